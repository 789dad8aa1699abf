"""Figures 3 to 7 of Bernardi and Scianna 2020, redrawn."""

from typing import TYPE_CHECKING

import numpy as np

from ..claims import Results
from ..drawing import draw_agents, panels
from .bernardi_alone import commonest, states
from .bernardi_hunted import capture_time, words
from .bernardi_weights import CAUGHT, ESCAPING, LEADS, REGIONS, STABLE, UNSTABLE, led_by, weights

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _simplex(figure: "Figure", results: Results) -> None:
    title = "Figure 3a: how herds end, by their weights; attraction is the rest of 1"
    grid = panels(figure, title, 1, 2, (4.4, 3.8))
    shown = {"simplex": "at unit speed, as in the paper", "simplex-omega": "moving at ω"}
    for axes, (name, motion) in zip(grid, shown.items(), strict=True):
        sweep = results[name]
        places = np.array([(at["prey.repulsion"], at["prey.alignment"]) for at in sweep.points])
        ends = [commonest(states(part)) for part in sweep.split(sweep.axes).values()]
        for state, marker in zip(REGIONS, "xo+s", strict=True):
            axes.plot(*places[[end == state for end in ends]].T, marker, label=", ".join(state))
        axes.set(xlabel="repulsion", ylabel="alignment", title=motion)
    grid[0].legend()


def _herds(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figures 3b and 4: herds without a predator", 2, 3, (2.8, 2.7))
    shown = [("regions", ", ".join(f"{x:.2g}" for x in point), point) for point in REGIONS.values()]
    shown += [("stability", "not H-stable", UNSTABLE), ("stability", "H-stable", STABLE)]
    for axes, (sweep, title, point) in zip(grid, shown, strict=True):
        part = results[sweep].where(**weights(*point))
        draw_agents(axes, part, f"{title}\nends {', '.join(states(part)[0])}")


def _hunts(figure: "Figure", results: Results) -> None:
    title = "Figures 5 and 6: the end of a hunt; the predator is black"
    grid = panels(figure, title, 4, 4, (2.3, 2.1))
    hunts = [
        (leaders, rule) for leaders in (*ESCAPING, *CAUGHT) for rule in ("confused", "nearest")
    ]
    for axes, (leaders, rule) in zip(grid, hunts, strict=False):
        part = results[rule].where(**led_by(leaders))
        end = "capture at" if part.column("capture_rate")[0] else "none by"
        caption = f"{words(leaders)}\n{rule}: {end} {part.column('duration')[0]:.0f}"
        draw_agents(axes, part, caption, predators=1)
    for spare in grid[len(hunts) :]:
        spare.remove()


def _times(figure: "Figure", results: Results) -> None:
    title = "Figure 7b: time to the first capture; the paper's limit is dashed"
    for axes, (leaders, time) in zip(
        panels(figure, title, 1, 3, (3, 2.5)), CAUGHT.items(), strict=True
    ):
        mean, low, high = np.transpose([capture_time(leaders, lead)(results) for lead in LEADS])
        axes.errorbar(LEADS, mean, [mean - low, high - mean], marker="o", capsize=3)
        axes.axhline(time, color="grey", linestyle="--")
        axes.set(
            title=words(leaders),
            xlabel="lead over the other weights",
            xscale="log",
            ylim=(0, None),
        )


FIGURES = {"simplex": _simplex, "herds": _herds, "hunts": _hunts, "times": _times}
