"""Making a scenario or a task known to `gymnasium.make` and `pettingzoo.make`."""

import gymnasium
import pettingzoo
from gymnasium.envs.registration import EnvSpec

from swarmchase.utils.errors import InputError

from . import tasks
from .scenario import Scenario
from .scenarios import BUILT_IN, REGISTRY, make_scenario
from .tasks import TASKS, Task


def gymnasium_spec(scenario: Scenario | type[Scenario] | Task) -> EnvSpec:
    """How Gymnasium makes the environments of a scenario or a task."""
    if isinstance(scenario, Task):
        label = name = scenario.name
    else:
        label = f"{scenario.name.capitalize()}-v{scenario.version}"
        name = f"{scenario.name}_v{scenario.version}"
    is_built_in = any(scenario is own for own in (*BUILT_IN, *tasks.BUILT_IN))
    return EnvSpec(
        f"swarmchase/{label}",
        entry_point="swarmchase.envs:GymView",
        vector_entry_point="swarmchase.envs:VectorView",
        order_enforce=False,  # the view does that, and a wrapper would swallow `env.prey_speed = 7`
        disable_env_checker=True,
        kwargs={"scenario": name if is_built_in else scenario},  # a name keeps it fit for JSON
    )


def register(scenario: type[Scenario] | Task) -> None:
    """Register `swarmchase/Name-v0` with Gymnasium and `swarmchase/name-v0` with PettingZoo.

    The name `name_v0` then finds the scenario too, unless it is that of a built-in one. A task is
    `swarmchase/` and its name in both, and its name then finds it; a built-in name is refused.
    `scenario` is the class of a scenario, or a `Task`.
    """
    if isinstance(scenario, Task):
        _add_task(scenario)
    elif REGISTRY.get((scenario.name, scenario.version)) not in BUILT_IN:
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


def _add_task(task: Task) -> None:
    if task in tasks.BUILT_IN:
        return
    taken = {f"{name}-v{version}" for name, version in REGISTRY}
    if task.name in taken | {own.name for own in tasks.BUILT_IN}:
        raise InputError(f"{task.name} names a scenario or a built-in task. Choose another name.")
    make_scenario(task)  # refuses settings that cannot be played
    TASKS[task.name] = task
