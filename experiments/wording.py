"""Measures as a reader wants them: with their units, and to the digits that they deserve."""

import math
from typing import NamedTuple, Self

from swarmchase.envs import Scenario
from swarmchase.envs.scenarios import REGISTRY

from .intervals import Estimate

# The length and the time of the scenarios whose papers use physical units.
_PHYSICAL = {"chase": ("m", "s")}
_ABSTRACT = ("length units", "time units")


def written(estimate: Estimate, is_rate: bool = False, signed: bool = False) -> tuple[str, str]:
    """The mean and the interval as text, to the digits that the interval's width supports."""
    mean, low, high = (x * 100 for x in estimate) if is_rate else estimate
    is_known = math.isfinite(high - low)
    size = (high - low) if is_known and high > low else abs(mean) / 10
    digits = min(max(1 - math.floor(math.log10(size)), 0), 4) if 0 < size < math.inf else 0
    form = f"{'+' if signed else ''}z,.{1 if is_rate else digits}f"
    unit = (" pts" if signed else "%") if is_rate else ""
    return (
        f"{mean:{form}}{unit}",
        f"({low:{form}} to {high:{form}})" if is_known else "(no interval)",
    )


def words(name: str) -> str:
    """The name of a measure as it stands in a sentence."""
    return name.replace("_", " ")


class Wording(NamedTuple):
    """Which of a scenario's metrics are rates, and its units of length and time."""

    rates: frozenset[str]
    length: str
    time: str

    @classmethod
    def of(cls, scenario: Scenario | str) -> Self:
        """A result that was read from a file knows only its scenario's name."""
        by_name = {name: kind for (name, _), kind in REGISTRY.items()}
        kind = by_name.get(scenario, Scenario) if isinstance(scenario, str) else type(scenario)
        units = next((_PHYSICAL[x] for x in kind.lineage() if x in _PHYSICAL), _ABSTRACT)
        return cls(frozenset(name for name, x in kind.metrics.items() if x.is_rate), *units)

    @property
    def units(self) -> tuple[str, str]:
        """The units of length and time."""
        return self.length, self.time

    def unit(self, name: str) -> str:
        """The unit of a measure; nothing for a count, a share or a measure that we do not know."""
        if name.endswith("_turning"):
            return f"rad/{self.time.removesuffix('s') or 's'}"
        if name in ("min_spacing", "predator_distance", "prey_distance", "agent_distance"):
            return self.length
        return self.time if name == "duration" else ""

    def heading(self, name: str) -> str:
        """A measure's name with its unit, for the head of a column."""
        return f"{words(name)} ({self.unit(name)})" if self.unit(name) else words(name)

    def figure(self, name: str, value: float) -> str:
        """One value of a measure, with its unit."""
        if name in self.rates:
            return f"{value:.1%}"
        return f"{value:{',.0f' if abs(value) >= 100 else '.3g'}} {self.unit(name)}".strip()

    def cell(self, name: str, estimate: Estimate) -> tuple[str, str]:
        """The mean and the interval of a measure, for a column under its `heading`."""
        return written(estimate, name in self.rates)
