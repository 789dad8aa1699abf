"""Means with their 95% intervals."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from swarmchase.envs.scenario import Metric

from .ranges import UNBOUNDED, Range, range_of

_Z = NormalDist().inv_cdf(0.975)
_ROUNDING = 1e-6


class Estimate(NamedTuple):
    """A mean and its 95% interval. One sample of a quantity gives infinite bounds."""

    mean: float
    low: float
    high: float

    def to_dict(self) -> dict[str, float | None]:
        """The three numbers for JSON, which has no infinity."""
        return {key: x if math.isfinite(x) else None for key, x in self._asdict().items()}

    def within(self, low: float, high: float) -> "Estimate":
        """The same, with its bounds cut to the possible values. Infinite bounds stay."""
        if math.isinf(self.low) and math.isinf(self.high):
            return self
        # The mean stays inside even if rounding has put it beyond a limit.
        low, high = min(low, self.mean), max(high, self.mean)
        return Estimate(self.mean, float(max(self.low, low)), float(min(self.high, high)))


def rate_of(successes: np.ndarray) -> Estimate:
    """The share of ones, with Wilson's interval."""
    return _wilson(float(np.mean(successes)), len(successes))


def _wilson(share: float, count: float) -> Estimate:
    prior = _Z**2 / count
    centre = (share + prior / 2) / (1 + prior)
    half = math.sqrt(prior * share * (1 - share) + prior**2 / 4) / (1 + prior)
    return Estimate(share, centre - half if share else 0.0, centre + half if share < 1 else 1.0)


def mean_of(values: np.ndarray, possible: Range = UNBOUNDED) -> Estimate:
    """The mean, with Student's interval, which is cut to the `possible` values."""
    from scipy import stats

    mean, count = float(np.mean(values)), len(values)
    half = float(stats.t.ppf(0.975, count - 1) * stats.sem(values)) if count > 1 else math.inf
    return Estimate(mean, mean - half, mean + half).within(*_confirmed(possible, values))


def share_of(outcomes: np.ndarray) -> Estimate:
    """The mean of values from 0 to 1: with Wilson's interval if each is 0 or 1, else Student's."""
    return rate_of(outcomes) if np.isin(outcomes, (0, 1)).all() else mean_of(outcomes, (0.0, 1.0))


def _confirmed(possible: Range, values: np.ndarray) -> Range:
    """A range, unless values lie outside it: a user's measure may only share a usual name."""
    low, high = possible
    is_inside = ((values >= low - _ROUNDING) & (values <= high + _ROUNDING)).all()
    return possible if is_inside else UNBOUNDED


def ratio_of(numerators: np.ndarray, denominators: np.ndarray) -> Estimate:
    """The quotient of two paired means that are not negative, with the delta method's interval.

    Where a rate never occurred, the upper bound comes from Wilson's interval.
    """
    scale = float(np.mean(denominators))
    if not scale:
        return Estimate(math.nan, -math.inf, math.inf)
    if not np.any(numerators):
        return Estimate(0.0, 0.0, rate_of(numerators).high / scale)
    ratio = float(np.mean(numerators)) / scale
    errors = mean_of((numerators - ratio * denominators) / scale)
    half = errors.high - errors.mean
    return Estimate(ratio, max(ratio - half, 0.0), ratio + half)


def difference_of(
    values: np.ndarray, baseline: np.ndarray, is_rate: bool = False, possible: Range = UNBOUNDED
) -> Estimate:
    """The mean gain over a baseline that played the same episodes.

    Rates get Newcombe's paired score interval, which keeps a width when no episode differs.
    `possible` is the range of the values themselves.
    """
    if not is_rate:
        low, high = _confirmed(possible, np.append(values, baseline))
        return mean_of(values - baseline).within(low - high, high - low)
    first, second, count = rate_of(values), rate_of(baseline), len(values)
    covariance = float(np.mean(values * baseline)) - first.mean * second.mean
    if covariance > 0:  # the continuity correction
        covariance = max(covariance - 0.5 / count, 0.0)
    spread = float(np.std(values) * np.std(baseline))
    correlation = covariance / spread if spread else 0.0

    def reach(one: float, other: float) -> float:
        return math.sqrt(max(one**2 - 2 * correlation * one * other + other**2, 0.0))

    gain = first.mean - second.mean
    down = reach(first.mean - first.low, second.high - second.mean)
    up = reach(first.high - first.mean, second.mean - second.low)
    return Estimate(gain, gain - down, gain + up)


def summarise(
    metrics: Mapping[str, Metric],
    values: Mapping[str, np.ndarray],
    limits: Mapping[str, float] | None = None,
    episodes: np.ndarray | None = None,
) -> dict[str, Estimate]:
    """The estimate of each metric.

    Args:
        metrics: What to estimate.
        values: Each metric's value in each row.
        limits: The scenario's `upper_limits`.
        episodes: Each row's episode, numbered from 0 without gaps, if rows may share one. Such rows
            share their random draws, so together they count as one sample.
    """
    return {
        name: _estimate(name, metric, values, range_of(name, limits or {}), episodes)
        for name, metric in metrics.items()
    }


def _estimate(
    name: str,
    metric: Metric,
    values: Mapping[str, np.ndarray],
    possible: Range,
    episodes: np.ndarray | None,
) -> Estimate:
    if metric.ratio:
        return ratio_of(*(_by_episode(values[part], episodes) for part in metric.ratio))
    rows = values[name]
    if not metric.is_rate:
        return mean_of(_by_episode(rows, episodes)).within(*_confirmed(possible, rows))
    if episodes is None:
        return rate_of(rows)
    # Kish's effective sample size, which is the number of episodes if all have equally many rows.
    return _wilson(float(np.mean(rows)), len(rows) ** 2 / float(np.sum(np.bincount(episodes) ** 2)))


def _by_episode(rows: np.ndarray, episodes: np.ndarray | None) -> np.ndarray:
    """A value an episode, with the rows' mean and their cluster-robust standard error.

    If all episodes have equally many rows, each value is the mean of its rows.
    """
    if episodes is None or len(counts := np.bincount(episodes)) == len(rows):
        return rows
    mean = np.mean(rows)
    return mean + np.bincount(episodes, rows - mean) / counts.mean()
