"""The values that the usual measures can take, so that no interval reaches beyond them."""

import math
from collections.abc import Mapping

from swarmchase.envs import Scenario

Range = tuple[float, float]
UNBOUNDED: Range = (-math.inf, math.inf)

# None of these is ever negative. Each has its greatest value in any scenario.
_HIGHEST = {
    **dict.fromkeys(("order", "prey_effectiveness", "encirclement"), 1.0),
    **dict.fromkeys(("duration", "captures", "effort", "food_delivered"), math.inf),
    **dict.fromkeys(("clustering", "min_spacing"), math.inf),
    "heading_spread": 2.0,
}
_BEHAVIOUR = ("_distance", "_turning")


def upper_limits(scenario: Scenario) -> dict[str, float]:
    """The greatest values of those metrics for which they follow from a scenario's parameters."""
    limits = {
        "duration": scenario.max_ticks * scenario.dt,
        "captures": scenario.teams.get("prey"),
        "effort": scenario.teams.get("predator"),
        "food_delivered": scenario.stage().n_items,
    }
    return {name: x for name, x in limits.items() if x and name in scenario.metrics}


def range_of(name: str, limits: Mapping[str, float]) -> Range:
    """The range of a measure, given the `upper_limits` of its scenario."""
    if name in _HIGHEST or name.endswith(_BEHAVIOUR):
        return 0.0, limits.get(name, _HIGHEST.get(name, math.inf))
    return UNBOUNDED
