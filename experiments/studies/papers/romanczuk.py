"""Romanczuk and Schimansky-Geier 2012: the regimes, and the diagrams of order and clustering."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from swarmchase.scripted import Selective

from ...sweeps.results import Sweep
from ..callbacks import FinalState, GrowthOfOrder, SpreadOfHeadings
from ..claims import NONE, POSITIVE, Check, Claim, about, above, below
from ..measures import Mean, count, gain, greatest, paired
from ..study import Experiment, Study
from .romanczuk_figures import FIGURES
from .romanczuk_settings import (
    CLUSTERED,
    DIAGRAMS,
    GAPS,
    GAPS_ABOVE,
    GROWTH_NOISE,
    MODEL,
    ORDERED,
    REGIMES,
    SPREAD_TIMES,
    apart,
    flock,
    predicted_growth,
    responses,
)


def experiments(full: bool) -> dict[str, Experiment]:
    """Section 4. The paper's size is 2000 agents, 21 by 21 points and six runs."""
    levels = np.linspace(-5, 5, 21 if full else 11).tolist()
    plane = {"agent.approaching": levels, "agent.receding": levels}
    large = partial(flock, 2000, dt=0.005, max_time=1000)
    small = partial(flock, action_repeat=50)
    one = large if full else partial(small, 400, dt=0.01, max_time=400)
    many = large if full else partial(small, 200, dt=0.02, max_time=200)
    just_below = [
        {**apart(0.9 * 2 * noise / MODEL.speed**2, middle), "noise": noise}
        for noise in (0.02, 0.1, 0.5, 1)
        for middle in (-3, 0, 3)
    ]
    runs = 6 if full else 4
    blind = {**one(1.25), "agent": "selective:sensing_range=1"}
    # Eq. 3.6 assumes evenly spread neighbours, and leaves the collisions out.
    brief, gaps = flock(2000, 5, noise=GROWTH_NOISE, max_time=1), [apart(gap) for gap in GAPS]
    free = {**brief, "agent": "still", "max_time": SPREAD_TIMES[-1], "action_repeat": 200}
    return {
        "regimes": Experiment([responses(name) for name in REGIMES], runs, one(1.25), FinalState),
        "regimes-control": Experiment(responses("escape and pursuit"), 3, blind),
        "just_below": Experiment(just_below, 6 if full else 2, many(1.25)),
        "growth": Experiment(gaps, 30, {**brief, "agent": "selective:collision=0"}, GrowthOfOrder),
        "growth-collisions": Experiment(gaps, 10, brief, GrowthOfOrder),
        "variances": Experiment({}, 2, free, SpreadOfHeadings),
        **{
            name: Experiment({**plane, "noise": noise}, 6 if full else 2, many(density))
            for name, (density, noise) in DIAGRAMS.items()
        },
    }


def _order(regime: str) -> Mean:
    return Mean("regimes", "order", **responses(regime))


def _clustering(regime: str) -> Mean:
    return Mean("regimes", "clustering", **responses(regime))


def _is_ordered(part: Sweep) -> np.ndarray:
    return part.column("order") > ORDERED


def _can_order(at: Mapping[str, Any]) -> bool:
    rule = Selective(approaching=at["agent.approaching"], receding=at["agent.receding"])
    return rule.can_order(at["noise"])


def _ordered_area(diagram: str) -> Mean:
    return Mean(diagram, lambda part: 1.0 * _is_ordered(part))


def _shrinks(wider: str, narrower: str, change: str) -> Check:
    lost = paired(_ordered_area(wider), _ordered_area(narrower))
    return Check(f"share of the plane that loses order, {change}", lost, POSITIVE)


def _lean_to_pursuit(part: Sweep) -> np.ndarray:
    """The order of each pursuit-led run, less that with escape and pursuit exchanged."""
    runs = part.split(["approaching", "receding"])
    orders = {(round(-a, 6), round(m, 6)): one.column("order") for (a, m), one in runs.items()}
    return np.concatenate([x - orders[m, a] for (a, m), x in orders.items() if 0 <= a < m])


CLAIMS = [
    Claim(
        "escape_pursuit",
        "figure 2a",
        "escape and pursuit gives collective motion",
        [Check("order at (−3, 3)", _order("escape and pursuit"), above(0.7))],
    ).with_control("no responses: the sensing range ends where collisions do"),
    Claim(
        "other_quadrants",
        "figure 2b–d",
        "the other three quadrants do not",
        [Check(f"order under {name}", _order(name), below(ORDERED)) for name in list(REGIMES)[1:4]],
    ),
    Claim(
        "either_alone",
        "figure 5",
        "escape alone and pursuit alone give it too",
        [
            Check(f"order at {REGIMES[name]}", _order(name), above(ORDERED))
            for name in ("escape alone", "pursuit alone")
        ],
    ),
    Claim(
        "edges",
        "section 4",
        "order reaches into pure repulsion, and far less into pure attraction",
        [
            Check("order at (−5, −1)", _order("edge of repulsion"), above(ORDERED)),
            Check("order at (0.5, 5)", _order("rim of attraction"), above(ORDERED)),
            Check(
                "order at (−5, −1) less at (1, 5)",
                gain(_order("edge of repulsion"), _order("edge of attraction")),
                POSITIVE,
            ),
        ],
    ),
    Claim(
        "onset",
        "eq. 3.7",
        "there is no order below the line",
        [
            Check(
                "ordered runs there, in the worst of five diagrams",
                greatest(
                    count(Mean(name, _is_ordered, lambda at: not _can_order(at)))
                    for name in DIAGRAMS
                ),
                NONE,
            ),
            Check(
                "ordered runs at 0.9 of its height, for noises from 0.02 to 1",
                count(Mean("just_below", _is_ordered)),
                NONE,
            ),
        ],
    ),
    Claim(
        "growth_rate",
        "eqs. 3.4, 3.6",
        "near the onset, order grows at the rate (μ_m − μ_a)/2 − D/s²",
        [
            Check(
                f"rate at μ_m − μ_a = {gap:g}, without collisions",
                Mean("growth", "growth", **apart(gap)),
                about(predicted_growth(gap)),
            )
            for gap in GAPS_ABOVE
        ],
    ).also("with collisions", "collisions"),
    Claim(
        "not_sufficient",
        "section 4",
        "the ordered region is significantly smaller than the line allows",
        [
            Check(
                "share of runs above it that order",
                Mean("middling", _is_ordered, _can_order),
                below(0.8),
            )
        ],
    ),
    Claim(
        "noise",
        "figure 4",
        "the ordered region shrinks with more noise",
        [_shrinks("calm", "noisy", "noise 0.02 to 0.5")],
    ),
    Claim(
        "density",
        "figure 3",
        "it shrinks with less density",
        [_shrinks("dense", "sparse", "density 5 to 0.56")],
    ),
    Claim(
        "shift",
        "section 5",
        "at low density it shifts towards pursuit",
        [
            Check(
                "pursuit-led less escape-led order, at density 0.56 less at 5",
                paired(Mean("sparse", _lean_to_pursuit), Mean("dense", _lean_to_pursuit)),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "escape_even",
        "figure 3",
        "escape-led groups are evenly spread",
        [Check("clustering at (−4, 1)", _clustering("escape-led"), below(CLUSTERED))],
    ),
    Claim(
        "attraction_clusters",
        "figure 2b",
        "pure attraction forms clusters",
        [Check("clustering", _clustering("pure attraction"), above(CLUSTERED))],
    ),
    Claim(
        "pursuit_densest",
        "figure 3",
        "pursuit-led groups are denser than those of pure attraction",
        [
            Check(
                "clustering at (−1, 4) less at (3, 3)",
                gain(_clustering("pursuit-led"), _clustering("pure attraction")),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "homogeneous",
        "figure 2c, d",
        "pure repulsion and head on head stay homogeneous",
        [
            Check(f"clustering under {name}", _clustering(name), below(CLUSTERED))
            for name in ("pure repulsion", "head on head")
        ],
    ),
]


SELECTIVE = Study(
    paper="Romanczuk and Schimansky-Geier 2012",
    scenario="selective",
    experiments=experiments,
    claims=CLAIMS,
    figures=FIGURES,
    scaled_down="in place of 2,000 agents and a tick of 0.005, the regimes have 400 and 0.01 with "
    "four runs, and the diagrams 200 and 0.02, on 11 by 11 points with two runs in place of 21 by "
    "21 with six.",
    seconds_an_agent_tick=1.3e-7,
)
