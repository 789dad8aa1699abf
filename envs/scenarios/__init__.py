"""The built-in scenarios, and finding one by its name."""

from typing import Any

from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.plugins import from_file, is_in_file

from ..scenario import Scenario
from .chase import Chase
from .forage import Forage
from .herd import Herd
from .selective import SelectiveFlock
from .vicsek import VicsekFlock

__all__ = ["Chase", "Forage", "Herd", "SelectiveFlock", "VicsekFlock"]

SCENARIOS: dict[str, type[Scenario]] = {
    kind.name: kind for kind in (Chase, Herd, Forage, VicsekFlock, SelectiveFlock)
}

ScenarioLike = str | Scenario | type[Scenario]


def make_scenario(scenario: ScenarioLike, /, **settings: Any) -> Scenario:
    """The scenario named `chase` or `file.py:Name`, or given as a class or an object."""
    if isinstance(scenario, Scenario):
        return scenario.but(**settings) if settings else scenario
    kind: Any = scenario
    if isinstance(scenario, str) and is_in_file(scenario):
        kind = from_file(scenario)
    elif isinstance(scenario, str):
        kind = SCENARIOS[choose("scenario", scenario.removesuffix("_v0"), SCENARIOS)]
    if not (isinstance(kind, type) and issubclass(kind, Scenario)):
        raise InputError(f"{scenario!r} is neither the name of a scenario nor a Scenario.")
    return kind(**settings)
