"""The built-in scenarios and their base classes, and finding a scenario by its name."""

from typing import Any

from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.plugins import from_file, is_in_file

from ..scenario import FOLLOWED_SETTINGS, Scenario
from ..tasks import TASKS, Task
from .chase import Chase
from .flock import Flock
from .forage import Forage
from .herd import Herd
from .hunt import Hunt
from .selective import SelectiveFlock
from .vicsek import VicsekFlock

__all__ = ["Chase", "Flock", "Forage", "Herd", "Hunt", "SelectiveFlock", "VicsekFlock"]

BUILT_IN: tuple[type[Scenario], ...] = (Chase, Herd, Forage, VicsekFlock, SelectiveFlock)
# By name and version. `register` adds a user's scenarios.
REGISTRY = {(kind.name, kind.version): kind for kind in BUILT_IN}
# A name without a version always means version 0.
SCENARIOS = {kind.name: kind for kind in BUILT_IN if kind.version == 0}

ScenarioLike = str | Scenario | type[Scenario] | Task


def scenario_named(text: str) -> type[Scenario] | Task:
    """The registered scenario named `chase` or `chase_v0`, or the task named `chase-hunt-v0`."""
    if "-" in text and text.strip().lower().removesuffix("_v0") not in dict(REGISTRY.keys()):
        return TASKS[choose("task", text, TASKS)]
    versioned = {f"{name}_v{version}": kind for (name, version), kind in REGISTRY.items()}
    bare = {name: kind for (name, version), kind in REGISTRY.items() if version == 0}
    kinds = versioned if text.strip().rstrip("0123456789").lower().endswith("_v") else bare
    return kinds[choose("scenario", text, kinds)]


def make_scenario(scenario: ScenarioLike, /, **settings: Any) -> Scenario:
    """The scenario named `chase`, `chase_v0` or `file.py:Name`, or given as a class or an object.

    Args:
        scenario: Its name, its class, or an object to copy. A task, or its name, gives the scenario
            with the task's settings and players.
        **settings: Its parameters, `preset` among them.
    """
    if isinstance(scenario, Scenario):
        return scenario.but(**settings) if settings else scenario
    kind: Any = scenario
    if isinstance(scenario, str):
        kind = from_file(scenario) if is_in_file(scenario) else scenario_named(scenario)
    if isinstance(kind, Task):
        return make_scenario(_scenario_for(kind), **settings)
    if not (isinstance(kind, type) and issubclass(kind, Scenario)):
        raise InputError(f"{scenario!r:.80} is neither the name of a scenario nor a Scenario.")
    return kind(**settings)


def _scenario_for(task: Task) -> Scenario:
    """A task's scenario. What an agent sees, and how often, is set, so no policy can change it."""
    scenario = make_scenario(task.scenario, **task.settings)
    for team in filter(None, (task.team, task.rival)):
        scenario.team(team)
    fixed = {name: getattr(scenario, name) for name in FOLLOWED_SETTINGS}
    return scenario.but(**fixed).for_task(task)
