"""What Bernardi and Scianna 2020 say of herds without a predator, in sections 3 and 4."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from swarmchase.envs.scenarios.herd import classify
from swarmchase.scripted.stimuli import WEIGHTS

from ...sweeps.results import Sweep
from ..claims import ALMOST_ALWAYS, MOSTLY, NONE, Band, Check, Claim, Variant, about, above, below
from ..measures import Mean, Region, count
from .bernardi_weights import REGIONS, STABLE, UNSTABLE, region_of, weights

TOLERANCE = 0.05  # ε of Definition 3.1
SPACED = Band(1 - TOLERANCE, 1 + TOLERANCE)
TIMES = (100, 200)  # when the paper classifies a herd, and when the study looks again
_BANDS = {
    "collapsed": ("min_spacing", below(SPACED.low)),
    "spaced": ("min_spacing", SPACED),
    "aligned": ("heading_spread", below(0.5)),
    "disordered": ("heading_spread", above(0.5)),
}


def states(part: Sweep) -> list[tuple[str, str]]:
    """The state in which each run ended, by Definition 3.1."""
    ends = zip(part.column("min_spacing"), part.column("heading_spread"), strict=True)
    return [classify(spacing, spread, SPACED.low) for spacing, spread in ends]


def _ends(part: Sweep, state: tuple[str, ...]) -> np.ndarray:
    return np.array([set(state) <= set(end) for end in states(part)])


def _exceptions(name: str, paper: str, wrong: str, region: Region) -> Claim:
    runs = count(Mean("simplex", partial(_ends, state=(wrong,)), region))
    return Claim(name, "figure 3a", paper, [Check(f"runs there that end {wrong}", runs, NONE)])


def _within(state: tuple[str, str], at: Mapping[str, Any]) -> bool:
    return region_of(*(at[f"prey.{name}"] for name in WEIGHTS[:3])) == state


def _drift(metric: str) -> Callable[[Sweep], np.ndarray]:
    return lambda part: np.ptp([part.column(metric, max_time=time) for time in TIMES], axis=0)


def _ends_as_most_do(part: Sweep) -> np.ndarray:
    ends = [states(point) for point in part.split(part.axes).values()]
    return np.array([end == commonest(some) for some in ends for end in some])


def commonest(ends: list[tuple[str, str]]) -> tuple[str, str]:
    """The state in which most of some runs ended."""
    return max(sorted(set(ends)), key=ends.count)


def _is_not_spaced(part: Sweep) -> np.ndarray:
    return np.array([not SPACED.holds(spacing) for spacing in part.column("min_spacing")])


def _keeps_its_spacing(point: tuple[float, ...]) -> list[Check]:
    strays = count(Mean("stability", _is_not_spaced, **weights(*point)))
    return [
        Check("runs whose least spacing is not within 0.05 of 1", strays, NONE),
        Check("least spacing", Mean("stability", "min_spacing", **weights(*point)), SPACED),
    ]


_SECTION_3 = [
    Claim(
        "four_regions",
        "figure 3",
        "the weights give four kinds of herd; equal ones give the first",
        [
            Check(
                f"share {' and '.join(state)} at ({', '.join(f'{x:.2g}' for x in point)})",
                Mean("regions", partial(_ends, state=state), **weights(*point)),
                MOSTLY,
            )
            for state, point in REGIONS.items()
        ],
        fitted="Three of the four points were chosen for it, with agents that move at ω.",
    ),
    _exceptions(
        "weak_alignment",
        "alignment under 0.2 never aligns",
        "aligned",
        lambda at: at["prey.alignment"] < 0.2,
    ),
    _exceptions(
        "strong_alignment",
        "alignment over 0.6 always aligns",
        "disordered",
        lambda at: at["prey.alignment"] > 0.6,
    ),
    _exceptions(
        "weak_repulsion",
        "repulsion up to 0.1 always collapses",
        "spaced",
        lambda at: at["prey.repulsion"] <= 0.1,
    ),
    _exceptions(
        "strong_repulsion",
        "repulsion over 0.95 never collapses",
        "collapsed",
        lambda at: at["prey.repulsion"] > 0.95,
    ),
    Claim(
        "region_means",
        "figure 7a",
        "random weights from each region give its spacing and spread, on average",
        [
            Check(
                f"`{metric}` where herds should be {' and '.join(state)}",
                Mean("triplets", metric, partial(_within, state), max_time=TIMES[0]),
                band,
            )
            for state in REGIONS
            for metric, band in map(_BANDS.__getitem__, state)
        ],
    ),
    Claim(
        "settled",
        "section 3",
        "spacing and spread change negligibly after time 100",
        [
            Check(
                f"size of the change in `{metric}` by time 200, at those weights",
                Mean("triplets", _drift(metric)),
                Band(high=TOLERANCE),
            )
            for metric in ("min_spacing", "heading_spread")
        ],
    ),
    Claim(
        "any_start",
        "section 6",
        "in almost all cases the random start does not change how a herd ends",
        [
            Check(
                "share of runs that end in the commonest state of their point, of the four",
                Mean("regions", _ends_as_most_do),
                ALMOST_ALWAYS,
            )
        ],
    ),
]

CLAIMS = [
    *(claim.also("moving at ω", "omega") for claim in _SECTION_3),
    Claim(
        "h_unstable",
        "figure 4",
        "outside H-stability the herd collapses, to a least spacing of 5e-4",
        [
            Check(
                "least spacing, at equal weights",
                Mean("stability", "min_spacing", **weights(*UNSTABLE)),
                about(5e-4),
            )
        ],
    ),
    Claim(
        "h_stable",
        "figure 4",
        "H-stability assures a well-spaced herd",
        _keeps_its_spacing(STABLE),
        control=Variant("equal weights, which are not H-stable", _keeps_its_spacing(UNSTABLE)),
    ),
]
