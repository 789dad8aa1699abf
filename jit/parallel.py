"""Compiling several entries side by side, in this process and in helpers.

A helper is a new interpreter that imports only swarmchase, and leaves its results in the cache. So
it needs no main guard and no fork, and whatever it fails to do, this process does.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numba

from swarmchase.utils.progress import progress_bar

from . import cache
from .compiler import Effort, NotReadyError, effort
from .freezing import is_ours

# A helper takes about as long to start as an entry takes to compile.
_JOBS_PER_PROCESS = 3


class Job(NamedTuple):
    """A call that asks for one entry and returns its address."""

    function: Callable[..., int]
    arguments: tuple[Any, ...]


def addresses(jobs: Sequence[Job]) -> list[int]:
    """The result of each job. The longest should come first."""
    found: dict[Job, int] = {}
    _attempt(jobs, found, Effort.LOAD)
    missing = sorted((x for x in dict.fromkeys(jobs) if x not in found), key=_is_built_in)
    total = len(found) + len(missing)
    if missing:
        with _helpers(list(filter(_is_built_in, missing))), progress_bar("Compiling") as progress:
            for level in (Effort.COMPILE_IF_FREE, Effort.COMPILE):
                _attempt(missing, found, level, lambda: progress(len(found), total))
    return [found[job] for job in jobs]


def _attempt(
    jobs: Sequence[Job], found: dict[Job, int], level: Effort, report: Callable[[], Any] = tuple
) -> None:
    token = effort.set(level)
    try:
        for job in jobs:
            if job not in found:
                report()
                with contextlib.suppress(NotReadyError):
                    found[job] = job.function(*job.arguments)
    finally:
        effort.reset(token)


def _is_built_in(job: Job) -> bool:
    return all(is_ours(x) for x in (job.function, *job.arguments) if callable(x))


@contextlib.contextmanager
def _helpers(jobs: list[Job]) -> Iterator[None]:
    """Have helpers work on some jobs, unless another process already has helpers of its own."""
    with contextlib.ExitStack() as stack:
        count = _n_helpers(len(jobs))
        if count > 0 and stack.enter_context(cache.lock("helpers", 0)):
            # Without helpers it only takes longer.
            with contextlib.suppress(OSError, pickle.PicklingError, AttributeError):
                for _ in range(count):
                    stack.enter_context(_helper(pickle.dumps(jobs)))
        yield


def _n_helpers(n_jobs: int) -> int:
    can_start = sys.executable and not getattr(sys, "frozen", False)
    most = min(n_jobs // _JOBS_PER_PROCESS, numba.config.NUMBA_NUM_THREADS)
    if most < 2 or not can_start or cache.writable_folder() is None:
        return 0
    import joblib  # it knows a container's share of the cores

    return int(min(most, joblib.cpu_count())) - 1


@contextlib.contextmanager
def _helper(jobs: bytes) -> Iterator[None]:
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    variables["NUMBA_CACHE_DIR"] = str(numba.config.CACHE_DIR)
    quiet = subprocess.DEVNULL
    with tempfile.TemporaryFile() as orders:
        orders.write(jobs)
        orders.seek(0)
        command = [sys.executable, "-P", "-m", __name__]
        helper = subprocess.Popen(command, stdin=orders, stdout=quiet, stderr=quiet, env=variables)
    try:
        yield
    finally:
        helper.kill()
        helper.wait()


if __name__ == "__main__":
    _attempt(pickle.load(sys.stdin.buffer), {}, Effort.COMPILE_IF_FREE)
