"""The panels of a comparison's figures. Each gives the entries for the figure's legend."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import figures
from ..intervals import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .results import Comparison

_GREY, _LIMITS = "#737373", (-0.03, 1.03)
_DASHES: Any = [(1, 3), (1, 1), (3, 2), (4, 1.5, 1, 1.5), (6, 1.5, 1, 1.5, 1, 1.5), (9, 2)]
_THRESHOLDS = np.linspace(0, 1, 501)


def label(result: "Comparison", name: str) -> str:
    """A name, and whether its runs broke the protocol or could not be checked."""
    score = result.scores.get(name)
    if score and (score.marks or score.unchecked):
        return f"{name} ({'marked' if score.marks else 'unchecked'})"
    return name


def _look(result: "Comparison", name: str) -> dict[str, Any]:
    number = result.names.index(name)
    if name in result.scores:
        return figures.look(number) | {"markersize": 5, "linewidth": 1.6}
    dashes = _DASHES[(number - len(result.scores)) % len(_DASHES)]
    return {"color": _GREY, "linewidth": 0.9, "linestyle": (0, dashes)}


def _rows(result: "Comparison", estimates: Mapping[str, Estimate], axes: "Axes") -> None:
    """An estimate in each row, on a scale from 0 to 1."""
    for row, (name, (mean, low, high)) in enumerate(estimates.items()):
        look: Any = {"marker": "o", "markersize": 3.5} | _look(result, name) | {"linestyle": "-"}
        axes.plot([low, mean, high], [row] * 3, markevery=[1], **look)
    names = [figures.plain(figures.short(label(result, name))) for name in estimates]
    axes.set_yticks(range(len(names)), names)
    axes.set(xlim=_LIMITS, ylim=(len(names) - 0.4, -0.6))
    axes.grid(alpha=0.25, linewidth=0.6)


def scores(result: "Comparison", task: str | None, axes: "Axes") -> dict[str, Any]:
    """Every algorithm's and reference player's score, on a task or over all."""
    _rows(result, {name: result.estimate(name, task) for name in result.names}, axes)
    for row, (name, score) in enumerate(result.scores.items()):
        means = [run.mean for run in score.tasks[task].runs] if task else []
        colour = _look(result, name)["color"]
        axes.plot(means, [row + 0.36] * len(means), "|", color=colour, markersize=4)
    axes.set(title=task or "all tasks", xlabel="test score")
    return {}


def improvement(
    result: "Comparison", name: str, chances: Mapping[str, Estimate], axes: "Axes"
) -> dict[str, Any]:
    """One algorithm's probability of improvement over others."""
    axes.axvline(0.5, color="black", linewidth=0.7)
    _rows(result, chances, axes)
    title = figures.plain(figures.short(label(result, name)))
    axes.set(title=f"{title} against …", xlabel="probability of improvement")
    return {}


def profiles(result: "Comparison", axes: "Axes") -> dict[str, Any]:
    """The share of runs above each score."""
    entries = {}
    for number, name in enumerate(result.names):
        mean, low, high = np.transpose(result.profile(name, _THRESHOLDS.tolist()))
        look: Any = _look(result, name) | {"markevery": (20 + 25 * number % 100, 100)}
        [line] = axes.plot(_THRESHOLDS, mean, drawstyle="steps-post", **look)
        if name in result.scores:
            line.set_zorder(3)
            band = {"color": look["color"], "alpha": 0.2, "linewidth": 0}
            axes.fill_between(_THRESHOLDS, low, high, step="post", **band)
        entries[label(result, name)] = line
    tasks = list(result.budgets)
    axes.set(title="all tasks" if tasks[1:] else tasks[0], xlim=(0, 1), ylim=_LIMITS)
    axes.set(xlabel="test score τ", ylabel="share of runs above τ")
    return entries


def curves(result: "Comparison", task: str | None, axes: "Axes") -> dict[str, Any]:
    """The test score during training, on a task or over all, and the levels of the others."""
    entries = {}
    for name in result.names:
        look = _look(result, name)
        if name in result.checkpoints and (curve := result.curve(name, task)):
            places = np.array(list(curve)) * (1e-6 if task else 100)
            mean, low, high = np.transpose(list(curve.values()))
            [line] = axes.plot(places, mean, zorder=3, **look)
            axes.fill_between(places, low, high, color=look["color"], alpha=0.2, linewidth=0)
        else:
            line = axes.axhline(result.estimate(name, task).mean, **look)
        entries[label(result, name)] = line
    across = "million steps" if task else "share of each task's budget (%)"
    axes.set(title=task or "all tasks", xlabel=across, ylabel="test score", ylim=_LIMITS)
    return entries
