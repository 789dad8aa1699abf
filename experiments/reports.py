"""A report: one page, and beside it each figure as PDF and PNG, and each table in three formats."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from swarmchase.utils.files import PathLike, require_free, write_text
from swarmchase.utils.formats import write_csv
from swarmchase.utils.latex import latex_table, latex_text
from swarmchase.utils.markdown import markdown_table, markdown_text

from . import figures
from .pages import render

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUFFIXES = (".pdf", ".png", ".csv", ".md", ".tex")
_PANEL_WIDTH, _MOST_COLUMNS, _LEGEND_ROW, _LETTER = 3.5, 3, 0.19, 0.06  # lengths in inches

Cell = str | tuple[str, str]  # a text, or an estimate and its interval
Panel = Callable[["Axes"], Mapping[str, Any]]  # it draws, and gives the entries for a legend


class Table(NamedTuple):
    """A table to read, and the same as `records` with all digits, for the CSV file."""

    header: list[str]
    rows: list[list[Cell]]
    records: list[dict[str, Any]]


class Section(NamedTuple):
    """A figure with panels of a `height` in inches, and perhaps a table, in files of a `name`."""

    name: str
    title: str
    caption: str
    panels: Sequence[Panel]
    height: float
    table: Table | None = None

    def figure(self) -> "Figure":
        """All panels in a grid, above one legend."""
        columns = 2 if len(self.panels) == 4 else min(len(self.panels), _MOST_COLUMNS)
        rows, width = math.ceil(len(self.panels) / columns), _PANEL_WIDTH * columns
        figure, entries = figures.new_figure((width, self.height * rows)), dict[str, Any]()
        for number, draw in enumerate(self.panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            entries |= draw(axes)
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=8)
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
                text.set_fontsize(9)
        if entries:
            lines = [line for name in entries for line in figures.short(name).splitlines()]
            across = max(int(width / (0.5 + _LETTER * max(map(len, lines)))), 1)
            figure.set_figheight(self.height * rows + _LEGEND_ROW * math.ceil(len(lines) / across))
            figures.add_legend(figure, entries, across)
        return figure

    def pictures(self) -> list[bytes]:
        """Each panel by itself as SVG, so that a narrow screen can put one below another."""
        alone = (self._replace(panels=[panel]).figure() for panel in self.panels)
        return [figures.content_of(figure, "svg") for figure in alone]


class Report(NamedTuple):
    """What the page says. `warnings` stand out, and go into the files of the tables too."""

    title: str
    findings: Sequence[str]
    about: str
    warnings: Sequence[str]
    sections: Sequence[Section]

    def write(self, out: PathLike, page: str, names: Iterable[str]) -> None:
        """Write all files. An older report's sections go, if they are among the `names`."""
        for section in self.sections:
            figure = section.figure()
            for suffix in (".pdf", ".png"):
                figures.save(figure, Path(out, section.name + suffix))
            if section.table:
                _write_table(Path(out, section.name), section.table, self.warnings)
        template = Path(__file__).parent / "templates" / "report.html"
        write_text(Path(out, page), render(template, report=self))
        for file in _files(out, set(names) - {section.name for section in self.sections}):
            file.unlink(missing_ok=True)


def _files(out: PathLike, names: Iterable[str]) -> list[Path]:
    return [Path(out, name + suffix) for name in names for suffix in _SUFFIXES]


def require_room(
    out: PathLike, files: Iterable[str], names: Iterable[str], overwrite: bool
) -> None:
    """Refuse a folder in which some `files`, or those of named sections, cannot be written."""
    for file in (*(Path(out, name) for name in files), *_files(out, names)):
        require_free(file, file.suffix, overwrite)


def _write_table(stem: Path, table: Table, warnings: Sequence[str]) -> None:
    def cells(text: Callable[[str], str], pair: str) -> list[list[str]]:
        rows: list[Sequence[Cell]] = [table.header, *table.rows]
        return [[text(x) if isinstance(x, str) else pair.format(*x) for x in row] for row in rows]

    records = [list(record.values()) for record in table.records]
    write_csv(stem.with_suffix(".csv"), list(table.records[0]), records)
    header, *rows = cells(markdown_text, "{} {}")
    notes = "".join(f"\nNote: {markdown_text(warning)}\n" for warning in warnings)
    write_text(stem.with_suffix(".md"), markdown_table(header, rows) + notes)
    header, *rows = cells(latex_text, r"{} {{\scriptsize {}}}")
    notes = "".join(f"% {latex_text(warning)}\n" for warning in warnings)
    write_text(stem.with_suffix(".tex"), latex_table(header, rows) + notes)
