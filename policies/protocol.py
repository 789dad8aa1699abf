"""What a policy is, and what it needs of an environment."""

from collections.abc import Callable
from typing import Any, Literal, Protocol, Self, runtime_checkable

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from swarmchase.envs import Batch
from swarmchase.physics import InputError
from swarmchase.scripted import make_rule
from swarmchase.scripted.registry import RuleLike


@runtime_checkable
class Policy(Protocol):
    """Anything with stable-baselines3's `predict`. Observations come as rows, one an agent."""

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, Any]:
        """The actions, and a state that a recurrent policy wants back at the next call."""


class Layout(BaseModel):
    """The observations that a policy reads and the actions that it gives."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scenario: str
    version: int  # of the scenario, as in `chase_v0`
    team: str
    dim: int = Field(ge=2, le=3)
    seen_mates: NonNegativeInt
    seen_opponents: NonNegativeInt
    observation: dict[str, NonNegativeInt]
    action: str = Field(pattern="^(continuous|discrete|rule:.+)$")
    # Under a rule action, the parameter that each output sets, and its range in training.
    rule_parameters: dict[str, tuple[float, float]] = {}
    frame: Literal["ego", "world"]
    period: float = Field(gt=0, le=1e12)  # the time between its decisions in training

    @classmethod
    def of(cls, batch: Batch, team: str) -> Self:
        """The layout that a batch gives one of its learning teams."""
        scenario, part = batch.scenario, batch.controls[team]
        return cls(
            scenario=scenario.name,
            version=scenario.version,
            team=team,
            dim=batch.dim,
            seen_mates=scenario.seen_mates,
            seen_opponents=scenario.seen_opponents,
            observation=batch.observation_layout,
            action=f"rule:{part.rule}" if part.action == "rule" else part.action,
            rule_parameters=dict(part.bounds),
            frame="ego" if part.frame == "ego" else "world",
            period=scenario.action_repeat * scenario.dt,
        )

    def check(self, batch: Batch, team: str) -> None:
        """Raise `InputError` unless a policy with this layout can play a team of the batch."""
        given = Layout.of(batch, team)
        for name in ("team", "version", "dim", "seen_mates", "seen_opponents", "frame"):
            needed, found = getattr(self, name), getattr(given, name)
            if needed != found:
                raise InputError(f"The policy needs {name}={needed}, but here it is {found}.")
        if list(self.observation.items()) != list(given.observation.items()):
            raise InputError(
                f"The policy reads the observations of {self.scenario}, "
                f"and those of {given.scenario} differ."
            )
        if self.action.split(":")[:2] != given.action.split(":")[:2]:
            raise InputError(f"The policy needs action={self.action}, not {given.action}.")
        if list(self.rule_parameters) != list(given.rule_parameters):
            raise InputError(
                f"The policy sets {', '.join(self.rule_parameters)}, "
                f"but here the rule takes {', '.join(given.rule_parameters)}."
            )


class FunctionPolicy:
    """A function from rows of observations to rows of actions, as a policy."""

    def __init__(self, function: Callable[[np.ndarray], Any]) -> None:
        self.function = function

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Any, None]:
        """The function's actions."""
        return self.function(observation), None

    def __str__(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)


class RulePolicy:
    """A rule as a policy for the learners of one team of `env`, a batch or any view of one.

    A rule reads the world, and not the observations, so ask it once a step, for the whole team.
    """

    def __init__(self, env: Any, team: str, rule: RuleLike) -> None:
        self.batch: Batch = env if isinstance(env, Batch) else env.unwrapped.batch
        self.team = self.batch.scenario.team(team)
        self.rule = self.batch.scenario.fit(make_rule(rule), self.team)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, None]:
        """The continuous actions for all of the team's learners, shaped like `observation`."""
        shape, count = np.shape(observation)[:-1], self.batch.learners.get(self.team, 0)
        if np.prod(shape) != self.batch.n_worlds * count:
            raise InputError(
                f"A rule acts for all {self.batch.n_worlds * count} {self.team} learners at once, "
                f"but the observations have shape {np.shape(observation)}."
            )
        return self.batch.advise(self.team, self.rule).reshape(*shape, -1), None

    def actions(self) -> dict[str, np.ndarray]:
        """For a PettingZoo environment, the action of each of the team's living learners."""
        rows = self.batch.advise(self.team, self.rule)[0]
        alive = self.batch.living()[self.team][0]
        return {f"{self.team}_{n}": row for n, row in enumerate(rows) if alive[n]}

    def __str__(self) -> str:
        return str(self.rule)
