"""Timing several contestants in turn, so that a busy moment of the machine hits them alike."""

import itertools
import os
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

# Every contestant's episodes last this many steps, and a sample is a whole number of episodes.
EPISODE = 100


class Contestant(NamedTuple):
    """A function to time, and the work that one call of it does."""

    call: Callable[[], Any]
    work: float


class Figure(NamedTuple):
    """The median of some samples, and their range."""

    median: float
    low: float
    high: float

    @classmethod
    def of(cls, samples: Sequence[float]) -> "Figure":
        return cls(statistics.median(samples), min(samples), max(samples))

    def __str__(self) -> str:
        digits = 0 if self.median >= 100 else 1 if self.median >= 10 else 2
        return f"{self.median:,.{digits}f} ({self.low:,.{digits}f}–{self.high:,.{digits}f})"


Samples = dict[str, list[float]]
Row = tuple[str, Figure]


def episodes(step: Callable[[Any], Any], actions: Sequence[Any], work: float) -> Contestant:
    """A contestant that plays one episode a call, on actions that were drawn beforehand."""

    def play() -> None:
        for action in itertools.islice(itertools.cycle(actions), EPISODE):
            step(action)

    return Contestant(play, work * EPISODE)


def use_one_core(is_pinned: bool = True) -> None:
    """Keep the libraries to one thread, and the process to one core. Call it before importing."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    if is_pinned and hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def race(
    contestants: Mapping[str, Contestant],
    rounds: int,
    seconds: float = 0.3,
    clock: Callable[[], float] = time.perf_counter,
) -> Samples:
    """Each contestant's work per second in each round, after one call to warm up."""
    rates: Samples = {name: [] for name in contestants}
    for contestant in contestants.values():
        contestant.call()
    for _, (name, (call, work)) in itertools.product(range(rounds), contestants.items()):
        start, calls = clock(), 0
        while not calls or clock() - start < seconds:
            call()
            calls += 1
        rates[name].append(calls * work / (clock() - start))
    return rates


def ratio(above: Sequence[float], below: Sequence[float]) -> Figure:
    """The quotient of two contestants' samples, round by round."""
    return Figure.of([a / b for a, b in zip(above, below, strict=True)])
