"""The settings at which the study of Romanczuk and Schimansky-Geier 2012 plays its flocks."""

import math
from typing import Any

from swarmchase.envs.scenarios.selective import SelectiveFlock
from swarmchase.scripted import Selective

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
SPREAD_TIMES = range(21)  # when the variances of a flock without forces are measured
ORDERED = 0.2  # about three times the order of 200 random headings
MODEL = SelectiveFlock()
# Twice the clustering of a uniform flock at density 1.25 parts the even from the clustered.
CLUSTERED = 2 * math.pi * 1.25 / MODEL.closest_packing


def responses(regime: str) -> dict[str, float]:
    """A regime as axes of a sweep."""
    return dict(zip(("agent.approaching", "agent.receding"), REGIMES[regime], strict=True))


def apart(gap: float, middle: float = 0.0) -> dict[str, float]:
    """Responses that differ by `gap`, as axes of a sweep."""
    return {"agent.approaching": middle - gap / 2, "agent.receding": middle + gap / 2}


def flock(n_agents: int, density: float, **settings: float) -> dict[str, Any]:
    """The settings of a flock with some agents to a square of the sensing range."""
    return {"n_agents": n_agents, "size": MODEL.sight * math.sqrt(n_agents / density), **settings}


def predicted_growth(gap: float) -> float:
    """The rate at which order grows at some μ_m − μ_a, by eqs. 3.4 and 3.6."""
    return Selective(approaching=0, receding=gap).growth_rate(GROWTH_NOISE, MODEL.speed)
