"""A paper's claim as data, and the verdict that follows from its measurements."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from pydantic import BaseModel, ConfigDict

from ..intervals import Estimate
from ..sweeps.results import Sweep

Verdict = Literal["reproduced", "inconclusive", "not reproduced"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)  # from the best to the worst
Basis = Literal["independent", "fitted"]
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
STEADY = Band(0.9, 1.1)  # of a ratio
POSITIVE = above(0.0)
NONE = Band(0.0, 0.0)


class Reading(BaseModel):
    """A check as it came out: our value, its 95% interval, and the verdict."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")

    quantity: str
    criterion: str
    mean: float
    low: float
    high: float
    verdict: Verdict


class Trial(BaseModel):
    """A claim as it came out under another setting than its own."""

    model_config = ConfigDict(frozen=True)

    setting: str
    readings: list[Reading]
    verdict: Verdict


class Finding(BaseModel):
    """A claim as it came out."""

    model_config = ConfigDict(frozen=True)

    name: str
    source: str
    paper: str
    readings: list[Reading]
    verdict: Verdict
    tried: str  # what tells against it, and the other readings of the paper that were tried
    basis: Basis | None = None  # files of version 1 do not record it
    fitted: str = ""  # what was chosen with its outcome in view
    control: Trial | None = None
    alternatives: list[Trial] = []


class Check(NamedTuple):
    """One quantity, and where it must lie for a claim to hold."""

    quantity: str
    measure: Measure
    band: Band

    def read(self, results: Results) -> Reading:
        """Measure the quantity, and judge it."""
        ours = self.measure(results)
        verdict = self.band.verdict(ours)
        return Reading(
            quantity=self.quantity, criterion=str(self.band), verdict=verdict, **ours._asdict()
        )

    def on(self, tag: str, **at: Any) -> "Check":
        """The same check on the sweeps named `NAME-TAG` in place of `NAME`, at some values."""

        def measure(results: Results) -> Estimate:
            ending = f"-{tag}"
            tagged = {name: sweep for name, sweep in results.items() if name.endswith(ending)}
            return self.measure({k.removesuffix(ending): x.where(**at) for k, x in tagged.items()})

        return self._replace(measure=measure)


class Variant(NamedTuple):
    """A claim's checks under another setting."""

    setting: str
    checks: Sequence[Check]

    def judge(self, results: Results) -> Trial:
        """Measure each check. The worst of their verdicts counts."""
        readings = [check.read(results) for check in self.checks]
        verdict = max((reading.verdict for reading in readings), key=VERDICTS.index)
        return Trial(setting=self.setting, readings=readings, verdict=verdict)


@dataclass(frozen=True)
class Claim:
    """What a paper says and where, and the checks that must all hold for it to be reproduced."""

    name: str
    source: str
    paper: str
    checks: Sequence[Check]
    fitted: str = ""  # any value or reading that was chosen with this claim's outcome in view
    control: Variant | None = None  # it breaks the mechanism, so the checks must fail
    alternatives: Sequence[Variant] = ()  # other values of what the paper leaves open

    def with_control(self, setting: str) -> "Claim":
        """This claim, with the sweeps named `NAME-control` as its control."""
        return replace(self, control=self._variant(setting, "control"))

    def also(self, setting: str, tag: str, **at: Any) -> "Claim":
        """This claim, shown on the sweeps named `NAME-TAG` as well."""
        return replace(self, alternatives=[*self.alternatives, self._variant(setting, tag, **at)])

    def across(self, setting: str, axis: str, values: Iterable[Any]) -> "Claim":
        """This claim, shown at each value of an axis in the sweeps named `NAME-AXIS` as well."""
        claim = self
        for value in values:
            claim = claim.also(setting.format(value), axis, **{axis: value})
        return claim

    def _variant(self, setting: str, tag: str, **at: Any) -> Variant:
        return Variant(setting, [check.on(tag, **at) for check in self.checks])

    def judge(self, results: Results, tried: str = "") -> Finding:
        """The claim gets the worst verdict of its checks, and no pass unless its control fails."""
        own = Variant("", self.checks).judge(results)
        control = None if self.control is None else self.control.judge(results)
        is_void = control is not None and control.verdict != "not reproduced"
        return Finding(
            name=self.name,
            source=self.source,
            paper=self.paper,
            readings=own.readings,
            verdict="inconclusive" if is_void and own.verdict == "reproduced" else own.verdict,
            tried=tried,
            basis="fitted" if self.fitted else "independent",
            fitted=self.fitted,
            control=control,
            alternatives=[one.judge(results) for one in self.alternatives],
        )
