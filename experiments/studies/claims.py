"""A paper's claim as data, and the verdict that follows from its measurements."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from ..intervals import Estimate
from ..sweeps.results import Sweep

Verdict = Literal["reproduced", "inconclusive", "not reproduced"]
Results = Mapping[str, Sweep]  # a study's sweeps by name
Measure = Callable[[Results], Estimate]


class Band(NamedTuple):
    """Where a value must lie. `strict` leaves the bounds out."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def holds(self, value: float) -> bool:
        """Whether a value lies in the band."""
        is_left_out = self.strict and math.isfinite(value) and value in (self.low, self.high)
        return self.low <= value <= self.high and not is_left_out

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{'>' if self.strict else '≥'} {self.low:.3g}"
        if self.low == -math.inf:
            return f"{'<' if self.strict else '≤'} {self.high:.3g}"
        return f"{self.low:.3g}" + f" to {self.high:.3g}" * (self.high > self.low)

    def verdict(self, estimate: Estimate) -> Verdict:
        """Reproduced if the whole interval lies inside, not reproduced if none of it does."""
        inside = [self.holds(bound) for bound in (estimate.low, estimate.high)]
        if all(inside):
            return "reproduced"
        if not any(inside) and (estimate.high <= self.low or estimate.low >= self.high):
            return "not reproduced"
        return "inconclusive"


def above(limit: float) -> Band:
    """More than `limit`."""
    return Band(limit, math.inf, True)


def below(limit: float) -> Band:
    """Less than `limit`."""
    return Band(-math.inf, limit, True)


def about(value: float, factor: float = 1.5) -> Band:
    """Within a factor of a paper's figure."""
    return Band(value / factor, value * factor)


# The papers' words for how often something happens. They mean the same in every study.
NEVER = Band(high=0.05)
RARELY = Band(high=0.25)
HALF = Band(0.35, 0.65)
MOSTLY = above(0.5)
ALMOST_ALWAYS = Band(0.8)
POSITIVE = above(0.0)
NONE = Band(0.0, 0.0)


class Check(NamedTuple):
    """One quantity, and where it must lie for a claim to hold."""

    quantity: str
    measure: Measure
    band: Band


class Reading(BaseModel):
    """A check as it came out: our value, its 95% interval, and the verdict."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    quantity: str
    criterion: str
    mean: float
    low: float
    high: float
    verdict: Verdict


class Finding(BaseModel):
    """A claim as it came out."""

    model_config = ConfigDict(frozen=True)

    name: str
    source: str
    paper: str
    readings: list[Reading]
    verdict: Verdict
    tried: str  # the other readings of the paper that were tried for it


@dataclass(frozen=True)
class Claim:
    """What a paper says and where, and the checks that must all hold for it to be reproduced."""

    name: str
    source: str
    paper: str
    checks: Sequence[Check]

    def judge(self, results: Results, tried: str = "") -> Finding:
        """Measure each check. The claim gets the worst of their verdicts."""
        readings = [
            Reading(
                quantity=quantity, criterion=str(band), verdict=band.verdict(ours), **ours._asdict()
            )
            for quantity, measure, band in self.checks
            for ours in [measure(results)]
        ]
        ranks = ("reproduced", "inconclusive", "not reproduced")
        verdict = max((reading.verdict for reading in readings), key=ranks.index)
        return Finding(
            name=self.name,
            source=self.source,
            paper=self.paper,
            readings=readings,
            verdict=verdict,
            tried=tried,
        )
