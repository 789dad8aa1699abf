"""One HTML page with a tournament's results, which needs no other file and no network."""

import math
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from swarmchase.envs import Scenario
from swarmchase.utils.files import PathLike, write_text

from .. import figures
from ..intervals import Estimate
from ..objectives import Values
from ..pages import render
from ..replays.watch import replay
from ..wording import Wording, words, written
from .finding import finding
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
        players = {team: lineup.players[team][x] for team, x in pairings[n].players.items()}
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
    wording, names = Wording.of(scenario), headline(scenario)
    changed = scenario.model_dump(exclude_defaults=True)
    page = render(
        Path(__file__).parent / "templates" / "report.html",
        {"written": written, "whisker": _whisker, "reach": _reach, "words": words},
        title=title or f"Tournament: {scenario.task or result.scenario}",
        finding=finding(result, wording, names),
        notes=notes,
        result=result,
        settings={name: scenario.setting(name) for name in result.settings},
        changed=list(changed),
        wording=wording,
        headline=names,
        lead=lambda pairing: _lead(scenario, pairing),
        videos=shown,
        curve=curve,
        charts=[_chart(curve, name, wording) for name in curve.metrics] if curve else [],
    )
    write_text(path, page)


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


def _chart(curve: Curve, name: str, wording: Wording) -> bytes:
    """The learning curve of one metric, as SVG."""
    from matplotlib.ticker import EngFormatter, PercentFormatter

    figure = figures.new_figure((4.6, 2.9))
    axes = figure.subplots()
    axes.plot(curve.steps, curve.metrics[name], "o-", color="#c2550c", ms=3, label="learned")
    lines = zip(curve.levels.items(), _COLOURS, ("--", ":", "-."), strict=False)
    for (player, levels), colour, dashes in lines:
        axes.axhline(levels[name], color=colour, linestyle=dashes, label=player)
    axes.set_title(wording.heading(name), loc="left", fontsize=11)
    axes.set_xlabel("agent-steps of training", color=_INK)
    axes.set_ylim(bottom=0)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    if name in wording.rates:
        axes.set_ylim(top=1.05)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(colors=_INK)
    axes.grid(axis="y", alpha=0.25)
    axes.legend(frameon=False)
    return figures.content_of(figure, "svg")


films = videos_of  # the name under which training/demo.py imports it
