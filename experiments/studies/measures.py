"""The quantities of which claims speak, each estimated from a study's sweeps with its interval."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..intervals import Estimate, difference_of, mean_of, rate_of
from ..sweeps.results import Sweep
from .claims import POSITIVE, Check, Measure, Results

# A metric, a watcher's column, or a function that gives a value for some of a sweep's episodes.
Quantity = str | Callable[[Sweep], np.ndarray]
Region = Callable[[Mapping[str, Any]], bool]


def estimate_of(part: Sweep, quantity: Quantity) -> Estimate:
    """The mean of a quantity, or the share of episodes in which it is true."""
    if isinstance(quantity, str) and quantity in part.metrics:
        return part.estimate(quantity)
    values = _values(part, quantity)
    if not len(values):
        return Estimate(math.nan, -math.inf, math.inf)
    return rate_of(values) if values.dtype == bool else mean_of(values)


def _values(part: Sweep, quantity: Quantity) -> np.ndarray:
    return part.column(quantity) if isinstance(quantity, str) else quantity(part)


class Mean:
    """A quantity's mean over the points of one sweep that have the values `at`, within `region`."""

    def __init__(
        self, sweep: str, quantity: Quantity, region: Region | None = None, /, **at: Any
    ) -> None:
        self.sweep, self.quantity, self.region, self.at = sweep, quantity, region, at

    def part(self, results: Results) -> Sweep:
        """The points that count."""
        part = results[self.sweep].where(**self.at)
        kept = [n for n, point in enumerate(part.points) if not self.region or self.region(point)]
        points, values = [part.points[n] for n in kept], [part.values[n] for n in kept]
        return replace(part, points=points, values=values)

    def __call__(self, results: Results) -> Estimate:
        return estimate_of(self.part(results), self.quantity)


def count(events: Mean) -> Measure:
    """In how many runs something happened. It is a census of those runs, and has no interval."""

    def measure(results: Results) -> Estimate:
        return Estimate(*[float(_values(events.part(results), events.quantity).sum())] * 3)

    return measure


def paired(one: Mean, other: Mean) -> Measure:
    """The mean difference between the same episodes, point by point, under two settings."""

    def measure(results: Results) -> Estimate:
        values, baseline = (_values(x.part(results), x.quantity) for x in (one, other))
        return difference_of(values, baseline)

    return measure


def _less(one: Estimate, other: Estimate) -> Estimate:
    """The difference of independent estimates, with an interval recovered from theirs."""
    gain = one.mean - other.mean
    down = math.hypot(one.mean - one.low, other.high - other.mean)
    up = math.hypot(one.high - one.mean, other.mean - other.low)
    return Estimate(gain, gain - down, gain + up)


def gain(one: Measure, other: Measure) -> Measure:
    """One measure less another."""
    return lambda results: _less(one(results), other(results))


def exceeds(quantity: str, one: Measure, other: Measure) -> Check:
    """The check that one measure is greater than another."""
    return Check(quantity, gain(one, other), POSITIVE)


def ratio(one: Measure, other: Measure) -> Measure:
    """One measure over another, neither of them negative."""

    def measure(results: Results) -> Estimate:
        logs = (np.log(np.maximum(x(results), 1e-100)) for x in (one, other))
        return Estimate(*np.exp(_less(*(Estimate(*log) for log in logs))).tolist())

    return measure


def least(measures: Iterable[Measure]) -> Measure:
    """The least of some measures: it lies above a limit only if all of them do."""
    return _extreme(np.min, list(measures))


def greatest(measures: Iterable[Measure]) -> Measure:
    """The greatest of some measures: it lies below a limit only if all of them do."""
    return _extreme(np.max, list(measures))


def _extreme(pick: Callable[..., np.ndarray], measures: list[Measure]) -> Measure:
    return lambda results: Estimate(*pick([one(results) for one in measures], axis=0).tolist())
