"""How a team is trained, and the table of recipes that work."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from swarmchase.envs import Scenario, Task
from swarmchase.envs.curriculum import missing_method
from swarmchase.envs.engine.observations import engine_parts, observation_layout
from swarmchase.envs.scenarios import BUILT_IN
from swarmchase.physics import param
from swarmchase.physics.parameters import Parameters, positive
from swarmchase.policies.neighbours import Neighbours
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike
from swarmchase.utils.toml_files import read_toml

TABLE = Path(__file__).with_name("recipes.toml")
EXPERT_BUDGET = 10  # in budgets of its task
RecipeLike = Mapping[str, Any] | PathLike | None
_NETWORK = (
    *("mirror", "central_critic", "encoder", "memory"),
    *("per_agent", "cap", "standardise", "hide"),
)
PPO_ONLY = (*_NETWORK, "weight_scale", "team_credit", "final_spread")
# The keys that decide what a checkpoint holds.
ARCHITECTURE = ("width", "depth", "frames", "reward_scale", *_NETWORK)


class Recipe(Parameters):
    """The settings of a training run. A step is one decision in one slot.

    The defaults of this class are plain PPO. `resolve_recipe` gives those of `train`.
    """

    name: ClassVar[str] = "recipe"

    algorithm: Literal["ppo", "sac"] = param("ppo", "`ppo`, or the off-policy `sac`")
    steps: int = param(3_000_000, "steps of reinforcement learning", high=1e12)
    slots: int = param(768, "about how many agents learn at once", low=1, high=100_000)
    settings: dict[str, Any] = param({}, "scenario parameters for training but not validation")

    warm_start: bool = param(True, "imitate `teacher` first")
    teacher: str | None = param(None, "the player to imitate; if none, the team's rule")
    imitation_steps: int = param(300_000, "steps that the teacher labels", low=1, high=1e7)
    critic_steps: int = param(
        300_000, "steps after a warm start with a frozen actor; at most a quarter of all", high=1e12
    )

    curriculum: bool = param(False, "let the level follow the learners' success")
    level_rate: float = positive(0.04, "how quickly the curriculum's level moves", high=2)
    deadline: float = param(
        0.0, "the share of the run by which the level is made to reach 1; 0 for none", high=1
    )
    easy: dict[str, float] = param({}, "more parameters to ease, with their values at level 0")
    focus: float = param(
        0.0, "an opponent that always wins gets 1 + `focus` times the weight of one that never does"
    )

    width: int = param(64, "units in a hidden layer", low=1, high=2048)
    depth: int = param(2, "hidden layers", low=1, high=8)
    frames: int = param(1, "how many of its latest observations the network reads", low=1, high=64)
    mirror: bool = param(False, "PPO: the policy is symmetric between left and right")
    central_critic: bool = param(False, "PPO: the critic sees the whole team and the time (MAPPO)")
    encoder: int = param(0, "PPO: units in an encoder that all neighbours share", high=2048)
    memory: int = param(0, "PPO: cells of an LSTM", high=2048)
    per_agent: bool = param(False, "PPO: each agent has networks of its own")
    cap: float = param(0.0, "PPO: the greatest length of a mean command; 0 clips each axis instead")
    standardise: bool = param(
        False, "PPO: standardise observations, and scale the critic's targets"
    )
    hide: Literal["nothing", "mates", "messages", "kinds"] = param(
        "nothing", "PPO: the actor does not see its `mates`, their `messages`, or anyone's `kinds`"
    )

    weight_scale: float = positive(1.0, "PPO: multiplies the first weights", high=10)
    learning_rate: float = param(1e-3, "at first; it falls linearly to a tenth", low=1e-9, high=1)
    gamma: float = param(0.99, "the discount for a step", high=1)
    reward_scale: float = positive(1.0, "multiplies rewards, unless `standardise` is on")
    team_credit: float = param(0.0, "PPO: the share of a reward that is the team's mean", high=1)
    spread: float = positive(0.3, "the first standard deviation of continuous actions", high=10)
    final_spread: float = param(
        0.0, "PPO: the last one, which it nears linearly; with 0 it is learned", high=10
    )
    entropy: float = param(0.0, "weight of the entropy bonus; for SAC, 0 adapts it")
    batch_size: int = param(2048, "steps in a gradient step", low=4, high=1e6)
    rollout: int = param(48, "steps in each slot between updates", low=1, high=4096)
    epochs: int = param(2, "passes over a rollout; for SAC, gradient steps", low=1, high=1000)
    gae_lambda: float = param(0.95, "PPO: the decay of advantage estimates", high=1)
    clip_range: float = positive(0.2, "PPO: the limit on an update", high=1)

    checkpoints: int = param(12, "how many times to validate and save", low=1, high=10_000)
    validation_agents: int = param(1024, "agents in all episodes of a validation", low=1)
    objective: str | None = param(
        None, "picks the best checkpoint: the usual objective, `reward`, `max:METRIC`, `min:METRIC`"
    )

    def to_toml(self) -> str:
        """Every value with its meaning, as a file that `train` takes as its recipe."""
        lines = []
        for name, value in self.model_dump(mode="json").items():
            line = f"# {name} is not set" if value is None else f"{name} = {_toml(value)}"
            lines.append(f"{line:28} # {self.about()[name].meaning}")
        return "\n".join(lines)

    @classmethod
    def spelled(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Counts may be written as `2e6` too."""
        return {name: _count(name, x) for name, x in super().spelled(values).items()}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f" {name} = {_toml(x)} " for name, x in value.items()) + "}"
    return json.dumps(value)


def _count(name: str, value: Any) -> Any:
    try:
        return float(value) if name.endswith("steps") and isinstance(value, str) else value
    except ValueError:
        return value


def hidden_columns(scenario: Scenario, recipe: Recipe) -> list[int]:
    """The columns that `hide` stands for, in the recipe's frames side by side."""
    if recipe.hide == "nothing":
        return []
    kinds, wanted = engine_parts(scenario), {"messages": "message", "kinds": "trait"}
    is_hidden: list[bool] = []
    for name, width in observation_layout(scenario).items():
        if recipe.hide == "mates":
            is_hidden += [name in kinds and name.startswith("mate_")] * width
        else:
            is_hidden += [kinds.get(name) == wanted[recipe.hide]] * width
    if not any(is_hidden):
        raise InputError(f"In this {scenario.name} there are no {recipe.hide} to hide.")
    return [n for n, hides in enumerate(is_hidden * recipe.frames) if hides]


def recipe_changes(recipe: RecipeLike) -> dict[str, Any]:
    """The values that a mapping or a TOML file gives, checked and under their proper names."""
    if recipe is not None and not isinstance(recipe, Mapping):
        recipe = read_toml(recipe, recipe_changes)
    return Recipe(**(recipe or {})).model_dump(exclude_unset=True)


def changes_by_team(recipe: RecipeLike, teams: Collection[str]) -> dict[str, dict[str, Any]]:
    """`recipe_changes` for each team. A table with a team's name counts for that team alone."""
    if recipe is not None and not isinstance(recipe, Mapping):
        recipe = read_toml(recipe, lambda table: changes_by_team(table, teams))
    own = {name: x for name, x in (recipe or {}).items() if name in teams}
    for team, table in own.items():
        if not isinstance(table, Mapping):
            raise InputError(f"In a recipe, {team} must be a table, as in {team}.steps=1e6.")
    shared = recipe_changes({name: x for name, x in (recipe or {}).items() if name not in teams})
    return {team: shared | recipe_changes(own.get(team)) for team in teams}


def recipe_for(scenario: Scenario, team: str, action: str, changes: Mapping[str, Any]) -> Recipe:
    """The table's default, then its entry for the task or else the team, then the caller's changes.

    A task is learned from scratch, for its budget of steps, and judged by its outcome.
    """
    table, task = read_toml(TABLE), scenario.task
    names = (f"{name} {team}" for name in scenario.lineage())
    of_team: dict[str, Any] = next((table[name] for name in names if name in table), {})
    own = table.get(task.name, of_team) if task and task.team == team else of_team
    values = table["default"] | own
    if task and task.team == team and task.needs == "memory":
        values = table["needs memory"] | values
    if changes.get("warm_start", values["warm_start"] and not task):
        values |= table["warm start"] | _only(of_team, "teacher", "imitation_steps")
    if changes.get("algorithm") == "sac":
        values = _only(values, *values.keys() - PPO_ONLY)
        values |= table["sac"] | _only(of_team, "reward_scale")
    if task:
        values.update(steps=task.steps, warm_start=False, objective=None)
    return Recipe(**{**_fitted(values, scenario, action, changes), **changes})


def expert_changes(task: Task) -> dict[str, Any]:
    """How a task's expert differs from its learner: by the table `expert`, and by its own."""
    table = read_toml(TABLE)
    own = table.get(f"{task} expert", {})
    return recipe_changes({"steps": EXPERT_BUDGET * task.steps, **table["expert"], **own})


def _only(values: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: x for name, x in values.items() if name in names}


def _fitted(
    values: dict[str, Any], scenario: Scenario, action: str, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """The table's values, without those that cannot apply here or would undo the caller's."""
    if missing_method(scenario) or changes.get("curriculum") is False:
        values.update(curriculum=False, focus=0.0, easy={})
    if not _is_known_to_be_symmetric(scenario):
        values["mirror"] = False
    needs_columns = changes.get("frames", 1) > 1 or changes.get("hide", "nothing") != "nothing"
    if needs_columns or not Neighbours.of(observation_layout(scenario)).groups:
        values["encoder"] = 0
    if action.startswith("rule"):
        values["teacher"] = None
    if changes.get("entropy"):  # it acts on a spread that is learned
        values["final_spread"] = 0.0
    elif "spread" in changes and "final_spread" in values:
        values["final_spread"] *= changes["spread"] / values["spread"]
    return values


def _is_known_to_be_symmetric(scenario: Scenario) -> bool:
    """A class of a user's may favour one side, unless it declares its `mirrors`."""
    kind = type(scenario)
    has_spiral = scenario.stage().dim == 3 and scenario.surroundings().n_rays > 0
    return (kind in BUILT_IN or "mirrors" in vars(kind)) and not has_spiral
