"""Figures 7 to 13 of Janosov et al. 2017, redrawn."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ...sweeps.plots import draw_heat_map, draw_lines
from ..claims import Results
from ..drawing import PREDATOR, PREY, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFECT, SURVIVAL = "predator_effectiveness", "prey_effectiveness"


def _packs(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figure 7: the chasers' effectiveness", 2, 2, (4.2, 2.8))
    parts = results["packs"].split(["dim", "spawn"])
    for axes, ((dim, spawn), part) in zip(grid, parts.items(), strict=True):
        figure.colorbar(draw_heat_map(axes, part, EFFECT, "n_predators", "interaction", False))
        axes.set_title(f"{dim}D, {spawn} start")


def _sections(figure: "Figure", results: Results) -> None:
    sizes, *grid = panels(figure, "Figure 8: pack size and interaction", 2, 2, (4.2, 2.8))
    for (spawn,), part in results["sizes_2d"].split(["spawn"]).items():
        draw_lines(sizes, part, EFFECT, "n_predators", label=f"2D, {spawn} start")
    draw_lines(sizes, results["sizes_3d"], EFFECT, "n_predators", label="3D, pack start")
    for axes, metric in zip(grid, (EFFECT, "duration", "capture_rate"), strict=True):
        draw_lines(axes, results["interaction_2d"], metric, "interaction", label="2D, 3 chasers")
        draw_lines(axes, results["interaction_3d"], metric, "interaction", label="3D, 5 chasers")
    sizes.set_ylim(top=1.4 * sizes.get_ylim()[1])
    sizes.legend(loc="upper left")
    grid[0].legend()


def _prediction(figure: "Figure", results: Results) -> None:
    title = "Figures 9 and 10: prediction and delay; section 3.1.3: noise"
    flat, deep, delayed, noisy = panels(figure, title, 2, 2, (4.2, 2.8))
    draw_lines(flat, results["prediction_2d"], EFFECT, "prediction", "interaction")
    flat.legend(title="interaction")
    draw_lines(deep, results["prediction_3d"], EFFECT, "prediction")
    near, far = results["delay"], results["long_delay"]
    delays = replace(near, points=near.points + far.points, values=near.values + far.values)
    draw_lines(delayed, delays, "capture_rate", "delay", "prediction")
    delayed.legend(title="prediction")
    draw_lines(noisy, results["noise_2d"], EFFECT, "noise", label="2D, direct")
    draw_lines(noisy, results["noise_2d-zigzag"], EFFECT, "noise", label="2D, zigzag")
    draw_lines(noisy, results["noise_3d"], EFFECT, "noise", label="3D, zigzag of 10 m")
    noisy.legend()
    flat.set_title("2D, 3 chasers")
    deep.set(title="3D, 5 chasers", ylim=(0, None))
    delayed.set_title("Table 3's 2D pack")
    noisy.set(title="Table 3's packs", ylim=(0, 1.2 * noisy.get_ylim()[1]))


def _encircling(figure: "Figure", results: Results) -> None:
    part = results["encircling"].where(interaction=0.7)
    found = part.column("tracks")[part.column("encircled")]
    grid = panels(figure, "Figure 11: the 20 s before a prey (blue) is encircled", 1, 3, (2.8, 2.6))
    for axes, tracks in zip(grid, found, strict=False):
        *chasers, prey = tracks.swapaxes(0, 1)
        axes.fill(*tracks[-1, :-1].T, color=PREDATOR, alpha=0.15)
        for track, colour in [*((chaser, PREDATOR) for chaser in chasers), (prey, PREY)]:
            axes.plot(*track.T, "o-", color=colour, linewidth=1, markersize=4, markevery=[-1])
        axes.set_aspect("equal", "datalim")


def _table_3(figure: "Figure", results: Results) -> None:
    [axes] = panels(figure, "Table 3's packs against three escapers", 1, 1, (6, 3.8))
    draw_lines(axes, results["table_3"], "capture_rate", "prey", "preset")
    axes.legend(title="preset")


def _ranges(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figure 8a at other sensing ranges than 80 m", 1, 2, (4.2, 2.8))
    for dim, axes in zip((2, 3), grid, strict=True):
        sweep = results[f"sizes_{dim}d-sensing_range"]
        draw_lines(axes, sweep, EFFECT, "n_predators", "sensing_range")
        axes.set(title=f"{dim}D", ylim=(0, None))
    grid[1].legend(title="range, m")


def _zigzag(figure: "Figure", results: Results) -> None:
    grid = iter(panels(figure, "Figures 12 and 13: the erratic escaper", 2, 2, (4.2, 2.8)))
    for name, x in (("panic", "panic_threshold"), ("zigzag", "zigzag_length")):
        for dim, axes in zip((2, 3), grid, strict=False):
            for (delay,), part in results[f"{name}_{dim}d"].split(["delay"]).items():
                draw_lines(axes, part, SURVIVAL, x, label=f"delay {delay:g} s")
            axes.set_title(f"{dim}D")
            axes.legend()


FIGURES = {
    "packs": _packs,
    "sections": _sections,
    "ranges": _ranges,
    "prediction": _prediction,
    "encircling": _encircling,
    "table-3": _table_3,
    "zigzag": _zigzag,
}
