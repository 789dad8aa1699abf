"""How a team is trained, and the table of recipes that work."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from swarmchase.envs import Scenario
from swarmchase.envs.curriculum import missing_method
from swarmchase.physics import param
from swarmchase.physics.parameters import Parameters, positive
from swarmchase.utils.files import PathLike
from swarmchase.utils.toml_files import read_toml

TABLE = Path(__file__).with_name("recipes.toml")
RecipeLike = Mapping[str, Any] | PathLike | None


class Recipe(Parameters):
    """The settings of a training run. A step is one decision in one slot."""

    name: ClassVar[str] = "recipe"

    algorithm: Literal["ppo", "sac"] = param("ppo", "`ppo`, or the off-policy `sac`")
    steps: int = param(3_000_000, "steps of reinforcement learning", high=1e12)
    slots: int = param(768, "about how many agents learn at once", low=1, high=100_000)
    settings: dict[str, Any] = param({}, "scenario parameters for training but not validation")
    easy: dict[str, float] = param(
        {}, "scenario parameters at first; they move to their true values by half time"
    )
    warm_start: bool = param(True, "imitate `teacher` first")
    curriculum: bool = param(False, "let the level follow the learners' success; on from scratch")
    level_rate: float = positive(0.04, "how quickly the curriculum's level moves", high=2)
    focus: float = param(
        0.0, "an opponent that always wins gets 1 + `focus` times the weight of one that never does"
    )
    frames: int = param(1, "how many of its latest observations the network reads", low=1, high=64)
    teacher: str | None = param(None, "the player to imitate; by default the paper's rule")
    imitation_steps: int = param(300_000, "steps that the teacher labels", low=1, high=1e7)
    critic_steps: int = param(
        300_000, "steps after a warm start with a frozen actor; at most a quarter of all", high=1e12
    )
    width: int = param(64, "units in a hidden layer", low=1, high=2048)
    depth: int = param(2, "hidden layers", low=1, high=8)
    learning_rate: float = param(1e-3, "at first; it falls linearly to a tenth", low=1e-9, high=1)
    gamma: float = param(0.99, "the discount for a step", high=1)
    reward_scale: float = positive(1.0, "multiplies rewards, to keep returns near 1")
    spread: float = positive(0.3, "the first standard deviation of continuous actions", high=10)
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

    @classmethod
    def spelled(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Counts may be written as `2e6` too."""
        return {name: _count(name, x) for name, x in super().spelled(values).items()}


def _count(name: str, value: Any) -> Any:
    try:
        return float(value) if name.endswith("steps") and isinstance(value, str) else value
    except ValueError:
        return value


def recipe_changes(recipe: RecipeLike) -> dict[str, Any]:
    """The values that a mapping or a TOML file gives, checked and under their proper names."""
    if recipe is not None and not isinstance(recipe, Mapping):
        recipe = read_toml(recipe, recipe_changes)
    return Recipe(**(recipe or {})).model_dump(exclude_unset=True)


def recipe_for(scenario: Scenario, team: str, action: str, changes: Mapping[str, Any]) -> Recipe:
    """Every entry of the table whose `when` holds, in order, and then the caller's changes.

    A task is learned from scratch, for its budget of steps, and judged by its outcome.
    """
    names = scenario.lineage()
    settings = {name: scenario.setting(name) for name, _ in scenario}
    facts = {**settings, "team": team, "action": action.partition(":")[0]}
    task = scenario.task
    facts.update({"task": bool(task), "algorithm": "ppo", "warm_start": not task})
    facts.update(changes)
    facts.setdefault("curriculum", not facts["warm_start"] and not missing_method(scenario))
    values: dict[str, Any] = {}
    for entry in read_toml(TABLE)["recipe"]:
        when = entry.pop("when")
        is_here = when.pop("scenario", Scenario.name) in names
        if is_here and all(facts.get(name) == value for name, value in when.items()):
            values.update(entry)
    if task:
        values.update(steps=task.steps, warm_start=False, objective=None)
        values["validation_agents"] = task.episodes * sum(scenario.teams.values())
    return Recipe(**{**values, **changes})
