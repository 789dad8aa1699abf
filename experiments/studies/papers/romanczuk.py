"""Romanczuk and Schimansky-Geier 2012: the regimes, and the diagrams of order and clustering."""

import math
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs.scenarios.selective import SelectiveFlock
from swarmchase.scripted import Selective

from ...sweeps.plots import draw_heat_map
from ...sweeps.results import Sweep
from ..callbacks import FinalState, GrowthOfOrder
from ..claims import NONE, POSITIVE, Check, Claim, Results, about, above, below
from ..drawing import draw_agents, panels
from ..measures import Mean, count, gain, greatest, paired
from ..study import Experiment, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The responses to those who approach and to those who recede.
REGIMES = {
    "escape and pursuit": (-3, 3),
    "pure attraction": (3, 3),
    "pure repulsion": (-3, -3),
    "head on head": (3, -3),
    "escape alone": (-3, 0),
    "pursuit alone": (0, 3),
    "escape-led": (-4, 1),
    "pursuit-led": (-1, 4),
    "edge of repulsion": (-5, -1),
    "edge of attraction": (1, 5),
    "rim of attraction": (0.5, 5),  # the paper's point of pure attraction farthest above the line
}
# The density and the noise of each diagram.
DIAGRAMS = {
    "sparse": (0.56, 0.1),
    "middling": (1.25, 0.1),
    "dense": (5.0, 0.1),
    "calm": (1.25, 0.02),
    "noisy": (1.25, 0.5),
}
# The noise at which the growth of order is measured, and the values of μ_m − μ_a.
GROWTH_NOISE, GAPS, GAPS_ABOVE = 0.1, (0, 0.2, 0.4, 0.6, 1), (0.4, 0.6, 1)
ORDERED = 0.2  # about three times the order of 200 random headings
_MODEL = SelectiveFlock()
# Twice the clustering of a uniform flock at density 1.25 parts the even from the clustered.
CLUSTERED = 2 * math.pi * 1.25 / _MODEL.closest_packing


def responses(regime: str) -> dict[str, float]:
    """A regime as axes of a sweep."""
    return dict(zip(("agent.approaching", "agent.receding"), REGIMES[regime], strict=True))


def apart(gap: float, middle: float = 0.0) -> dict[str, float]:
    """Responses that differ by `gap`, as axes of a sweep."""
    return {"agent.approaching": middle - gap / 2, "agent.receding": middle + gap / 2}


def flock(n_agents: int, density: float, **settings: float) -> dict[str, Any]:
    """The settings of a flock with some agents to a square of the sensing range."""
    return {"n_agents": n_agents, "size": _MODEL.sight * math.sqrt(n_agents / density), **settings}


def experiments(full: bool) -> dict[str, Experiment]:
    """Section 4. The paper's size is 2000 agents, 21 by 21 points and six runs."""
    levels = np.linspace(-5, 5, 21 if full else 11).tolist()
    plane = {"agent.approaching": levels, "agent.receding": levels}
    large = partial(flock, 2000, dt=0.005, max_time=1000)
    small = partial(flock, action_repeat=50)
    one = large if full else partial(small, 400, dt=0.01, max_time=400)
    many = large if full else partial(small, 200, dt=0.02, max_time=200)
    just_below = [
        {**apart(0.9 * 2 * noise / _MODEL.speed**2, middle), "noise": noise}
        for noise in (0.02, 0.1, 0.5, 1)
        for middle in (-3, 0, 3)
    ]
    runs = 6 if full else 4
    blind = {**one(1.25), "agent": "selective:sensing_range=1"}
    # Eq. 3.6 assumes evenly spread neighbours, and leaves the collisions out.
    brief, gaps = flock(2000, 5, noise=GROWTH_NOISE, max_time=1), [apart(gap) for gap in GAPS]
    return {
        "regimes": Experiment([responses(name) for name in REGIMES], runs, one(1.25), FinalState),
        "regimes-control": Experiment(responses("escape and pursuit"), 3, blind),
        "just_below": Experiment(just_below, 6 if full else 2, many(1.25)),
        "growth": Experiment(gaps, 30, {**brief, "agent": "selective:collision=0"}, GrowthOfOrder),
        "growth-collisions": Experiment(gaps, 10, brief, GrowthOfOrder),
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


def _predicted_growth(gap: float) -> float:
    return Selective(approaching=0, receding=gap).growth_rate(GROWTH_NOISE, _MODEL.speed)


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
                about(_predicted_growth(gap)),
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


def _snapshots(figure: "Figure", results: Results) -> None:
    grid = panels(figure, "Figures 2 and 5: the regimes, coloured by heading", 2, 3, (3, 3))
    for axes, name in zip(grid, REGIMES, strict=False):
        draw_agents(axes, results["regimes"].where(**responses(name)), f"{name} {REGIMES[name]}")


def _growth(figure: "Figure", results: Results) -> None:
    title = f"Section 3: the growth of a slight order, at noise {GROWTH_NOISE:g}"
    [axes] = panels(figure, title, 1, 1, (5.6, 3.2))
    printed = np.array([_predicted_growth(gap) for gap in GAPS])
    axes.plot(GAPS, printed, "--", color="grey", label="eqs. 3.4 and 3.6")
    axes.plot(GAPS, (printed + printed[0]) / 2, ":", color="black", label="with half of eq. 3.6")
    for name, label in (("growth", "without collisions"), ("growth-collisions", "with them")):
        mean, low, high = np.transpose([Mean(name, "growth", **apart(x))(results) for x in GAPS])
        axes.errorbar(GAPS, mean, [mean - low, high - mean], fmt="o", capsize=3, label=label)
    axes.set(xlabel="receding less approaching", ylabel="rate of growth")
    axes.legend()


def _diagrams(figure: "Figure", results: Results, number: int, names: tuple[str, ...]) -> None:
    title = f"Figure {number}: order (top) and clustering; eq. 3.7 allows order above the line"
    grid = panels(figure, title, 2, len(names), (3.3, 2.7))
    shown = [(metric, name) for metric in ("order", "clustering") for name in names]
    for axes, (metric, name) in zip(grid, shown, strict=True):
        (density, noise), levels = DIAGRAMS[name], sorted(results[name].levels("receding"))
        scale = {"vmax": 1} if metric == "order" else {"cmap": "magma"}
        figure.colorbar(
            draw_heat_map(
                axes, results[name], metric, "approaching", "receding", False, vmin=0, **scale
            )
        )
        axes.autoscale(False)
        rise = 2 * noise / _MODEL.speed**2 / (levels[1] - levels[0])  # in cells
        axes.axline((0, rise), slope=1, color="white")
        axes.set_title(f"density {density:g}, noise {noise:g}")


SELECTIVE = Study(
    paper="Romanczuk and Schimansky-Geier 2012",
    scenario="selective",
    experiments=experiments,
    claims=CLAIMS,
    figures={
        "regimes": _snapshots,
        "density": partial(_diagrams, number=3, names=("sparse", "middling", "dense")),
        "noise": partial(_diagrams, number=4, names=("calm", "noisy")),
        "growth": _growth,
    },
    scaled_down="in place of 2,000 agents and a tick of 0.005, the regimes have 400 and 0.01 with "
    "four runs, and the diagrams 200 and 0.02, on 11 by 11 points with two runs in place of 21 by "
    "21 with six.",
    seconds_an_agent_tick=1.7e-7,
)
