"""An episode's tracks as a figure for print: on white, with a legend and a scale."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from swarmchase.envs.description import Stage
from swarmchase.physics.world import DISC, OPEN, TORUS

from .. import figures
from ..movement import length, shortest, torus_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Tracks that together are longer than so many widths of the figure would hide one another.
_MOST_WIDTHS = 60
_SIDE = 3.5  # inches, which is one column of a paper
_VIEWS = {2: {"": [0, 1]}, 3: {"from above": [0, 1], "from the side": [0, 2]}}
_DISCS: dict[str, dict[str, Any]] = {
    "obstacle": {"facecolor": "0.85", "edgecolor": "0.5"},
    "nest": {"facecolor": "#e3f3ec", "edgecolor": "#007a59", "linestyle": "--"},
}


class Drawing(NamedTuple):
    """What the figure shows. `positions` are `[moment, agent, dim]`, and NaN for the missing.

    `discs` has the centres and the radius of any `obstacle` and `nest`.
    """

    title: str
    note: str
    units: tuple[str, str]
    stage: Stage
    time: np.ndarray
    teams: np.ndarray
    positions: np.ndarray
    alive: np.ndarray
    discs: Mapping[str, tuple[np.ndarray, float]] = {}
    food: np.ndarray = np.zeros((0, 3))


def track_figure(drawing: Drawing) -> "Figure":
    """The figure. Where the whole tracks would be a tangle, it has their last part and says so."""
    first = _first_moment(drawing)
    start, end = drawing.time[[first, -1]].tolist()
    span = f"{'the last part, ' * (first > 0)}time {start:,.5g} to {end:,.5g} {drawing.units[1]}"
    shown = drawing._replace(positions=drawing.positions[first:], alive=drawing.alive[first:])
    views = _VIEWS[drawing.stage.dim]
    figure, entries = figures.new_figure((_SIDE * len(views), _SIDE + 1.1)), dict[str, Any]()
    centre, half = _bounds(shown)
    panels = figure.subplots(1, len(views), squeeze=False)[0]
    for axes, (title, plane) in zip(panels, views.items(), strict=True):
        scenery = _draw_scenery(axes, shown, plane)
        entries = _draw_teams(axes, shown, plane) | scenery
        (left, bottom), (right, top) = centre[plane] - 1.03 * half, centre[plane] + 1.03 * half
        axes.set(xlim=(left, right), ylim=(bottom - 0.14 * half, top), aspect="equal")
        axes.set_title(title, fontsize=8)
        axes.set_axis_off()
        _draw_scale(axes, (right - 0.03 * half, bottom - 0.11 * half), half, drawing.units[0])
    lines = filter(None, (figures.cut(drawing.title, 50), figures.cut(drawing.note, 56), span))
    figure.suptitle(figures.plain("\n".join(lines)), fontsize=8)
    figures.add_legend(figure, entries, 3 * len(views))
    return figure


def _bounds(drawing: Drawing) -> tuple[np.ndarray, float]:
    """The centre and half the side of a cube that holds the arena and the tracks."""
    stage = drawing.stage
    if stage.arena == TORUS:
        return np.full(stage.dim, stage.size / 2), stage.size / 2
    places = drawing.positions[~np.isnan(drawing.positions[..., 0])]
    if stage.arena != OPEN:
        return np.zeros(stage.dim), float(np.abs(places).max(initial=stage.size))
    low, high = (
        (places.min(axis=0), places.max(axis=0)) if len(places) else np.zeros((2, stage.dim))
    )
    return (low + high) / 2, float((high - low).max()) / 2 or 1.0


def _first_moment(drawing: Drawing) -> int:
    steps = length(shortest(np.diff(drawing.positions, axis=0), torus_of(drawing.stage)))
    to_end = np.cumsum(np.nansum(steps, axis=1)[::-1])[::-1]
    too_long = to_end > _MOST_WIDTHS * 2 * _bounds(drawing)[1]
    return int(too_long[:-1].sum())


def _draw_scenery(axes: "Axes", drawing: Drawing, plane: list[int]) -> dict[str, Any]:
    from matplotlib.patches import Circle, Rectangle

    stage, entries = drawing.stage, dict[str, Any]()
    rim: dict[str, Any] = {"fill": False, "edgecolor": "0.35", "linewidth": 0.8}
    if stage.arena == DISC:
        axes.add_patch(Circle((0, 0), stage.size, **rim))
    elif stage.arena == TORUS:
        edge = Rectangle((0, 0), stage.size, stage.size, linestyle="--", **rim)
        entries["periodic edge"] = axes.add_patch(edge)
    elif stage.arena != OPEN:
        axes.add_patch(Rectangle((-stage.size, -stage.size), 2 * stage.size, 2 * stage.size, **rim))
    for name, (centres, radius) in drawing.discs.items():
        for x, y in centres[:, plane].tolist() if radius else ():
            entries[name] = axes.add_patch(Circle((x, y), radius, linewidth=0.6, **_DISCS[name]))
    if len(drawing.food):
        look: dict[str, Any] = {
            "color": "#f0e442",
            "markeredgecolor": "0.3",
            "markeredgewidth": 0.5,
        }
        [entries["food"]] = axes.plot(*drawing.food[:, plane].T, "D", markersize=3.5, **look)
    return entries


def _draw_teams(axes: "Axes", drawing: Drawing, plane: list[int]) -> dict[str, Any]:
    """Each track, with a ring where it starts, and its team's mark or a cross where it ends."""
    from matplotlib.lines import Line2D

    torus, entries, marks = torus_of(drawing.stage), dict[str, Any](), dict[str, Any]()
    places = drawing.positions[..., plane] % torus if torus else drawing.positions[..., plane]
    is_found, agents = ~np.isnan(places[..., 0]), np.arange(places.shape[1])
    firsts, lasts = is_found.argmax(axis=0), len(places) - 1 - is_found[::-1].argmax(axis=0)
    is_caught = is_found.any(axis=0) & ~drawing.alive[lasts, agents]
    starts, ends = places[firsts, agents], places[lasts, agents]
    for number, team in enumerate(in_order(drawing.teams)):
        is_own, look = drawing.teams == team, figures.look(number)
        count, colour = int(is_own.sum()), look["color"]
        width, size = (1.0, 5.0) if count <= 5 else (0.7, 3.5) if count <= 50 else (0.4, 2.0)
        layer = 3 - count / (len(agents) + 1)  # a small team lies above a large one
        axes.plot(*_line(places[:, is_own], torus).T, color=colour, linewidth=width, zorder=layer)
        look |= {"markersize": size, "markeredgecolor": "black", "markeredgewidth": size / 12}
        axes.plot(*ends[is_own & ~is_caught].T, linestyle="", zorder=layer + 2, **look)
        entries[f"{team} ({count:,})"] = Line2D([], [], linewidth=width, **look)
        if count <= 50:
            ring: dict[str, Any] = {"markerfacecolor": "white", "markeredgewidth": 0.6, "zorder": 3}
            axes.plot(*starts[is_own].T, "o", color=colour, markersize=0.8 * size, **ring)
            marks["start"] = Line2D([], [], marker="o", linestyle="", color="0.3", ms=4, **ring)
    if is_caught.any():
        [marks["caught"]] = axes.plot(*ends[is_caught].T, "x", color="black", ms=5, zorder=6)
    return entries | marks


def in_order(teams: np.ndarray) -> list[str]:
    """The teams from the smallest up, but predators first, so that they get the warm colour."""
    names, sizes = np.unique(teams, return_counts=True)
    return sorted(names[np.argsort(sizes, kind="stable")].tolist(), key=lambda x: x != "predator")


def _line(places: np.ndarray, torus: float | None) -> np.ndarray:
    """All tracks as one line, broken by NaN between agents and where one crosses a torus's edge."""
    points = (
        np.concatenate([places, np.full_like(places[:1], np.nan)]).swapaxes(0, 1).reshape(-1, 2)
    )
    if torus is None:
        return points
    crossings = np.flatnonzero((np.abs(np.diff(points, axis=0)) > torus / 2).any(axis=1))
    return np.insert(points, crossings + 1, np.nan, axis=0)


def _draw_scale(axes: "Axes", end: Sequence[float], half: float, unit: str) -> None:
    """A bar of a round length, which ends at a point."""
    power = 10.0 ** math.floor(math.log10(half / 2))
    size = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= half / 2)
    (x, y), text = end, figures.plain(f"{size:,g} {unit}  ")
    axes.plot([x - size, x], [y, y], color="black", linewidth=1.5, solid_capstyle="butt")
    axes.text(x - size, y, text, fontsize=8, ha="right", va="center")
