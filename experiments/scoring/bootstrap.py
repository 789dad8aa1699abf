"""Statistics over runs and tasks, with a stratified bootstrap (Agarwal et al. 2021).

Each takes every task's outcomes as `[run, episode]`. An interval comes from resampling each task's
runs. Where a task has only one run, its episodes are resampled, so the interval then says nothing
about other training seeds.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ..intervals import Estimate

_RESAMPLES = 2000
_TIE = 1e-9  # equal scores may differ by rounding, if their episodes came in another order


def _scores(tasks: Sequence[np.ndarray], seed: int = 0) -> list[np.ndarray]:
    """Each task's scores as `[sample, run]`. The first sample is the true one."""
    return _drawn(tuple((len(x), np.asarray(x, float).tobytes()) for x in tasks), seed)


@functools.lru_cache(maxsize=64)  # a report asks for the same ones many times
def _drawn(tasks: tuple[tuple[int, bytes], ...], seed: int) -> list[np.ndarray]:
    draws, found = np.random.default_rng(seed), []
    for outcomes in (np.frombuffer(data).reshape(runs, -1) for runs, data in tasks):
        if len(outcomes) > 1:
            resampled = draws.choice(outcomes.mean(axis=1), (_RESAMPLES, len(outcomes)))
        else:
            means = [draws.choice(outcomes[0], outcomes.size).mean() for _ in range(_RESAMPLES)]
            resampled = np.array(means)[:, None]
        found.append(np.vstack([outcomes.mean(axis=1), resampled]))
    return found


def _estimate(samples: np.ndarray) -> Estimate:
    middle, (low, high) = samples[0], np.percentile(samples[1:], [2.5, 97.5])
    return Estimate(float(middle), float(min(low, middle)), float(max(high, middle)))


def across_runs(tasks: Sequence[np.ndarray]) -> Estimate:
    """The interquartile mean of all runs' scores."""
    from scipy.stats import trim_mean  # which takes long to load

    return _estimate(trim_mean(np.hstack(_scores(tasks)), 0.25, axis=1))


def improvement(
    tasks: Sequence[np.ndarray], others: Sequence[np.ndarray], seeds: tuple[int, int] = (0, 1)
) -> Estimate:
    """The chance that a run scores above one of the `others` on a random task; a tie counts half.

    The two sides are resampled independently, each with its seed.
    """
    chances = []
    for own, theirs in zip(_scores(tasks, seeds[0]), _scores(others, seeds[1]), strict=True):
        gains = (run[:, None] - theirs for run in own.T)
        wins = [((gain > _TIE) + 0.5 * (abs(gain) <= _TIE)).mean(axis=1) for gain in gains]
        chances.append(np.mean(wins, axis=0))
    return _estimate(np.mean(chances, axis=0))


def profile(tasks: Sequence[np.ndarray], thresholds: Sequence[float]) -> list[Estimate]:
    """For each threshold, the share of runs that score above it, averaged over the tasks."""
    scores = _scores(tasks)
    shares = ([(task > x + _TIE).mean(axis=1) for task in scores] for x in thresholds)
    return [_estimate(np.mean(by_task, axis=0)) for by_task in shares]
