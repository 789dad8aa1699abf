"""The table and the figure of several recordings' measures."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import figures
from ..reports import Cell, Report, Section, Table
from ..wording import words, written
from .measuring import MEASURES, Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAME = "behaviour"
_BINS = 60


def report_of(recordings: Mapping[str, Measured]) -> Report:
    """The page's contents."""
    teams = _teams(recordings)
    names = [x for x in MEASURES if any(x in one.teams[team] for _, one, team in teams)]
    caption = (
        "A shape is the distribution of a measure over all moments, without the highest 1% of a "
        "speed, a rate of turn or a distance. A dot is its mean, and a line the 95% interval. "
        + " ".join(f"{words(x).capitalize()} is {MEASURES[x].meaning}." for x in names)
    )
    panels = [functools.partial(_draw, recordings, name) for name in names]
    height, table = 0.9 + 0.36 * len(teams), _table(recordings, names)
    sizes = "; ".join(f"{one.episodes:,} in {name}" for name, one in recordings.items())
    about = (
        "Agents that are caught or missing do not count. Figures in brackets are 95% intervals "
        f"over the episodes, of which there are {sizes}."
    )
    warnings = [
        "The recordings are not known to have the same units. Only polarisation, milling and "
        "encirclement do not depend on them."
    ] * (len({one.units for one in recordings.values()}) > 1)
    section = Section(NAME, "Measures", caption, panels, height, table)
    return Report("How the teams move", [], about, warnings, [section])


def _teams(recordings: Mapping[str, Measured]) -> list[tuple[str, Measured, str]]:
    """Each team of each recording, after the recording's name and its measures."""
    return [(name, one, team) for name, one in recordings.items() for team in one.teams]


def _labels(recordings: Mapping[str, Measured]) -> list[str]:
    return [f"{name}: " * (len(recordings) > 1) + team for name, _, team in _teams(recordings)]


def _table(recordings: Mapping[str, Measured], measures: list[str]) -> Table:
    """A row for each measure, and a column for each team."""
    teams = _teams(recordings)
    columns = [one.teams[team] for _, one, team in teams]
    rows: list[list[Cell]] = [
        [words(x), *(written(own[x]) if x in own else "-" for own in columns)] for x in measures
    ]
    rows.append(["units", *(", ".join(one.units) for _, one, _ in teams)])
    records = [
        {"recording": name, "team": team, "measure": measure, "unit": one.unit(measure)}
        | {"episodes": int(np.isfinite(one.values[team][measure]).sum())}
        | estimate.to_dict()
        for name, one, team in teams
        for measure, estimate in one.teams[team].items()
    ]
    return Table(["measure", *_labels(recordings)], rows, records)


def _draw(recordings: Mapping[str, Measured], measure: str, axes: "Axes") -> dict[str, Any]:
    """One measure, in a row for each team of each recording, and a colour for each recording."""
    rows = _teams(recordings)
    shown = {n: x for n, x in enumerate(rows) if measure in x[1].teams[x[2]]}
    means = [one.teams[team][measure].mean for _, one, team in shown.values()]
    is_wide = measure.endswith("distance") and 0 < 10 * min(means) < max(means)
    samples = {n: one.samples[team][measure] for n, (_, one, team) in shown.items()}
    tops = {n: np.quantile(x, 0.99) if MEASURES[measure].unit else 1.0 for n, x in samples.items()}
    top = max(*tops.values(), *means) * (1 + 1e-9) or 1.0
    edges = np.geomspace(min(means) / 10, top, _BINS) if is_wide else np.linspace(0, top, _BINS)
    for n, (name, one, team) in shown.items():
        counts = np.histogram(samples[n][samples[n] <= tops[n] * (1 + 1e-9)], edges)[0]
        heights = 0.42 * counts / max(counts.max(), 1)
        colour = figures.look(list(recordings).index(name))["color"]
        axes.stairs(n + heights, edges, baseline=n - heights, fill=True, color=colour, alpha=0.55)
        mean, low, high = one.teams[team][measure]
        if np.isfinite(high):
            axes.plot([low, high], [n, n], color="black", linewidth=1.3)
        axes.plot(mean, n, "o", color="black", markerfacecolor="white", markersize=4, clip_on=False)
    units = {one.unit(measure) for _, one, _ in shown.values()}
    unit = units.pop() if len(units) == 1 else "in each recording's own units"
    labels = map(figures.short, _labels(recordings))
    axes.set_yticks(range(len(rows)), map(figures.plain, labels))
    axes.set(title=words(measure), xlabel=figures.plain(unit), ylim=(len(rows) - 0.5, -0.5))
    axes.set(
        xscale="log" if is_wide else "linear", xlim=(edges[0], top * (1.2 if is_wide else 1.02))
    )
    return {}
