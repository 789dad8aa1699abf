"""Progress bars, which show on a terminal only."""

import contextlib
import functools
import multiprocessing
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO


@functools.lru_cache(maxsize=1)
def _console(stream: TextIO) -> Any:
    """Bars that share a console stand below one another."""
    from rich.console import Console

    return Console(file=stream, markup=False, emoji=False, highlight=False)


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[..., None]]:
    """Give a callback `progress(done, total, label=None)`. Worker processes show nothing."""
    from rich import progress

    console = _console(getattr(sys.stderr, "rich_proxied_file", sys.stderr))
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
        disable=not console.is_terminal or multiprocessing.parent_process() is not None,
    )
    task = bar.add_task(label, total=None)

    def report(done: float, total: float, label: str | None = None) -> None:
        bar.update(task, completed=done, total=total, description=label)

    with bar:
        yield report
