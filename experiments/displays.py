"""How results show themselves in a notebook: as a table, a picture, or both."""

import contextlib
import io
import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmchase.utils.errors import InputError

from .pages import render
from .wording import Wording, words, written

if TYPE_CHECKING:
    from .evaluation import Evaluation
    from .recordings.results import Recording
    from .sweeps.results import Sweep
    from .tournaments.results import Tournament

_MOST_ROWS, _FIRST_ROWS = 40, 8
_INTERVALS = "Figures in brackets are 95% intervals."


def _display(**given: Any) -> str:
    blank: dict[str, Any] = dict.fromkeys(
        ("caption", "header", "rows", "footer", "picture", "format", "alt")
    )
    return render(Path(__file__).parent / "templates" / "display.html", **blank | given)


def _footer(count: int, kind: str) -> str:
    more = f" The first {_MOST_ROWS} of {count:,} {kind} are shown." if count > _MOST_ROWS else ""
    return _INTERVALS + more


def _who(players: dict[str, str]) -> str:
    return " against ".join(f"{name} ({team})" for team, name in players.items())


def of_evaluation(result: "Evaluation") -> str:
    """Each metric with its interval and its meaning."""
    wording, metrics = Wording.of(result.scenario), result.scenario.metrics
    rows = [
        [wording.heading(name), wording.cell(name, estimate), metrics[name].meaning]
        for name, estimate in result.metrics.items()
    ]
    for kind, by_team, meaning in (
        ("outcome", result.outcomes, "how well the team did, from 0 to 1"),
        ("return", result.returns, "sum of one agent's rewards"),
    ):
        rows += [[f"{team} {kind}", written(x), meaning] for team, x in by_team.items()]
    played = f"{result.episodes:,} episodes of seed {result.seed}"
    caption = (
        f"{result.scenario.task or result.scenario.name}: {_who(result.players)}, in {played}."
    )
    return _display(
        caption=caption, header=["metric", "mean", "meaning"], rows=rows, footer=_INTERVALS
    )


def of_sweep(result: "Sweep") -> str:
    """The first two metrics at each point, and a plot of the first where one can be drawn."""
    from .sweeps.plots import plot_sweep

    rates = frozenset(name for name, metric in result.metrics.items() if metric.is_rate)
    wording, axes = Wording.of(result.scenario)._replace(rates=rates), result.varied()
    names, parts = list(result.metrics)[:2], result.split(axes)
    rows = [
        [*map(_text, key), *(wording.cell(name, part.estimate(name)) for name in names)]
        for key, part in itertools.islice(parts.items(), _MOST_ROWS)
    ]
    picture = io.BytesIO()
    with contextlib.suppress(InputError):  # no axis varies, or too many do
        plot_sweep(result, names[0]).savefig(picture, format="png", dpi=90)
    episodes = sum(len(next(iter(values.values()))) for values in result.values)
    return _display(
        caption=f"{result.scenario}: a sweep of {episodes:,} episodes.",
        header=[*axes, *map(wording.heading, names)],
        rows=rows,
        footer=_footer(len(parts), "points"),
        picture=picture.getvalue(),
        format="png",
        alt=f"A plot of {words(names[0])}",
    )


def of_tournament(result: "Tournament") -> str:
    """The finding, and each pairing's first two metrics and verdicts."""
    from .tournaments.finding import finding

    wording, names = Wording.of(result.scenario), list(result.pairings[0].metrics)[:2]
    bases = {team: next(iter(side)) for team, side in result.players.items() if len(side) > 1}
    rows = [
        [
            *pairing.players.values(),
            *(wording.cell(name, pairing.metrics[name]) for name in names),
            *map(pairing.verdict, bases),
        ]
        for pairing in result.pairings[:_MOST_ROWS]
    ]
    verdicts = [f"{team} compared with {name}" for team, name in bases.items()]
    return _display(
        caption=" ".join(finding(result, wording, names)),
        header=[*result.players, *map(wording.heading, names), *verdicts],
        rows=rows,
        footer=_footer(len(result.pairings), "pairings"),
    )


def of_recording(result: "Recording", columns: dict[str, Any]) -> str:
    """The first rows of the first episode's `columns`."""
    about, first = result.to_dict(), {name: x[:_FIRST_ROWS] for name, x in columns.items()}
    caption = "{scenario}: {who}, in {episodes:,} episodes of seed {seed}."
    return _display(
        caption=caption.format(**about, who=_who(result.players)),
        header=list(first),
        rows=[
            list(map(_text, row)) for row in zip(*(x.tolist() for x in first.values()), strict=True)
        ],
        footer=f"These are the first of {about['rows']:,} rows.",
    )


def of_replay(content: bytes, format: str) -> str:
    """The video or the picture."""
    return _display(picture=content, format=format, alt="A replay")


def _text(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else "" if value is None else str(value)
