"""Means with their 95% intervals."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from swarmchase.envs.scenario import Metric


class Estimate(NamedTuple):
    """A mean and its 95% interval. One sample of a quantity gives infinite bounds."""

    mean: float
    low: float
    high: float

    def to_dict(self) -> dict[str, float | None]:
        """The three numbers for JSON, which has no infinity."""
        return {key: x if math.isfinite(x) else None for key, x in self._asdict().items()}


def rate_of(successes: np.ndarray) -> Estimate:
    """The share of ones, with Wilson's interval."""
    from scipy import stats

    result = stats.binomtest(int(np.sum(successes)), len(successes))
    return Estimate(*map(float, (result.statistic, *result.proportion_ci(method="wilson"))))


def mean_of(values: np.ndarray) -> Estimate:
    """The mean, with Student's interval."""
    from scipy import stats

    mean, count = float(np.mean(values)), len(values)
    half = float(stats.t.ppf(0.975, count - 1) * stats.sem(values)) if count > 1 else math.inf
    return Estimate(mean, mean - half, mean + half)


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


def difference_of(values: np.ndarray, baseline: np.ndarray, is_rate: bool = False) -> Estimate:
    """The mean gain over a baseline that played the same episodes.

    Rates get Newcombe's paired score interval, which keeps a width when no episode differs.
    """
    if not is_rate:
        return mean_of(values - baseline)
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
    metrics: Mapping[str, Metric], values: Mapping[str, np.ndarray]
) -> dict[str, Estimate]:
    """Each of a scenario's metrics, from its values in each episode."""
    return {
        name: ratio_of(*(values[part] for part in metric.ratio))
        if metric.ratio
        else (rate_of if metric.is_rate else mean_of)(values[name])
        for name, metric in metrics.items()
    }
