"""The values that the study of Janosov et al. 2017 varies, and the metrics that it reads."""

from collections.abc import Callable

from ..claims import Claim
from ..measures import Mean

SIZES = range(1, 9)
HORIZONS = (0, 0.2, 0.38, 0.6, 1, 2, 4, 6)
NOISES = (0, 0.5, 1, 2)
THRESHOLDS = (0, 0.15, 0.3, 0.45, 0.6, 0.8, 1)  # at 1 the escaper never zigzags
ZIGZAG_LENGTHS = (5, 10, 20, 30, 40, 60, 80)
LENGTHS_IN_3D = (*ZIGZAG_LENGTHS, 100)  # past the sensing range
CLOSE_ZIGZAG = "zigzag:zigzag_length=10"
TABLE_3 = {"paper": "direct", "paper_3d": CLOSE_ZIGZAG}  # the escaper that each preset meets
# Other packs than those of Table 3, each of which differs in one value.
NEAR_TABLE_3 = {
    "n_predators": (2, 4, 5),
    "predator.interaction": (0.7, 0.8, 0.95),
    "predator.interaction_range": (75, 115, 225, 300),
    "predator.prediction": (0.5, 1, 3, 4),
}
# The paper leaves these open. The study's own are 80 m, and a decision in every tick.
SENSING_RANGES = (20, 40, 60, 100, 120)
DECISION_INTERVALS = (0.1, 0.2, 0.5)


def _metric(name: str) -> Callable[..., Mean]:
    return lambda sweep, **at: Mean(sweep, name, **at)


caught = _metric("capture_rate")
effect = _metric("predator_effectiveness")
survival = _metric("prey_effectiveness")


def across_ranges(claim: Claim) -> Claim:
    """A claim, shown at the other sensing ranges as well."""
    return claim.across("range {} m", "sensing_range", SENSING_RANGES)


RESCALING = "A chaser's drive is rescaled to its top speed, because three rarely capture otherwise."
