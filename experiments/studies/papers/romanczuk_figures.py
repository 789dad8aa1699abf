"""Figures 2 to 5 of Romanczuk and Schimansky-Geier 2012, and their section 3 against simulation."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...sweeps.plots import draw_heat_map
from ..claims import Results
from ..drawing import draw_agents, panels
from ..measures import Mean
from .romanczuk_settings import (
    DIAGRAMS,
    GAPS,
    GROWTH_NOISE,
    MODEL,
    REGIMES,
    SPREAD_TIMES,
    apart,
    predicted_growth,
    responses,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _snapshots(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figures 2 and 5: the regimes, coloured by heading", 2, 3, (3, 3))
    for axes, name in zip(grid, REGIMES, strict=False):
        draw_agents(axes, results["regimes"].where(**responses(name)), f"{name} {REGIMES[name]}")


def _growth(figure: "Figure", results: Results) -> None:
    title = f"Section 3: the growth of a slight order, at noise {GROWTH_NOISE:g}"
    [axes] = panels(figure, title, 1, 1, (5.6, 3.2))
    printed = np.array([predicted_growth(gap) for gap in GAPS])
    axes.plot(GAPS, printed, "--", color="grey", label="eqs. 3.4 and 3.6")
    axes.plot(GAPS, (printed + printed[0]) / 2, ":", color="black", label="with half of eq. 3.6")
    for name, label in (("growth", "without collisions"), ("growth-collisions", "with them")):
        mean, low, high = np.transpose([Mean(name, "growth", **apart(x))(results) for x in GAPS])
        axes.errorbar(GAPS, mean, [mean - low, high - mean], fmt="o", capsize=3, label=label)
    axes.set(xlabel="receding less approaching", ylabel="rate of growth")
    axes.legend()


def _variances(figure: "Figure", results: Results) -> None:
    title = f"Eq. 3.5: an aligned flock without forces, at noise {GROWTH_NOISE:g}"
    [axes] = panels(figure, title, 1, 1, (5.6, 3.2))
    measured = results["variances"].column("variances").mean(axis=0)
    times = np.array(SPREAD_TIMES[: len(measured)])
    order = np.exp(-GROWTH_NOISE / MODEL.speed**2 * times)
    exact = {
        "xx": ((0, 0), (1 + order**4) / 2 - order**2),
        "yy": ((1, 1), (1 - order**4) / 2),
        "xy": ((0, 1), 0 * order),
    }
    for name, (entry, curve) in exact.items():
        [line] = axes.plot(times, curve, linewidth=1)
        axes.plot(times, measured[:, *entry], "o", color=line.get_color(), label=f"$T_{{{name}}}$")
    axes.set(xlabel="time", ylabel="variance", title="lines solve eq. 3.1; dots are measured")
    axes.legend()


def _diagrams(figure: "Figure", results: Results, number: int, names: tuple[str, ...]) -> None:
    title = f"Figure {number}: order (top) and clustering; eq. 3.7 allows order above the line"
    grid = panels(figure, title, 2, len(names), (3.3, 2.7))
    shown = [(metric, name) for metric in ("order", "clustering") for name in names]
    for axes, (metric, name) in zip(grid, shown, strict=True):
        (density, noise), levels = DIAGRAMS[name], sorted(results[name].levels("receding"))
        scale = {"vmax": 1} if metric == "order" else {"cmap": "magma"}
        figure.colorbar(
            draw_heat_map(
                axes, results[name], metric, "approaching", "receding", False, vmin=0, **scale
            )
        )
        axes.autoscale(False)
        rise = 2 * noise / MODEL.speed**2 / (levels[1] - levels[0])  # in cells
        axes.axline((0, rise), slope=1, color="white")
        axes.set_title(f"density {density:g}, noise {noise:g}")


FIGURES: dict[str, Callable[["Figure", Results], None]] = {
    "regimes": _snapshots,
    "density": partial(_diagrams, number=3, names=("sparse", "middling", "dense")),
    "noise": partial(_diagrams, number=4, names=("calm", "noisy")),
    "growth": _growth,
    "variances": _variances,
}
