"""Line plots and heat maps of a sweep, with 95% intervals."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike

from .. import figures
from ..figures import plain
from ..intervals import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

    from .results import Sweep

KINDS = ("auto", "lines", "heat")
MAX_PANELS = 24
MAX_LINES = 20
_FEW_LINES = 5
_MAX_TICKS = 12  # a heat map with a tick at every cell also has its figures written in the cells
_MAX_MARKERS = 40

# The name of a metric or a watcher's column, or a function of the part of a sweep at one point.
Measure = str | Callable[["Sweep"], Estimate]
_Parts = list[tuple[str, "Sweep"]]  # each panel's title and points


def plot_sweep(
    sweep: "Sweep",
    metric: str,
    out: PathLike | None = None,
    *,
    kind: str = "auto",
    x: str | None = None,
    y: str | None = None,
    overwrite: bool = False,
) -> "Figure":
    """Draw a metric over a sweep's axes. Seeds are pooled, and any further axes make panels.

    Args:
        sweep: What `sweep` or `load_sweep` returned, or a part of it.
        metric: One of the scenario's metrics, or a watcher's column.
        out: A `.png`, `.pdf` or `.svg` file to write, if any.
        kind: `"lines"` or `"heat"`. `"auto"` takes lines unless `y` has more than five values.
        x: The axis that runs across; by default the first that varies.
        y: The axis with a line or a row of cells for each value; by default the next.
        overwrite: Replace `out` if it exists.
    """
    metric, kind = sweep.measure(metric), choose("kind of plot", kind, KINDS)
    figures.require_writable(out, overwrite)
    x, y, others = _roles(sweep, x, y)
    if len(panels := sweep.split(others)) > MAX_PANELS:
        raise InputError(
            f"{', '.join(others)} would make {len(panels):,} panels; the limit is {MAX_PANELS}. "
            "Plot a part, chosen with Sweep.where."
        )
    figure = figures.new_figure()
    parts = [(_caption(others, key), part) for key, part in panels.items()]
    if kind == "lines" or (kind == "auto" and (y is None or len(sweep.levels(y)) <= _FEW_LINES)):
        _line_panels(figure, parts, metric, x, y, sweep.levels(y) if y else [])
    elif y is None:
        raise InputError("A heat map needs two axes that vary.")
    else:
        is_fine = max(len(sweep.levels(x)), len(sweep.levels(y))) > _MAX_TICKS
        _heat_panels(figure, parts, metric, x, y, is_fine)
    meaning = sweep.metrics[metric].meaning if metric in sweep.metrics else metric
    width = int(11 * figure.get_figwidth())
    title = textwrap.fill(f"{sweep.scenario}: {meaning}", width)
    if sweep.notes:
        figure.supxlabel(plain(textwrap.fill(" ".join(sweep.notes), width)), fontsize=8)
    figure.suptitle(plain(f"{title}\n(means and 95% intervals)"), fontsize=11)
    figures.save(figure, out, dpi=110)
    return figure


def draw_lines(
    axes: "Axes", sweep: "Sweep", measure: Measure, x: str, by: str | None = None, **style: Any
) -> None:
    """Draw a measure against the axis `x`, a labelled line for each value of the axis `by`.

    Numbers get a line in the band of its interval, and names get points with bars. `style` goes to
    matplotlib's `plot`.
    """
    x, names = sweep.axis(x), [sweep.axis(by)] if by else []
    if len(lines := sweep.split(names)) > MAX_LINES:
        raise InputError(f"{by} would make {len(lines):,} lines; the limit is {MAX_LINES}.")
    levels = _ordered(sweep, x)
    for index, (key, part) in enumerate(lines.items()):
        found = _estimates(part, measure, [x])
        taken = [n for n, level in enumerate(levels) if (level,) in found]
        mean, low, high = np.transpose([found[levels[n],] for n in taken])
        look = {"label": _text(key[0]) if key else None, "markersize": 4}
        if _are_numbers(levels):
            places, marker = np.take(levels, taken), "o" if len(taken) <= _MAX_MARKERS else ""
            [line] = axes.plot(places, mean, **{**look, "marker": marker, **style})
            axes.fill_between(places, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
        else:
            places = np.add(taken, 0.4 * (index - (len(lines) - 1) / 2) / len(lines))
            [line] = axes.plot(places, mean, **{**look, "marker": "o", "linestyle": "", **style})
            axes.vlines(places, low, high, color=line.get_color())
    if not _are_numbers(levels):
        _name_ticks(axes.xaxis, levels)
        axes.set_xlim(-0.5, len(levels) - 0.5)
    elif levels[0] > 0 and levels[-1] > max(50 * levels[0], 5 * np.median(levels)):
        axes.set_xscale("log")
    elif all(isinstance(level, int) for level in levels):
        axes.locator_params("x", integer=True)
    axes.set(xlabel=plain(x), ylabel=plain(measure) if isinstance(measure, str) else "")
    axes.grid(alpha=0.25)


def draw_heat_map(
    axes: "Axes",
    sweep: "Sweep",
    measure: Measure,
    x: str,
    y: str,
    figures: bool = True,
    **style: Any,
) -> "AxesImage":
    """Draw a measure's mean in a cell for each value of the axes `x` and `y`, in rising order.

    Cell `(i, j)` has its centre at those coordinates. With `figures`, each cell of a small map
    states its mean and interval. `style` goes to matplotlib's `imshow`, whose image is returned.
    """
    x, y = sweep.axis(x), sweep.axis(y)
    found, across, up = _estimates(sweep, measure, [x, y]), _ordered(sweep, x), _ordered(sweep, y)
    cells = np.array([[found.get((a, b), [math.nan] * 3) for a in across] for b in up])
    look: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    image = axes.imshow(cells[..., 0], **{**look, **style})
    _name_ticks(axes.xaxis, across)
    _name_ticks(axes.yaxis, up)
    axes.set(xlabel=plain(x), ylabel=plain(y), facecolor="0.85")
    if figures and max(len(across), len(up)) <= _MAX_TICKS:
        for row, column in np.argwhere(np.isfinite(cells[..., 0])):
            mean, low, high = map(_rounded, cells[row, column])
            text = mean if np.isnan(cells[row, column]).any() else f"{mean}\n{low} to {high}"
            backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
            axes.text(column, row, text, ha="center", va="center", size=7.5, bbox=backing)
    return image


def _roles(sweep: "Sweep", x: str | None, y: str | None) -> tuple[str, str | None, list[str]]:
    """The axes that run across and up, and those that make panels."""
    x, y = (name and sweep.axis(name) for name in (x, y))
    if x and x == y:
        raise InputError(f"x and y are both {x}. Name two different axes.")
    free = [axis for axis in sweep.varied() if axis not in (x, y)]
    if not (x or free) and (y == "seed" or len(sweep.levels("seed")) == 1):
        raise InputError("No axis varies, so there is nothing to plot.")
    x = x or (free.pop(0) if free else "seed")
    return x, y or (free.pop(0) if free else None), free


def _panels(figure: Any, count: int, width: float, height: float, **shared: Any) -> list[Any]:
    """Panels of some inches each in a figure, or in a part of one."""
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure.figure.set_size_inches(width * columns + 1.8, height * rows + 0.8)
    grid = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def _line_panels(
    figure: "Figure", parts: _Parts, metric: str, x: str, y: str | None, levels: list[Any]
) -> None:
    from matplotlib import colormaps

    if len(levels) > MAX_LINES:
        raise InputError(f"{y} would make {len(levels):,} lines; the limit is {MAX_LINES}.")
    if _are_numbers(levels):
        levels, shades = sorted(levels), colormaps["viridis"](np.linspace(0, 0.9, len(levels)))
    else:
        shades = colormaps["tab10" if len(levels) <= 10 else "tab20"](range(len(levels)))
    colours, handles = dict(zip(levels, shades, strict=True)), dict[Any, Any]()
    grid = _panels(figure, len(parts), 4.6, 3.4, sharey=True)
    for axes, (title, part) in zip(grid, parts, strict=True):
        if y:
            axes.set_prop_cycle(color=[tuple(colours[level]) for level in part.levels(y)])
        draw_lines(axes, part, metric, x, y)
        axes.set_title(title, fontsize=9)
        handles.update(zip(part.levels(y) if y else (), axes.lines, strict=False))
    if y:
        labels = [f" {_text(level)}" for level in levels]  # matplotlib hides what begins with _
        lines = [handles[level] for level in levels]
        figure.legend(lines, labels, title=plain(y), loc="outside right center")


def _heat_panels(
    figure: "Figure", parts: _Parts, metric: str, x: str, y: str, is_fine: bool
) -> None:
    """A map for each part. Cells too fine for figures get a second map, of the intervals."""

    def width(part: "Sweep") -> Estimate:
        _, low, high = part.estimate(metric)
        return Estimate(high - low, math.nan, math.nan)

    layers: list[tuple[Measure, str, str]] = [(metric, metric, "viridis")]
    layers += [(width, "width of the 95% interval", "magma")] * is_fine
    across, up = (max(len(part.levels(axis)) for _, part in parts) for axis in (x, y))
    size = (4.6, 3.4) if is_fine else (max(0.85 * across, 4) + 0.6, max(0.45 * up, 2.6) + 0.8)
    halves = figure.subfigures(1, len(layers), squeeze=False)[0]
    for half, (measure, label, colours) in zip(halves, layers, strict=True):
        grid, images = _panels(half, len(parts), *size), []
        for axes, (title, part) in zip(grid, parts, strict=True):
            images.append(draw_heat_map(axes, part, measure, x, y, not is_fine, cmap=colours))
            axes.set_title(title, fontsize=9)
        ends = [end for image in images for end in image.get_clim()]
        for image in images:
            image.set_clim(min(ends), max(ends))
        half.colorbar(images[0], ax=grid, label=plain(label))
    figure.set_figwidth(figure.get_figwidth() * len(layers))


def _estimates(
    sweep: "Sweep", measure: Measure, axes: list[str]
) -> dict[tuple[Any, ...], Estimate]:
    """The estimate at each combination of the axes. A bound that is not finite becomes NaN."""
    found = {}
    for key, part in sweep.split(axes).items():
        if mixed := part.varied():
            raise InputError(f"{mixed[0]} varies too. Choose one of its values with Sweep.where.")
        estimate = part.estimate(measure) if isinstance(measure, str) else measure(part)
        found[key] = Estimate(*(x if math.isfinite(x) else math.nan for x in estimate))
    return found


def _are_numbers(levels: Iterable[Any]) -> bool:
    return all(isinstance(x, int | float) and not isinstance(x, bool) for x in levels)


def _ordered(sweep: "Sweep", axis: str) -> list[Any]:
    levels = sweep.levels(axis)
    return sorted(levels) if _are_numbers(levels) else levels


def _name_ticks(axis: Any, levels: Sequence[Any]) -> None:
    step = math.ceil(len(levels) / _MAX_TICKS) if _are_numbers(levels) else len(levels) // 40 + 1
    labels = [_text(level) for level in levels[::step]]
    is_crowded = axis.axis_name == "x" and len(labels) * max(map(len, labels)) > 50
    slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    axis.set_ticks(range(0, len(levels), step), labels, **slant)


def _caption(axes: Sequence[str], values: Sequence[Any]) -> str:
    return "\n".join(f"{plain(a)} = {_text(x)}" for a, x in zip(axes, values, strict=True))


def _rounded(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e5 else f"{value:.{2 if abs(value) < 1 else 3}g}"


def _text(value: Any) -> str:
    text = f"{value:.5g}" if isinstance(value, float) else "-" if value is None else str(value)
    return plain(textwrap.fill(text, 28))
