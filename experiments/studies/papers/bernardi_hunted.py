"""What Bernardi and Scianna 2020 say of herds under attack, in section 5."""

from collections.abc import Callable

import numpy as np

from ...sweeps.results import Sweep
from ..callbacks import surrounds
from ..claims import ALMOST_ALWAYS, MOSTLY, NONE, Check, Claim, Variant, about, below
from ..measures import Mean, count, exceeds
from .bernardi_weights import CAUGHT, ESCAPING, LEADS, TYPICAL_LEAD, led_by

# Runs without a capture are long, so prey that should get away are played at fewer leads.
ESCAPING_LEADS = {
    leaders: (2, 5, 100) if leaders == "alignment" else (2, 100) for leaders in ESCAPING
}
_START = "The predator's start, 6 from the centre, was chosen among three with this time in view."


def _is_ring(part: Sweep) -> np.ndarray:
    """Whether the prey end on all sides of the predator, and at much the same distance."""
    positions = part.column("positions")
    offsets = positions[:, 1:] - positions[:, :1]
    distances = np.linalg.norm(offsets, axis=-1)
    return (2 * distances.min(axis=1) > distances.max(axis=1)) & [surrounds(x) for x in offsets]


def _takes_the_usual_time(part: Sweep) -> np.ndarray:
    """Whether a run ends in a capture, at about the median time of its weights."""
    times = [point.column("duration") for point in part.split(part.axes).values()]
    is_usual = [about(float(np.median(some))).holds(time) for some in times for time in some]
    return np.array(is_usual) & (part.column("capture_rate") == 1)


def _capture_rate(sweep: str, leaders: str, lead: float = TYPICAL_LEAD) -> Mean:
    return Mean(sweep, "capture_rate", **led_by(leaders, lead))


def capture_time(leaders: str, lead: float) -> Mean:
    """When the nearest-target predator first captures, or the time limit."""
    return Mean("times", "duration", **led_by(leaders, lead))


def _name(leaders: str) -> str:
    return leaders.replace("+", "_")


def words(leaders: str) -> str:
    """The leading stimuli, as a sentence names them."""
    return leaders.replace("+", " and ")


def _at_leads(check: Callable[[float], Check], leads: tuple[int, ...]) -> list[Variant]:
    return [Variant(f"lead {lead}", [check(lead)]) for lead in leads]


def _safe(leaders: str) -> Claim:
    def check(rule: str, sweep: str, lead: float = TYPICAL_LEAD) -> Check:
        return Check(f"capture rate of `{rule}`", _capture_rate(sweep, leaders, lead), below(0.5))

    blind = Variant("prey that cannot see the predator", [check("nearest", "blind")])
    return Claim(
        f"{_name(leaders)}_safe",
        "figures 5, 6",
        f"prey led by {words(leaders)} get away from both predators",
        [check(rule, rule) for rule in ("nearest", "confused")],
        fitted="The lead of 10 was chosen for it." if leaders == "alignment" else "",
        control=blind if leaders == "escape" else None,
        alternatives=_at_leads(lambda x: check("nearest", "leads", x), ESCAPING_LEADS[leaders]),
    )


def _caught(leaders: str) -> Claim:
    def check(sweep: str, lead: float = TYPICAL_LEAD) -> Check:
        return Check("capture rate", _capture_rate(sweep, leaders, lead), MOSTLY)

    return Claim(
        f"{_name(leaders)}_caught",
        "figures 5, 6",
        f"the nearest-target predator captures prey led by {words(leaders)}",
        [check("nearest")],
        alternatives=_at_leads(lambda lead: check("times", lead), LEADS),
    )


CLAIMS = [
    Claim(
        "confused",
        "section 5",
        "a confused predator never captures, whatever the prey do",
        [
            Check(
                "runs with a capture, over the seven hierarchies",
                count(Mean("confused", "capture_rate")),
                NONE,
            )
        ],
    ),
    Claim(
        "ring",
        "figure 5",
        "prey led by attraction form a ring around the confused predator",
        [
            Check(
                "share of runs with prey all round it, their distances within a factor of 2",
                Mean("confused", _is_ring, **led_by("attraction")),
                MOSTLY,
            )
        ],
    ),
    *map(_safe, ESCAPING),
    *map(_caught, CAUGHT),
    *(
        Claim(
            f"{_name(leaders)}_sooner",
            "figure 7b",
            f"the stronger the lead of {words(leaders)}, the sooner the capture",
            [
                exceeds(
                    "time at a lead of 2 less at 100",
                    capture_time(leaders, 2),
                    capture_time(leaders, 100),
                )
            ],
        )
        for leaders in CAUGHT
    ),
    *(
        Claim(
            f"{_name(leaders)}_time",
            "figure 7b",
            f"under {words(leaders)} the time tends to about {time:g}",
            [Check("time at a lead of 100", capture_time(leaders, 100), about(time))],
            fitted=_START if leaders == "repulsion" else "",
        )
        for leaders, time in CAUGHT.items()
    ),
    Claim(
        "time_from_any_start",
        "section 6",
        "in almost all cases the random start hardly changes the time to the capture",
        [
            Check(
                "share of runs in figure 7b within a factor of 1.5 of their median",
                Mean("times", _takes_the_usual_time),
                ALMOST_ALWAYS,
            )
        ],
    ),
]
