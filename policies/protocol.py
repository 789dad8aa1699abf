"""What a policy is, and functions and rules as policies."""

from collections.abc import Callable
from typing import Any, Protocol, runtime_checkable

import numpy as np
from gymnasium import spaces

from swarmchase.envs import Batch
from swarmchase.physics import InputError
from swarmchase.scripted import make_rule
from swarmchase.scripted.registry import RuleLike

from .layout import Layout, layout_of

# Pickles in models that were saved with release 0.1.0 look for `Layout` here.
__all__ = ["FunctionPolicy", "Layout", "Policy", "RulePolicy", "ask", "needs_of"]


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


def ask(
    policy: Any, rows: Any, state: Any, starts: Any, agents: Any, deterministic: bool = True
) -> Any:
    """Call `predict`. A policy whose `takes_agents` is true is told each row's agent too."""
    named = {"agents": agents} if getattr(policy, "takes_agents", False) else {}
    return policy.predict(rows, state, starts, deterministic=deterministic, **named)


def needs_of(policy: Any) -> tuple[str, str]:
    """The frame and the kind of action that a policy needs, as `make_batch` spells them."""
    if layout := layout_of(policy):
        return layout.frame, layout.action
    is_discrete = isinstance(getattr(policy, "action_space", None), spaces.Discrete)
    return "ego", "discrete" if is_discrete else "continuous"


class FunctionPolicy:
    """A function from rows of observations to rows of actions, as a policy."""

    memory_size = 0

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
    """`rule` as a policy for the learners of `team` in `env`, a batch or any view of one.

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
