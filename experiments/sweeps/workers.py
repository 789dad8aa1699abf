"""Cutting a sweep into jobs, and playing them here or on local cores."""

import functools
import os
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from typing import Any, NamedTuple, Protocol

import joblib
import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.kinds import entries_of, split_entry, traits_of
from swarmchase.envs.scenario import ROLES
from swarmchase.policies import Match
from swarmchase.utils.errors import InputError
from swarmchase.utils.processes import end_with

from ..cluster import Parcel, call_packed, pack
from ..episodes import Episodes, play_out
from ..seeds import Purpose
from .grid import Point

# A job is a few seconds of work, which is all that a kill can lose.
_AGENT_TICKS_A_JOB = 20_000_000
_STORED_AGENTS_A_JOB = 200_000
DRAWN = "drawn_"  # begins the name of a column with what each episode drew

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


def packed(work: Work) -> Parcel:
    """Work as it travels to another process."""
    return pack(functools.partial(play, work))


def _play_for(parent: int, *packed: Any) -> Any:
    end_with(parent)
    return call_packed(*packed)


def on_cores(works: Iterable[Work], workers: int) -> Generator[Outcome, None, None]:
    """The outcomes as they come in, from this process alone or from `workers` others."""
    if workers <= 1:
        yield from map(play, works)
        return
    parallel = joblib.Parallel(workers, "loky", return_as="generator_unordered", batch_size=1)
    outcomes = parallel(joblib.delayed(_play_for)(os.getpid(), *packed(work)) for work in works)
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
