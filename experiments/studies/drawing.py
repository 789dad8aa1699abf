"""What the studies' figures share."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.utils.files import replacing

from ..sweeps.results import Sweep
from .claims import Results

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PREDATOR, PREY = "#e08000", "#2b8cc4"


def write_figure(
    draw: Callable[["Figure", Results], None], results: Results, paths: Iterable[Path]
) -> None:
    """Draw a figure, and write it to each path as a PNG of 256 colours, which keeps it small."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from PIL import Image

    with rc_context({"font.size": 9, "axes.titlesize": 9, "legend.fontsize": 8}):
        draw(figure := Figure(layout="constrained"), results)
        figure.savefig(drawn := io.BytesIO(), dpi=90, format="png")
    picture = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    for path in paths:
        with replacing(path) as scratch:
            picture.save(scratch, optimize=True)


def panels(
    figure: "Figure", title: str, rows: int, columns: int, size: tuple[float, float] = (3.6, 2.8)
) -> Any:
    """A titled grid of axes, each of `size` inches, as a flat list."""
    figure.set_size_inches(size[0] * columns, size[1] * rows + 0.3)
    figure.suptitle(title)
    return list(figure.subplots(rows, columns, squeeze=False).flat)


def draw_agents(axes: "Axes", part: Sweep, title: str, predators: int = 0) -> None:
    """The end of a point's first episode: an arrow an agent, coloured by its heading."""
    positions, headings = part.column("positions")[0], part.column("headings")[0]
    flock, ahead = positions[predators:], headings[predators:]
    look: dict[str, Any] = {"cmap": "hsv", "pivot": "middle", "scale": 24, "width": 0.007}
    axes.quiver(
        *flock.T, *ahead.T, np.arctan2(ahead[:, 1], ahead[:, 0]), clim=(-np.pi, np.pi), **look
    )
    axes.plot(*positions[:predators].T, "D", color="black", markersize=5)
    axes.set_title(title)
    axes.set_aspect("equal", "datalim")
    axes.tick_params(labelsize=7)
