"""PettingZoo's turn-taking API, built on the parallel one."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from swarmchase.physics import InputError

from ..scenarios import ScenarioLike
from ..snapshot import Snapshot
from .base import METADATA, View, ended
from .pettingzoo_parallel import ByAgent, ParallelView

# What a snapshot in the middle of a cycle needs besides the world.
_TURN = (
    *("agents", "agent_selection", "rewards", "terminations", "truncations", "infos"),
    *("_cumulative_rewards", "_skip_agent_selection", "_observations", "_actions"),
)


class AECView(View, AECEnv):
    """A scenario as a PettingZoo environment in which agents choose in turn.

    The world moves when the last has chosen. `scenario`, `render_mode` and `options` are as for
    `ParallelView`, and `fixed_agents` is among the options.
    """

    metadata = METADATA | {"is_parallelizable": True}

    def __init__(
        self, scenario: ScenarioLike, *, render_mode: str | None = None, **options: Any
    ) -> None:
        self._parallel = ParallelView(scenario, **options)
        super().__init__(self._parallel.batch, render_mode)
        self.possible_agents = self._parallel.possible_agents
        self.agents: list[str] = []

    def observation_space(self, agent: str) -> spaces.Box:
        """The space of an agent's observations, which is the same for all."""
        return self._parallel.observation_space(agent)

    def action_space(self, agent: str) -> spaces.Space:
        """The space of an agent's actions."""
        return self._parallel.action_space(agent)

    @property
    def observation_spaces(self) -> dict[str, spaces.Space]:
        """Each possible agent's observation space."""
        return self._parallel.observation_spaces

    @property
    def action_spaces(self) -> dict[str, spaces.Space]:
        """Each possible agent's action space."""
        return self._parallel.action_spaces

    def reset(self, seed: int | None = None, options: Mapping[str, Any] | None = None) -> None:
        """Start an episode. `options` may hold `positions` and `velocities` of all agents."""
        self._resume(self._parallel.reset(seed, options)[0])

    def snapshot(self) -> Snapshot:
        """A copy of the world, of whose turn it is, and of the actions chosen in this cycle."""
        world = super().snapshot()
        return replace(world, turn=copy.deepcopy({name: vars(self)[name] for name in _TURN}))

    def restore(self, snapshot: Snapshot) -> None:
        """Go back to a snapshot. One from another kind of environment starts a new cycle."""
        self._resume(self._parallel.restore(snapshot))
        for name, value in copy.deepcopy(snapshot.turn or {}).items():
            setattr(self, name, value)

    def observe(self, agent: str) -> np.ndarray:
        """What an agent saw when the world last moved; zeros if it was caught before that."""
        self.batch.require_start("observe")
        if agent not in self._observations:
            return np.zeros(self.observation_space(agent).shape, np.float32)
        return self._observations[agent].copy()

    def last(self, observe: bool = True) -> Any:
        """The selected agent's observation, reward, two flags and info."""
        self._require_agents("last")
        return super().last(observe)

    def agent_iter(self, max_iter: int = 2**63) -> Any:
        """The agent whose turn it is, again and again until the episode is over."""
        self.batch.require_start("agent_iter")
        return super().agent_iter(max_iter)

    def step(self, action: Any) -> None:
        """Take the selected agent's action, which is `None` once it is terminated or truncated."""
        self._require_agents("step")
        agent = self.agent_selection
        if self.terminations[agent] or self.truncations[agent]:
            if action is not None:
                raise InputError(f"The episode of {agent} is over, so its action must be None.")
            self._was_dead_step(None)
            return
        self._actions[agent] = self._parallel.checked(agent, action)
        self._cumulative_rewards[agent] = 0.0
        if len(self._actions) == len(self.agents):
            self._begin_cycle(*self._parallel.step(self._actions))
            return
        if len(self._actions) == 1:
            self._clear_rewards()
        self.agent_selection: str = self.agents[len(self._actions)]

    def _require_agents(self, call: str) -> None:
        if not self.agents:
            self.batch.require_start(call)
            raise ended(call)

    def _resume(self, observations: ByAgent) -> None:
        nothing = [dict.fromkeys(observations, value) for value in (0.0, False, False)]
        self._begin_cycle(observations, *nothing, self._parallel._infos_of(list(observations)))

    def _begin_cycle(self, *results: ByAgent) -> None:
        """Take what a parallel step returns. Agents whose episode ended have their turn first."""
        self._observations, self.rewards, self.terminations, self.truncations, self.infos = results
        self._cumulative_rewards = dict(self.rewards)
        self._actions: ByAgent = {}
        self._skip_agent_selection = None
        self.agents = list(self._observations)
        self.agent_selection = (self._parallel.agents or self.possible_agents)[0]
        self._deads_step_first()
        self._show()
