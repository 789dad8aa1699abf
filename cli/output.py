"""Results go to standard output, and all else to standard error. No text is read as markup."""

import contextlib
import json
import logging
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from swarmchase.envs.scenario import Metric
    from swarmchase.experiments.intervals import Estimate
    from swarmchase.experiments.reports import Report

_PIPED_WIDTH = 200
_reserved: list[TextIO] = []


def _console(stream: TextIO) -> Console:
    width = None if stream.isatty() else _PIPED_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of the result."""
    _console(sys.stdout).print(text, style=style, soft_wrap=True)


def notice(text: str) -> None:
    """Print a line that is not part of the result."""
    print(text, file=sys.stderr, flush=True)


@contextlib.contextmanager
def only_json() -> Iterator[None]:
    """Keep standard output for `print_json`; whatever else is printed goes to standard error."""
    _reserved.append(sys.stdout)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        _reserved.pop()


def print_json(value: Mapping[str, Any]) -> None:
    """Print strict JSON with a version. A number that is not finite is `null`."""
    strict = json.loads(json.dumps({"version": 1, **value}), parse_constant=lambda _: None)
    print(json.dumps(strict, indent=2), file=_reserved[-1] if _reserved else sys.stdout, flush=True)


def number(value: float) -> str:
    """A number to four significant digits, or in full if it has more before the point."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def interval(estimate: "Estimate") -> str:
    """An estimate's bounds, or a dash if it has none."""
    is_known = math.isfinite(estimate.low) and math.isfinite(estimate.high)
    return f"{number(estimate.low)} to {number(estimate.high)}" if is_known else "-"


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], title: str | None = None
) -> None:
    """Print a table. Columns of numbers are rounded and set to the right."""
    body = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, name in enumerate(columns):
        is_numeric = all(isinstance(row[index], int | float) for row in body)
        table.add_column(Text(name), justify="right" if is_numeric else "left", overflow="fold")
    for row in body:
        table.add_row(*(Text(number(x) if isinstance(x, float) else str(x)) for x in row))
    if title is not None:
        say(title, "bold")
    console = _console(sys.stdout)
    with console.capture() as drawn:
        console.print(table)
    print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def print_metrics(
    estimates: Mapping[str, "Estimate"], metrics: Mapping[str, "Metric"], title: str | None = None
) -> None:
    """Print each metric's mean, its interval, and its meaning from a scenario's `metrics`."""
    rows = [
        (name, estimate.mean, interval(estimate), metrics[name].meaning if name in metrics else "")
        for name, estimate in estimates.items()
    ]
    print_table(("metric", "mean", "95% interval", "meaning"), rows, title)


def print_report(report: "Report") -> None:
    """Print a report's findings, tables and warnings."""
    for finding in report.findings:
        say(finding, "bold")
    for table in (section.table for section in report.sections if section.table):
        say()
        rows = ([x if isinstance(x, str) else " ".join(x) for x in row] for row in table.rows)
        print_table(table.header, rows)
    say()
    for note in ("Figures in brackets are 95% intervals.", *report.warnings):
        say(note)


class _FirstCompilation(logging.Handler):
    has_spoken = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.has_spoken:
            self.has_spoken = True
            notice("Compiling the simulation. This takes a while once; later runs reuse it.")


@contextlib.contextmanager
def compile_notices() -> Iterator[None]:
    """Explain the wait, once, if anything has to be compiled."""
    log, handler = logging.getLogger("swarmchase.compiler"), _FirstCompilation()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
