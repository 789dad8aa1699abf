"""Making and saving figures."""

import functools
import io
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike, replacing, require_free

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".pdf", ".svg")
# Text stays text in the files, in the kind of font that journals ask for.
_SAVING: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "swarmchase"}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# Neighbours in this order differ in lightness as well as in hue, so greyscale keeps them apart.
_COLOURS = ("#701f00", "#56b4e9", "#00875f", "#f5c04a", "#000000", "#cc79a7", "#0060a0")
_MARKERS = "^osDvPX*"
_LINE = 24  # letters


def new_figure(size: tuple[float, float] | None = None) -> "Figure":
    """A figure of a size in inches. It shows itself in a notebook that has not used pyplot yet."""
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    vars(figure)["_repr_png_"] = functools.partial(content_of, figure, "png", 100)
    return figure


def content_of(figure: "Figure", format: str, dpi: int = 300) -> bytes:
    """The bytes of a figure as `png`, `pdf` or `svg`."""
    from matplotlib import rc_context

    with rc_context(_SAVING), io.BytesIO() as file:
        metadata = _UNDATED.get(format)
        figure.savefig(file, format=format, dpi=dpi, metadata=metadata)
        return file.getvalue()


def require_writable(out: PathLike | None, overwrite: bool) -> None:
    """Refuse a figure's file before the work starts."""
    if out is None:
        return
    if (suffix := Path(out).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{str(out)!r} must end in .png, .pdf or .svg, which sets the format.")
    require_free(out, suffix, overwrite)


def save(figure: "Figure", out: PathLike | None, dpi: int = 300) -> None:
    """Write a figure in the format that the suffix names, if a file is given."""
    if out is not None:
        with replacing(out) as scratch:
            scratch.write_bytes(content_of(figure, scratch.suffix[1:].lower(), dpi))


def plain(text: str) -> str:
    """Text that matplotlib will not take for a formula, and that an SVG file can hold."""
    return "".join(x if x.isprintable() or x == "\n" else " " for x in text).replace("$", r"\$")


def cut(name: str, most: int) -> str:
    """A name of at most so many letters, without its middle if need be."""
    return name if len(name) <= most else f"{name[: most // 2 - 1]}…{name[1 - most // 2 :]}"


def short(name: str) -> str:
    """A name in two lines at most, which leave room for the figure."""
    kept = cut(name, 2 * _LINE)
    lines = textwrap.wrap(kept, _LINE)
    return "\n".join(lines if len(lines) < 3 else [kept[:_LINE], kept[_LINE:]])


def look(number: int) -> dict[str, Any]:
    """The colour and the marker of a team or an algorithm, by its number."""
    return {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)]}


def add_legend(figure: "Figure", handles: Mapping[str, Any], columns: int) -> None:
    """A legend below the panels, with each artist under its name."""
    legend = figure.legend(
        list(handles.values()),
        ["-"] * len(handles),  # matplotlib would leave out a name that begins with an underscore
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=8,
        columnspacing=1.2,
        handlelength=2.6,
    )
    for text, name in zip(legend.get_texts(), handles, strict=True):
        text.set_text(plain(short(name)))
