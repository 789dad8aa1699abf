"""One HTML page with a tournament's results, which needs no other file and no network."""

import base64
import io
import math
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.envs import Scenario
from swarmchase.utils.files import PathLike, write_text

from ..intervals import Estimate
from ..objectives import Values
from ..replays.watch import replay
from .players import Lineup
from .results import Pairing, Tournament

_VIDEO_PIXELS = 400
# The videos share one pace, at which the typical one lasts the first time, and none the second.
_TYPICAL_SECONDS, _LONGEST_SECONDS = 10, 30
_INK, _COLOURS = "#5b6472", ("#1c2330", "#2f855a", "#7a5cc4")


class Video(NamedTuple):
    """The first episode of a pairing: its metrics, and an MP4 of `pace` time units a second."""

    players: dict[str, str]
    metrics: dict[str, float]
    pace: float
    video: bytes


class Curve(NamedTuple):
    """Metrics during training, and levels to compare them with, by player and metric."""

    steps: Sequence[float]
    metrics: Mapping[str, Sequence[float]]
    levels: Mapping[str, Mapping[str, float]]
    caption: str


def headline(scenario: Scenario) -> list[str]:
    """The metrics that a summary shows."""
    return scenario.measured()[:2]


def featured(result: Tournament, count: int) -> list[int]:
    """Which pairings to show: the baselines, each other player against one, and then the rest.

    Among equals, those who were entered last come first, as the user's own players are.
    """

    def rank(n: int) -> tuple[int, int]:
        sides = [(list(result.players[t]), name) for t, name in result.pairings[n].players.items()]
        from_end = [len(names) - names.index(name) for names, name in sides if name != names[0]]
        return len(from_end), sum(from_end)

    return sorted(sorted(range(len(result.pairings)), key=rank)[:count])


def videos_of(
    lineup: Lineup, result: Tournament, values: Sequence[Values], chosen: Sequence[int]
) -> list[Video]:
    """Replays of some pairings. Each is the first episode, so none is picked for its looks."""
    scenario, pairings = lineup.scenario, result.pairings
    if not chosen:
        return []
    firsts = [{name: float(values[n][name][0]) for name in scenario.measured()} for n in chosen]
    lengths = [first.get("duration", scenario.max_ticks * scenario.dt) for first in firsts]
    pace = max(statistics.median_low(lengths) / _TYPICAL_SECONDS, max(lengths) / _LONGEST_SECONDS)
    shown = []
    for n, first in zip(chosen, firsts, strict=True):
        players = {team: lineup.players[team][x].player for team, x in pairings[n].players.items()}
        video = replay(
            scenario,
            format="mp4",
            pixels=_VIDEO_PIXELS,
            pace=pace,
            seed=result.seed,
            **players,
            **lineup.options,
        )
        shown.append(Video(pairings[n].players, first, pace, video))
    return shown


def write_report(
    path: PathLike,
    scenario: Scenario,
    result: Tournament,
    shown: Sequence[Video],
    title: str | None = None,
    notes: Sequence[str] = (),
    curve: Curve | None = None,
) -> None:
    """Write the page. Every name and note in it stays plain text."""
    import jinja2

    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(written=written, embedded=_embedded, whisker=_whisker, reach=_reach)
    page = pages.get_template("report.html").render(
        title=title or f"Tournament: {result.scenario}",
        notes=notes,
        result=result,
        changed=scenario.model_dump(exclude_defaults=True),
        rates=[name for name, metric in scenario.metrics.items() if metric.is_rate],
        headline=headline(scenario),
        lead=lambda pairing: _lead(scenario, pairing),
        videos=shown,
        curve=curve,
        chart=curve and _chart(curve, scenario),
    )
    write_text(path, page)


def written(estimate: Estimate, is_rate: bool = False, signed: bool = False) -> tuple[str, str]:
    """The mean and the interval as text, to the digits that the interval's width supports."""
    mean, low, high = (x * 100 for x in estimate) if is_rate else estimate
    is_known = math.isfinite(high - low)
    size = (high - low) if is_known and high > low else abs(mean) / 10
    digits = min(max(1 - math.floor(math.log10(size)), 0), 4) if 0 < size < math.inf else 0
    form = f"{'+' if signed else ''}z,.{1 if is_rate else digits}f"
    unit = (" pts" if signed else "%") if is_rate else ""
    return (
        f"{mean:{form}}{unit}",
        f"({low:{form}} to {high:{form}})" if is_known else "(no interval)",
    )


def _lead(scenario: Scenario, pairing: Pairing) -> float:
    """The colour of a cell, from −1 where predators never win to 1 where they win at once."""
    metrics = pairing.metrics
    if not {"capture_rate", "duration"} <= metrics.keys():
        return 0.0
    time_left = 1 - metrics["duration"].mean / (scenario.max_ticks * scenario.dt)
    return metrics["capture_rate"].mean * (1 + time_left) - 1


def _reach(estimates: Sequence[Estimate]) -> float:
    """The size of a scale that holds all the estimates."""
    return max([abs(x) for one in estimates for x in one if math.isfinite(x)], default=0) or 1.0


def _whisker(estimate: Estimate, reach: float) -> Estimate:
    """An estimate's places in percent, on a scale from `-reach` to `reach`."""
    return Estimate(*(round(50 + 47 * min(max(x / reach, -1), 1), 1) for x in estimate))


def _embedded(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _chart(curve: Curve, scenario: Scenario) -> bytes:
    """The learning curve as SVG, a panel for each metric."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter, PercentFormatter

    figure = Figure(figsize=(10, 3), layout="constrained")
    panels: Any = figure.subplots(1, len(curve.metrics), squeeze=False)
    for axes, (name, series) in zip(panels[0], curve.metrics.items(), strict=True):
        axes.plot(curve.steps, series, "o-", color="#c2550c", markersize=3, label="learned")
        lines = zip(curve.levels.items(), _COLOURS, ("--", ":", "-."), strict=False)
        for (player, levels), colour, dashes in lines:
            axes.axhline(levels[name], color=colour, linestyle=dashes, label=player)
        axes.set_title(name.replace("_", " "), loc="left", fontsize=11)
        axes.set_xlabel("agent-steps of training", color=_INK)
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        if scenario.metrics[name].is_rate:
            axes.set_ylim(top=1.05)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(colors=_INK)
        axes.grid(axis="y", alpha=0.25)
    panels[0, -1].legend(frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None}, transparent=True)
    return picture.getvalue()


films = videos_of  # the name under which training/demo.py imports it
