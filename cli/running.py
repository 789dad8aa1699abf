"""Running a command, and turning each expected failure into one message and an exit status."""

import contextlib
import io
import os
import sys
from collections.abc import Sequence

from .app import make_app
from .output import compile_notices, notice

FAILED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
_EXTRAS = {
    **dict.fromkeys(("stable_baselines3", "tensorboard", "torch"), "train"),
    **dict.fromkeys(("dask", "distributed"), "cluster"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, by default that of the process, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a narrow code page cannot spell every unit
        sys.stdout.reconfigure(errors="replace")
    try:
        status = _run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BrokenPipeError:
        status = PIPE_CLOSED
    except Exception as error:
        if (explained := _explained(error)) is None:
            raise
        message, status = explained
        notice(f"Error: {message}")
    if status == INTERRUPTED:
        notice("Interrupted.")
    _drop_unwritable_output()
    return status


def _run(arguments: Sequence[str] | None) -> int:
    try:
        with compile_notices():
            make_app()(arguments, prog_name="swarmchase")
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):
            return PIPE_CLOSED
        if isinstance(stop.code, str):
            raise
        return stop.code or 0
    return 0


def _explained(error: Exception) -> tuple[str, int] | None:
    """The message and status for a failure that is no fault of the program."""
    from swarmchase.physics import InputError

    if isinstance(error, InputError):
        return str(error), BAD_INPUT
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}", FAILED
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer agents, worlds or workers.", FAILED
    for cause in (error, error.__cause__):
        package = (cause.name or "").partition(".")[0] if isinstance(cause, ImportError) else ""
        if extra := _EXTRAS.get(package):
            return f'This needs the extra "{extra}": pip install "swarmchase[{extra}]"', FAILED
    return None


def _drop_unwritable_output() -> None:
    """Python flushes once more at exit, and would complain of a closed pipe or a full disk."""
    try:
        sys.stdout.flush()
    except OSError:
        with contextlib.suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
