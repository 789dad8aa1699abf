"""Making a scenario known to `gymnasium.make` and `pettingzoo.make`."""

import gymnasium
import pettingzoo
from gymnasium.envs.registration import EnvSpec

from .scenario import Scenario
from .scenarios import BUILT_IN, REGISTRY


def gymnasium_spec(scenario: Scenario | type[Scenario]) -> EnvSpec:
    """How Gymnasium makes a scenario's environments."""
    is_built_in = any(scenario is kind for kind in BUILT_IN)  # a name keeps the spec fit for JSON
    return EnvSpec(
        f"swarmchase/{scenario.name.capitalize()}-v{scenario.version}",
        entry_point="swarmchase.envs:GymView",
        vector_entry_point="swarmchase.envs:VectorView",
        order_enforce=False,  # the view does that, and a wrapper would swallow `env.prey_speed = 7`
        disable_env_checker=True,
        kwargs={"scenario": f"{scenario.name}_v{scenario.version}" if is_built_in else scenario},
    )


def register(scenario: type[Scenario]) -> None:
    """Register `swarmchase/Name-v0` with Gymnasium and `swarmchase/name-v0` with PettingZoo.

    The name `name_v0` then finds the scenario too, unless it is that of a built-in one.
    """
    if REGISTRY.get((scenario.name, scenario.version)) not in BUILT_IN:
        REGISTRY[scenario.name, scenario.version] = scenario
    spec = gymnasium_spec(scenario)
    gymnasium.register(
        spec.id,
        spec.entry_point,
        vector_entry_point=spec.vector_entry_point,
        kwargs=spec.kwargs,
        order_enforce=spec.order_enforce,
        disable_env_checker=spec.disable_env_checker,
    )
    for api, view in (("parallel", "ParallelView"), ("aec", "AECView")):
        pettingzoo.register(api, spec.id.lower(), f"swarmchase.envs:{view}", kwargs=spec.kwargs)
