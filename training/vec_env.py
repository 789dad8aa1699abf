"""The batch as a stable-baselines3 `VecEnv`, with one slot for each agent of one team."""

import itertools
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from swarmchase.envs.actions import action_space, decoded
from swarmchase.envs.adapters.base import METADATA
from swarmchase.envs.batch import Step
from swarmchase.envs.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Match
from swarmchase.policies.spec import Layout
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import InputError, choose

from .masks import Masks, attach_masks
from .matches import Opponents, make_matches, refuse_episode_options
from .slot_options import starts_by_world

Infos = dict[int, dict[str, Any]]  # by slot
MOST_PICTURES = 16


class TeamVecEnv(VecEnv):
    """One team's agents in many worlds. `make_vec_env` explains it.

    `living` marks the slots whose agent acts in the next step, and `acted` those of the last step.
    """

    def __init__(self, matches: Sequence[Match], team: str, render_mode: str | None = None) -> None:
        self.matches, self.team, batch = list(matches), team, matches[0].batch
        self.layout, self.team_size = Layout.of(batch, team), batch.learners[team]
        edges = np.cumsum([0, *(match.batch.n_worlds for match in matches)]).tolist()
        self._worlds = [slice(*pair) for pair in itertools.pairwise(edges)]
        self.render_mode = render_mode
        self._renderers: list[Any] = []
        # A batch pads a rule's parameters to the widest team's, and that depends on the opponent.
        width = len(self.layout.rule_parameters)
        actions = action_space("rule", width) if width else batch.action_spaces[team]
        super().__init__(edges[-1] * self.team_size, batch.observation_space, actions)
        self.metadata = dict(METADATA)
        self.living = self.acted = np.ones(self.num_envs, bool)
        self._seed: int | None = None
        self._starts: dict[str, np.ndarray] = {}

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Give every world a new stream at the next `reset`. No two seeds share a world."""
        seed = secrets.randbits(32) if seed is None else seed
        self._seed = seed_for("training", seed)
        return [seed] * self.num_envs

    def set_options(self, options: list[dict] | dict | None = None) -> None:
        """Choose the `positions` and `velocities` with which the next `reset` starts the worlds.

        Args:
            options: One dict as for `Batch.reset`, or a list with a dict for each slot. The slots
                of a world must agree, and what is given for one world must be given for all.
        """
        scenario, n_worlds = self.matches[0].batch.scenario, self._worlds[-1].stop
        self._starts = starts_by_world(scenario, options, n_worlds, self.team_size)

    def reset(self) -> np.ndarray:
        """Start a new episode in every world."""
        parts = [
            match.reset(self._seed, {name: rows[worlds] for name, rows in self._starts.items()})
            for match, worlds in zip(self.matches, self._worlds, strict=True)
        ]
        self._seed, self._starts, self.living = None, {}, np.ones(self.num_envs, bool)
        return self._slots([observations[self.team] for observations in parts])

    def step_async(self, actions: np.ndarray) -> None:
        """Check the actions, one for each slot."""
        decoded("The actions", actions, (self.num_envs,), self.action_space)
        shape = self.action_space.shape or ()
        self._actions = np.asarray(actions).reshape(-1, self.team_size, *shape)

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Step every world. Those that finish start anew."""
        observations, rewards, dones, endings = self.step_sparse()
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for slot, info in endings.items():
            infos[slot] = info
        return observations, rewards, dones, infos

    def step_sparse(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, Infos]:
        """As `step_wait`, but with infos only for the slots whose episodes end."""
        team, pairs = self.team, zip(self.matches, self._worlds, strict=True)
        steps = [match.step({team: self._actions[worlds]}) for match, worlds in pairs]
        observations = self._slots([step.observations[team] for step in steps])
        terminated = self._slots([step.terminations[team] for step in steps])
        endings: Infos = {}
        for step, worlds in zip(steps, self._worlds, strict=True):
            if len(step.info["finished"]):
                endings.update(self._endings(step, worlds.start))
        dones = np.zeros(self.num_envs, bool)
        dones[list(endings)] = True
        self.acted, self.living = self.living, (self.living & ~terminated) | dones
        attach_masks(dones, Masks(self.acted, self.living))
        if not self.living.all():
            observations[~self.living] = 0
        return observations, self._slots([step.rewards[team] for step in steps]), dones, endings

    def _endings(self, step: Step, first_world: int) -> Infos:
        """The infos of all slots of a match's finished worlds."""
        finals, truncated = step.info["final_observations"][self.team], step.truncations[self.team]
        infos = {}
        for number, world in enumerate(step.info["finished"].tolist()):
            metrics = {name: float(row[number]) for name, row in step.info["metrics"].items()}
            for agent, is_cut_off in enumerate(truncated[world].tolist()):
                infos[(first_world + world) * self.team_size + agent] = {
                    "terminal_observation": finals[number, agent],
                    "TimeLimit.truncated": is_cut_off,
                    "metrics": metrics,
                }
        return infos

    def get_images(self) -> Sequence[np.ndarray | None]:
        """A picture of each of the first `MOST_PICTURES` worlds, which `render` tiles."""
        if self.render_mode is None:
            raise InputError('To render, make the environment with render_mode="rgb_array".')
        from swarmchase.envs.rendering import Renderer  # loads pygame

        worlds = ((x.batch, world) for x in self.matches for world in range(x.batch.n_worlds))
        shown = list(itertools.islice(worlds, 1 if self.render_mode == "human" else MOST_PICTURES))
        shown[0][0].require_start("render")
        if not self._renderers:
            self._renderers = [Renderer(batch.scenario, self.render_mode) for batch, _ in shown]
        pairs = zip(self._renderers, shown, strict=True)
        return [renderer.draw(batch.snapshot(world)) for renderer, (batch, world) in pairs]

    def render(self, mode: str | None = None) -> np.ndarray | None:
        """Under `rgb_array`, the worlds side by side; under `human`, show the first in a window."""
        if self.render_mode != "human":
            return super().render(mode)
        return self.get_images()[0]

    def advise(self, rule: RuleLike) -> np.ndarray:
        """The continuous action that a rule would take in each slot now. Ask once a step."""
        return self._slots([match.batch.advise(self.team, rule) for match in self.matches])

    def _slots(self, parts: list[np.ndarray]) -> np.ndarray:
        """The matches' `[world, agent, ...]` arrays as one with a row a slot."""
        whole = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return whole.reshape(self.num_envs, *whole.shape[2:])

    def close(self) -> None:
        """Close any window and stop any threads."""
        while self._renderers:
            self._renderers.pop().close()
        for match in self.matches:
            match.batch.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_renderers": []}

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """An attribute of this object, once for each slot."""
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Refused: a slot is not an object."""
        raise InputError(f"Slots are not objects, so {attr_name} cannot be set on them.")

    def env_method(self, method_name: str, *args: Any, **options: Any) -> list[Any]:
        """Refused: a slot is not an object."""
        raise InputError(f"Slots are not objects, so {method_name} cannot be called on them.")

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        """No slot has a Gymnasium wrapper."""
        return [False for _ in self._get_indices(indices)]


def make_vec_env(
    scenario: ScenarioLike,
    team: str | None = None,
    opponent: Opponents = None,
    n_worlds: int = 128,
    seed: int | None = None,
    *,
    render_mode: str | None = None,
    **options: Any,
) -> TeamVecEnv:
    """Make a `VecEnv` in which one network plays all of a team's learners, in many worlds.

    Slot `world * team_size + agent` is one agent, and its episode is its world's. A caught agent
    gets its last reward, and then zeros for observations and rewards while its actions are ignored,
    until the world's episode ends; that end is a termination for it. So returns are exact with any
    algorithm, and a `VecMonitor` counts each episode once a slot. `LivingRolloutBuffer` and
    `LivingReplayBuffer` keep the idle rows out of the loss. At an episode's end, `info["metrics"]`
    has the world's metrics.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        team: The team that learns; the scenario's first by default.
        opponent: Any player, or a list of players that share the worlds evenly; the paper's rule
            by default. A network stays frozen, and acts for all of its agents in one call.
        n_worlds: How many worlds.
        seed: Chooses the worlds, which `evaluate` never plays. An algorithm's seed replaces it.
        render_mode: `"rgb_array"`, for which `render` tiles the first 16 worlds; `"human"`, for
            which it shows the first in a window; or `None`.
        **options: The scenario's parameters, and `action`, `frame`, `learners`, `scripted` (the
            rule of the learners' mates), `threads` and `debug` as in `make_batch`.
    """
    scenario, options = scenario_of(scenario, options)
    refuse_episode_options(options)
    if render_mode is not None:
        render_mode = choose("render_mode", render_mode, METADATA["render_modes"])
    worlds_seed = None if seed is None else seed_for("training", seed)
    matches = make_matches(scenario, team, opponent, n_worlds, seed=worlds_seed, **options)
    return TeamVecEnv(matches, scenario.team_or_first(team), render_mode)
