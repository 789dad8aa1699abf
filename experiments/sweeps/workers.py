"""Cutting a sweep into jobs, and playing them here, on local cores or on a Dask cluster."""

import contextlib
import functools
import hashlib
import itertools
import logging
import os
import pickle
import re
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, CancelledError
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import cloudpickle
import joblib
import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.kinds import entries_of, split_entry, traits_of
from swarmchase.envs.scenario import ROLES
from swarmchase.policies import Match
from swarmchase.utils.errors import InputError, brief
from swarmchase.utils.plugins import load_file, loaded_files
from swarmchase.utils.processes import end_with

from ..episodes import Episodes, play_out
from ..seeds import Purpose
from .grid import Point

# A job is a few seconds of work, which is all that a kill can lose.
_AGENT_TICKS_A_JOB = 20_000_000
_STORED_AGENTS_A_JOB = 200_000
_JOBS_ON_THE_CLUSTER = 10_000
_CONNECT_SECONDS = 10
DRAWN = "drawn_"  # begins the name of a column with what each episode drew
_log = logging.getLogger("swarmchase.sweep")

Columns = dict[str, np.ndarray]


class Watcher(Protocol):
    """Measures more than a scenario's metrics. A new one watches each batch of episodes."""

    def __call__(self, match: Match) -> None:
        """Look at the worlds, after the reset and after each step. Finished ones stand still."""

    def columns(self) -> Columns:
        """When all have finished, arrays of numbers with a row a world."""


class Job(NamedTuple):
    """Some consecutive episodes of one point."""

    point: int
    first: int
    episodes: int


class Work(NamedTuple):
    """All that a worker needs to play a job."""

    job: Job
    point: Point
    purpose: Purpose
    watcher: Callable[[], Watcher] | None


class Outcome(NamedTuple):
    """What a job measured, and the CPU time that it took."""

    job: Job
    columns: Columns
    seconds: float


def episodes_a_job(scenario: Scenario) -> int:
    """How many episodes are played together. It depends on nothing but the scenario."""
    by_time = _AGENT_TICKS_A_JOB // (sum(scenario.teams.values()) * scenario.max_ticks)
    return max(min(by_time, _STORED_AGENTS_A_JOB // scenario.stored), 1)


def _fixed(scenario: Scenario, name: str) -> Any:
    """A parameter's or an entry's value; NaN if agents differ in it, or there is no such agent."""
    parameter = split_entry(name)[0]
    if parameter in traits_of(scenario):
        return entries_of(scenario).get(name, np.nan)
    return getattr(scenario, parameter)


def play(work: Work) -> Outcome:
    """Play a job's episodes, which are those that `evaluate` plays under the same numbers."""
    job, point, started = work.job, work.point, time.thread_time()
    held_out = Episodes(
        point.scenario, point.players, point.labels["seed"], work.purpose, **point.options
    )
    watcher = work.watcher() if work.watcher else None
    with held_out.opened(job.episodes, job.first) as match:
        played = play_out(match, watcher)
    columns = dict(played.metrics)
    for name in point.drawn:  # where this point fixes what another draws, the fixed value
        fixed = point.labels[name] if name in ROLES else _fixed(point.scenario, name)
        columns[DRAWN + name] = played.draws.get(name, np.full(job.episodes, fixed))
    for name, values in (watcher.columns() if watcher else {}).items():
        if name in (*point.scenario.metrics, *columns, *point.labels, "episode"):
            raise InputError(f"The watcher's column {name!r} needs a name that is not taken.")
        columns[name] = column = np.asarray(values)
        if column.shape[:1] != (job.episodes,) or column.dtype.kind not in "biuf":
            raise InputError(f"The watcher's column {name!r} must have numbers, a row a world.")
    return Outcome(job, columns, time.thread_time() - started)


@functools.cache
def release() -> str:
    """The version of swarmchase that this process runs."""
    return version("swarmchase")


@functools.cache
def digest_of(path: str) -> str:
    """The digest of a user's file. It is read once, as a process runs such a file only once."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def pack(work: Work) -> tuple[str, dict[str, str], bytes]:
    """Work as it travels: our version, the users' files that define its classes, and its pickle."""
    try:
        parcel = cloudpickle.dumps(work)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"A player or the watcher cannot be sent to a worker ({error}). Use workers=1."
        ) from error
    paths = [str(path) for name, path in loaded_files().items() if name.encode() in parcel]
    return release(), {path: digest_of(path) for path in paths}, parcel


def play_packed(wanted: str, files: dict[str, str], parcel: bytes) -> Outcome:
    """On a worker, play what `pack` made, unless other code than the sender's would play it."""
    if release() != wanted:
        raise InputError(f"A worker runs swarmchase {release()}. Install {wanted} on all of them.")
    for path, digest in files.items():
        if not Path(path).is_file():
            raise InputError(f"A worker has no file {path}. Each needs it under that very path.")
        if digest_of(path) != digest:
            raise InputError(f"A worker has run another version of {path}. Restart the workers.")
        load_file(path)
    return play(pickle.loads(parcel))


def _play_for(parent: int, *packed: Any) -> Outcome:
    end_with(parent)
    return play_packed(*packed)


def on_cores(works: Iterable[Work], workers: int) -> Generator[Outcome, None, None]:
    """The outcomes as they come in, from this process alone or from `workers` others."""
    if workers <= 1:
        yield from map(play, works)
        return
    parallel = joblib.Parallel(workers, "loky", return_as="generator_unordered", batch_size=1)
    outcomes = parallel(joblib.delayed(_play_for)(os.getpid(), *pack(work)) for work in works)
    try:
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it, with a warning)
            yield outcome
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process died, perhaps for lack of memory. Try again with fewer workers."
        ) from error
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib counts the jobs that it drops
            outcomes.close()


def connect(scheduler: str | None) -> Any:
    """A context that gives the client of a running Dask scheduler, or `None` without one."""
    if scheduler is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'swarmchase[cluster]'.") from None
    if not (isinstance(scheduler, str) and re.fullmatch(r"(\w+://)?[^/\s]+:\d{1,5}", scheduler)):
        raise InputError(
            f"scheduler must be an address like tcp://HOST:8786, not {brief(scheduler)}."
        )
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None


def on_cluster(works: Iterable[Work], client: Any) -> Generator[Outcome, None, None]:
    """The outcomes as they come in. Dask plays the jobs of a lost worker again."""
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError
    from distributed.comm import CommClosedError

    if not client.nthreads():
        _log.warning("The scheduler has no workers yet. Waiting for one.")
    futures = (client.submit(play_packed, *pack(work), pure=False) for work in works)
    try:
        first = list(itertools.islice(futures, _JOBS_ON_THE_CLUSTER))
        running = as_completed(first, loop=client.loop)
        del first  # the cluster keeps a result for as long as its future lives
        for future in running:
            yield future.result()
            running.update(list(itertools.islice(futures, 1)))
    except KilledWorker as error:
        raise ChildProcessError(
            "Several workers died on the same job, perhaps for lack of memory."
        ) from error
    except (CancelledError, FutureCancelledError, CommClosedError) as error:
        raise ConnectionError("The scheduler was lost, or it cancelled the jobs.") from error
