"""PettingZoo's parallel API over a batch of one world."""

import copy
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from swarmchase.utils.errors import InputError, brief, choose

from ..actions import decoded
from ..scenarios import ScenarioLike
from ..snapshot import Snapshot
from .base import METADATA, View, ended, unrestarted

ByAgent = dict[str, Any]


class ParallelView(View, ParallelEnv):
    """A scenario as a PettingZoo environment in which all agents act at once.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario` class or object.
        render_mode: `"human"`, `"rgb_array"` or `None`.
        fixed_agents: Whether all possible agents stay until the episode ends, for trainers that
            cannot let one leave. A caught or absent agent then gets zeros, its actions are ignored,
            and `"alive"` in its info is false. In the last step all agents get the same flags.
        **options: Those of `make_batch`, such as `scripted`, and the scenario's parameters.
    """

    metadata = METADATA
    fixed_agents = False

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        render_mode: str | None = None,
        fixed_agents: bool = False,
        **options: Any,
    ) -> None:
        if fixed_agents not in (True, False):
            raise InputError(f"fixed_agents must be True or False, not {brief(fixed_agents)}.")
        super().__init__(unrestarted(scenario, 1, options), render_mode)
        self.fixed_agents = fixed_agents
        batch = self.batch
        self._places = {
            f"{team}_{n}": (team, n) for team, count in batch.learners.items() for n in range(count)
        }
        self.possible_agents = list(self._places)
        self._action_spaces: dict[str, spaces.Space] = {}
        kinds = {batch.team_controls[team].action for team in batch.learners}
        # If all learners give commands of one kind, their actions are checked as one array.
        is_uniform = len(kinds) == 1 and "rule" not in kinds
        self._shared_space = next(iter(batch.action_spaces.values())) if is_uniform else None
        self._list_agents()
        self._may_step_after_end = False
        self._np_random: np.random.Generator | None = None

    def observation_space(self, agent: str) -> spaces.Box:
        """The space of an agent's observations, which is the same for all."""
        self._place_of(agent)
        return self.batch.observation_space

    def action_space(self, agent: str) -> spaces.Space:
        """The space of an agent's actions. Each agent's samples from a stream of its own."""
        if agent not in self._action_spaces:
            space = copy.copy(self.batch.action_spaces[self._place_of(agent)[0]])
            space.seed()
            self._action_spaces[agent] = space
        return self._action_spaces[agent]

    @property
    def observation_spaces(self) -> dict[str, spaces.Space]:
        """Each possible agent's observation space."""
        return {agent: self.observation_space(agent) for agent in self.possible_agents}

    @property
    def action_spaces(self) -> dict[str, spaces.Space]:
        """Each possible agent's action space."""
        return {agent: self.action_space(agent) for agent in self.possible_agents}

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Start an episode. `options` may hold places, such as `positions`, as in `Batch.reset`."""
        observations = self._resume(self.batch.reset(seed, options))
        return observations, self._infos_of(list(observations))

    def restore(self, snapshot: Snapshot) -> ByAgent:
        """Go back to a snapshot, and return the observations of the agents that act next."""
        return self._resume(self.batch.restore(snapshot))

    def step(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ...]:
        """Advance by one step. The five dicts are keyed by those who were in `agents` before it.

        When the episode ends, each info has its `metrics`. Actions for caught agents are ignored.
        """
        agents, batch, rows = self._acting, self.batch, self.batch.rows
        batch.require_start("step")
        if not agents:
            return self._step_after_end(actions)
        if not self._took_together(actions):
            self._take_each(actions)
        results = batch.advance(), rows.rewards, rows.terminated, rows.truncated
        if len(agents) < len(self._places):
            results = tuple(every[self._rows] for every in results)  # type: ignore[assignment]
        observations, rewards, terminated, truncated = results
        terminations, truncations = terminated.tolist(), truncated.tolist()
        infos = self._infos_of(agents)
        if True in terminations or True in truncations:
            self._list_agents()
            is_over = not self._acting
            if is_over:
                infos = {agent: info | self._last_info() for agent, info in infos.items()}
            if self.fixed_agents:
                is_cut_off = True in truncations
                terminations = [is_over and not is_cut_off] * len(agents)
                truncations = [is_cut_off] * len(agents)
        self._show()
        return (  # `strict` would cost a tenth of the step
            dict(zip(agents, observations)),  # noqa: B905
            dict(zip(agents, rewards.tolist())),  # noqa: B905
            dict(zip(agents, terminations)),  # noqa: B905
            dict(zip(agents, truncations)),  # noqa: B905
            infos,
        )

    def _infos_of(self, agents: list[str]) -> ByAgent:
        """The infos at present, without what the end of an episode adds."""
        if not self.fixed_agents:
            return {agent: {} for agent in agents}
        infos: ByAgent = {agent: {"alive": alive} for agent, alive in self._alive().items()}
        if self._players:  # Tianshou fills in numbers that only the last info has, but no text
            for info in infos.values():
                info["players"] = dict(self._players)
        return {agent: infos[agent] for agent in agents}

    def _alive(self) -> dict[str, bool]:
        """Whether each possible agent takes part in the episode, and has not been caught."""
        alive = self.batch.rows.living.tolist()
        if True not in alive:  # nobody acts after the end, so ask the world who survived
            sizes = self.batch.scenario.teams
            parts = np.split(self.snapshot().alive, np.cumsum(list(sizes.values()))[:-1])
            by_team = dict(zip(sizes, parts, strict=True))
            alive = [bool(by_team[team][number]) for team, number in self._places.values()]
        return dict(zip(self._places, alive, strict=True))

    @property
    def np_random(self) -> np.random.Generator:
        """A generator for wrappers. It follows from the seed, and the worlds never draw from it."""
        if self._np_random is None:
            self._np_random = np.random.default_rng(self.batch.episode_id(0))
        return self._np_random

    def _step_after_end(self, actions: Mapping[str, Any]) -> tuple[ByAgent, ...]:
        """Wrappers that keep caught agents may step once more, with no actions. Nothing moves."""
        if actions or not self._may_step_after_end:
            raise ended("step")
        self._may_step_after_end = False
        return {}, {}, {}, {}, {}

    def checked(self, agent: str, action: Any) -> np.ndarray:
        """A copy of an agent's action, or an error that says why it cannot be used."""
        space = self.batch.action_spaces[self._place_of(agent)[0]]
        decoded(f"The action of {agent}", action, (), space, self.batch.scenario.message_size)
        return np.asarray(action).copy()

    def _took_together(self, actions: Mapping[str, Any]) -> bool:
        """Hand sound actions to the engine as one array, and tell whether that worked."""
        agents, space = self._acting, self._shared_space
        if space is None or type(actions) is not dict or len(actions) != len(agents):
            return False
        try:
            listed = [actions[agent] for agent in agents]
            rows = decoded("", listed, (len(agents),), space, self.batch.scenario.message_size)
        except (KeyError, InputError):
            return False
        self.batch.rows.actions[self._rows] = rows
        return True

    def _take_each(self, actions: Mapping[str, Any]) -> None:
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict keyed by agent, not {actions!r:.60}.")
        for agent in actions:
            self._place_of(agent)
        by_team = {
            team: np.zeros((1, self.batch.learners[team], *(space.shape or ())))
            for team, space in self.batch.action_spaces.items()
        }
        for agent in itertools.compress(self._places, self.batch.rows.living):
            if agent not in actions:
                raise InputError(f"The action of {agent} is missing.")
            team, number = self._places[agent]
            by_team[team][0, number] = self.checked(agent, actions[agent])
        self.batch.set_actions(by_team)

    def _place_of(self, agent: str) -> tuple[str, int]:
        """An agent's team, and its number there."""
        if agent not in self._places:
            team = str(agent).rpartition("_")[0]
            if team in self.batch.team_controls and team not in self.batch.learners:
                raise InputError(f"{agent} is not yours to control: its team is scripted.")
            raise InputError(f"Write {choose('agent', agent, self._places)!r}, not {agent!r}.")
        return self._places[agent]

    def _list_agents(self) -> None:
        """Note who is asked for an action in the next step, and their rows."""
        acting = self.batch.rows.living
        if self.fixed_agents:
            acting = np.full_like(acting, acting.any())
        self._rows = slice(None) if acting.all() else acting.nonzero()[0]
        self._acting = [
            agent for agent, acts in zip(self._places, acting.tolist(), strict=True) if acts
        ]
        self.agents = list(self._acting)

    def _resume(self, observations: Mapping[str, np.ndarray]) -> ByAgent:
        self._list_agents()
        self._may_step_after_end, self._np_random = True, None
        if self.fixed_agents:
            self._players = {team: names.item() for team, names in self.batch.players().items()}
        rows = np.concatenate([rows[0] for rows in observations.values()])
        self._show()
        return dict(zip(self._acting, rows[self._rows], strict=True))
