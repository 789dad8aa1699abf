"""The batch as a stable-baselines3 `VecEnv`, with one slot for each agent of one team."""

import itertools
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from swarmchase.envs.actions import decoded
from swarmchase.envs.batch import Step
from swarmchase.envs.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.policies import Match
from swarmchase.policies.spec import Layout
from swarmchase.scripted.registry import RuleLike

from .masks import Masks, attach_masks
from .matches import Opponents, make_matches, refuse_episode_options


class TeamVecEnv(VecEnv):
    """One team's agents in many worlds. `make_vec_env` explains it.

    `living` marks the slots whose agent acts in the next step, and `acted` those of the last step.
    """

    render_mode = None

    def __init__(self, matches: Sequence[Match], team: str) -> None:
        self.matches, self.team, batch = list(matches), team, matches[0].batch
        self.layout, self.team_size = Layout.of(batch, team), batch.learners[team]
        edges = np.cumsum([0, *(match.batch.n_worlds for match in matches)]).tolist()
        self._worlds = [slice(*pair) for pair in itertools.pairwise(edges)]
        super().__init__(
            edges[-1] * self.team_size, batch.observation_space, batch.action_spaces[team]
        )
        self.living = self.acted = np.ones(self.num_envs, bool)
        self._seed: int | None = None

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Give every world a new stream at the next `reset`. No two seeds share a world."""
        seed = secrets.randbits(32) if seed is None else seed
        self._seed = seed_for("training", seed)
        return [seed] * self.num_envs

    def reset(self) -> np.ndarray:
        """Start a new episode in every world."""
        parts = [match.reset(self._seed, self._options[0])[self.team] for match in self.matches]
        self._seed, self.living = None, np.ones(self.num_envs, bool)
        self._reset_options()
        return self._slots(parts)

    def step_async(self, actions: np.ndarray) -> None:
        """Check the actions, one for each slot."""
        decoded("The actions", actions, (self.num_envs,), self.action_space)
        shape = self.action_space.shape or ()
        self._actions = np.asarray(actions).reshape(-1, self.team_size, *shape)

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Step every world. Those that finish start anew."""
        team, pairs = self.team, zip(self.matches, self._worlds, strict=True)
        steps = [match.step({team: self._actions[worlds]}) for match, worlds in pairs]
        observations = self._slots([step.observations[team] for step in steps])
        terminated = self._slots([step.terminations[team] for step in steps])
        dones = np.zeros(self.num_envs, bool)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for step, worlds in zip(steps, self._worlds, strict=True):
            if len(step.info["finished"]):
                self._conclude(step, worlds.start, dones, infos)
        self.acted, self.living = self.living, (self.living & ~terminated) | dones
        attach_masks(dones, Masks(self.acted, self.living))
        if not self.living.all():
            observations[~self.living] = 0
        return observations, self._slots([step.rewards[team] for step in steps]), dones, infos

    def _conclude(self, step: Step, first_world: int, dones: np.ndarray, infos: list[Any]) -> None:
        """End the episodes of all slots of a match's finished worlds."""
        finals, truncated = step.info["final_observations"][self.team], step.truncations[self.team]
        for rank, world in enumerate(step.info["finished"].tolist()):
            metrics = {name: float(row[rank]) for name, row in step.info["metrics"].items()}
            for agent, is_cut_off in enumerate(truncated[world].tolist()):
                slot = (first_world + world) * self.team_size + agent
                dones[slot] = True
                infos[slot] = {
                    "terminal_observation": finals[rank, agent],
                    "TimeLimit.truncated": is_cut_off,
                    "metrics": metrics,
                }

    def advise(self, rule: RuleLike) -> np.ndarray:
        """The continuous action that a rule would take in each slot now. Ask once a step."""
        return self._slots([match.batch.advise(self.team, rule) for match in self.matches])

    def _slots(self, parts: list[np.ndarray]) -> np.ndarray:
        """The matches' `[world, agent, ...]` arrays as one with a row a slot."""
        whole = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return whole.reshape(self.num_envs, *whole.shape[2:])

    def close(self) -> None:
        """Stop any threads."""
        for match in self.matches:
            match.batch.close()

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
    **options: Any,
) -> TeamVecEnv:
    """Make a `VecEnv` in which one network plays all of a team's learners, in many worlds.

    Slot `world * team_size + agent` is one agent, and its episode is its world's. A caught agent
    gets its last reward, and then zeros for observations and rewards while its actions are ignored,
    until the world's episode ends; that end is a termination for it. So returns are exact with any
    algorithm, and a `VecMonitor` counts each episode once a slot. `LivingRolloutBuffer` keeps the
    idle rows out of PPO's loss. At an episode's end, `info["metrics"]` has the world's metrics.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        team: The team that learns; the scenario's first by default.
        opponent: Any player, or a list of players that share the worlds evenly; the paper's rule
            by default. A network stays frozen, and acts for all of its agents in one call.
        n_worlds: How many worlds.
        seed: Chooses the worlds, which `evaluate` never plays. An algorithm's seed replaces it.
        **options: The scenario's parameters, and `action`, `frame`, `learners`, `scripted` (the
            rule of the learners' mates), `threads` and `debug` as in `make_batch`.
    """
    scenario, options = scenario_of(scenario, options)
    refuse_episode_options(options)
    worlds_seed = None if seed is None else seed_for("training", seed)
    matches = make_matches(scenario, team, opponent, n_worlds, seed=worlds_seed, **options)
    return TeamVecEnv(matches, scenario.team_or_first(team))
