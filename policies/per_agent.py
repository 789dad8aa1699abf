"""A team in which each agent has a policy of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief

from .layout import layout_of
from .protocol import Policy, ask, needs_of


class PerAgent:
    """A player whose agent `n` always follows policy `n`, and keeps a memory of its own.

    Args:
        players: One for each agent of the team: a function, a model, a file, or any other policy.
            They must agree in their frame, their kind of action and what they observe.
    """

    def __init__(self, players: Sequence[Any]) -> None:
        if not (isinstance(players, list | tuple) and players):
            raise InputError(f"PerAgent takes a list with a policy an agent, not {brief(players)}.")
        self.players = tuple(players)


class AgentPolicies:
    """The policy that `make_player` makes of a `PerAgent`."""

    takes_agents = True

    def __init__(self, policies: Sequence[Any], labels: Sequence[str]) -> None:
        self.policies, self.labels = policies, labels
        for label, policy in zip(labels, policies, strict=True):
            if not isinstance(policy, Policy):
                raise InputError(f"PerAgent takes policies, and {label} is a rule or a list.")
        self._agreed("frame or kind of action", [needs_of(policy) for policy in policies])
        layouts = [layout for layout in map(layout_of, policies) if layout]
        for name in ("team", "observation", "period", "rule_parameters"):
            self._agreed(name.replace("_", " "), [getattr(layout, name) for layout in layouts])
        self.layout = layouts[0] if layouts else None
        for name in ("observation_space", "action_space"):
            spaces = [space for x in policies if (space := getattr(x, name, None)) is not None]
            self._agreed(name.replace("_", " "), [space.shape for space in spaces])
            setattr(self, name, spaces[0] if spaces else None)
        self.has_lost_frame = any(getattr(x, "has_lost_frame", False) for x in policies)
        self._sizes: list[Any] = [getattr(policy, "memory_size", None) for policy in policies]
        self.memory_size = None if None in self._sizes else max(self._sizes)

    def _agreed(self, what: str, values: Sequence[Any]) -> None:
        if any(value != values[0] for value in values):
            raise InputError(f"The policies of {self} differ in their {what}.")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        *,
        agents: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """Each row's action from its agent's policy. Without `agents`, rows come team by team.

        The state is an array with a row for each row, or a list with each policy's own state.
        """
        rows, count = np.asarray(observation), len(self.policies)
        agents = np.arange(len(rows)) % count if agents is None else np.asarray(agents)
        starts = np.zeros(len(rows), bool) if episode_start is None else np.asarray(episode_start)
        is_split = self.memory_size is not None
        if state is None:
            state = np.zeros((len(rows), self.memory_size or 0)) if is_split else [None] * count
        state, answers = state.copy(), []
        for n in np.unique(agents):
            own, size = agents == n, self._sizes[n]
            before = state[n] if not is_split else state[own, :size] if size else None
            answer, after = ask(
                self.policies[n], rows[own], before, starts[own], agents[own], deterministic
            )
            if not is_split:
                state[n] = after
            elif size:
                state[own, :size] = after
            answers.append(np.asarray(answer))
            if answers[-1].shape != (own.sum(), *answers[0].shape[1:]):
                raise InputError(
                    f"{self.labels[n]} returned shape {answers[-1].shape} for agent {n}'s "
                    f"{own.sum()} observations. All policies must return alike, a row for each."
                )
        actions = np.concatenate(answers)[np.argsort(np.argsort(agents, kind="stable"))]
        return actions, None if self.memory_size == 0 else state

    def __str__(self) -> str:
        return f"PerAgent({', '.join(self.labels)})"
