"""Gymnasium's APIs: one learner in each world, and everyone else scripted."""

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from swarmchase.utils.errors import InputError, NotRunningError, choose, whole_number

from ..actions import decoded
from ..attributes import call_by_world
from ..batch import Batch
from ..batch.options import MAX_WORLDS, scenario_of
from ..scenarios import ScenarioLike
from ..snapshot import Snapshot
from .base import METADATA, View, ended, unrestarted


def _with_one_learner(
    scenario: ScenarioLike, n_worlds: int, team: str | None, options: Mapping[str, Any]
) -> Batch:
    if "learners" in options:
        raise InputError("A Gymnasium environment has one learner. Choose its side with team=.")
    scenario, options = scenario_of(scenario, options)
    team = scenario.team_or_first(team)
    learners = {name: int(name == team) for name in scenario.teams}
    return unrestarted(scenario, n_worlds, {**options, "learners": learners})


class GymView(View, gymnasium.Env[np.ndarray, Any]):
    """A scenario as a Gymnasium environment. Rules play the learner's mates and its opponents.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario` class or object.
        team: The learner's team; by default the first, so a predator where there are any.
        render_mode: `"human"`, `"rgb_array"` or `None`.
        **options: Those of `make_batch`, such as `scripted`, and the scenario's parameters.
    """

    metadata = METADATA

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        team: str | None = None,
        render_mode: str | None = None,
        **options: Any,
    ) -> None:
        super().__init__(_with_one_learner(scenario, 1, team, options), render_mode)
        (self.team,) = self.batch.learners
        self.observation_space = self.batch.observation_space
        self.action_space = self.batch.action_spaces[self.team]

    def reset(
        self, *, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start an episode. `options` may hold places, such as `positions`, as in `Batch.reset`."""
        observations = self.batch.reset(seed, options)
        super().reset(seed=_plain(seed))
        return self._resume(observations), {}

    def restore(self, snapshot: Snapshot) -> np.ndarray:
        """Go back to a snapshot, and return the observation."""
        return self._resume(self.batch.restore(snapshot))

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Advance by one step. When the episode ends, the info has its `metrics`."""
        batch, rows = self.batch, self.batch.rows
        if not rows.living[0]:
            batch.require_start("step")
            raise ended("step")
        action = decoded("The action", action, (), self.action_space, batch.scenario.message_size)
        batch.set_team_actions(self.team, action)
        observation = batch.advance()[0]
        terminated, truncated = rows.terminated.item(), rows.truncated.item()
        self._show()
        info = self._last_info() if terminated or truncated else {}
        return observation, rows.rewards.item(), terminated, truncated, info

    def _resume(self, observations: Mapping[str, np.ndarray]) -> np.ndarray:
        self._show()
        return observations[self.team][0, 0]


class VectorView(View, VectorEnv):
    """Many worlds as a Gymnasium vector environment, all stepped in one compiled call.

    `num_envs` is the number of worlds, and `max_episode_steps` can only lower the time limit.
    `scenario`, `team`, `render_mode` and `options` are as for `GymView`.

    `autoreset_mode` says when a world's next episode starts, as in `SyncVectorEnv`: in the
    `"NextStep"`, which ignores that world's action; in the `"SameStep"`, whose info then has
    `final_obs` and `final_info`; or if `"Disabled"`, at a `reset` with a `reset_mask`.
    """

    metadata = METADATA | {"autoreset_mode": AutoresetMode.NEXT_STEP}
    autoreset_mode = AutoresetMode.NEXT_STEP

    def __init__(
        self,
        scenario: ScenarioLike,
        num_envs: int = 1,
        *,
        team: str | None = None,
        render_mode: str | None = None,
        max_episode_steps: int | None = None,
        autoreset_mode: str | AutoresetMode = "NextStep",
        **options: Any,
    ) -> None:
        self.num_envs = whole_number("num_envs", num_envs, 1, MAX_WORLDS)
        if not isinstance(autoreset_mode, AutoresetMode):
            modes = [mode.value for mode in AutoresetMode]
            autoreset_mode = AutoresetMode(choose("autoreset_mode", autoreset_mode, modes))
        super().__init__(_with_one_learner(scenario, num_envs, team, options), render_mode)
        self.autoreset_mode = self.metadata["autoreset_mode"] = autoreset_mode
        if max_episode_steps is not None:
            limit = whole_number("max_episode_steps", max_episode_steps, 1)
            self.max_cycles = min(self.max_cycles, limit)
        (self.team,) = self.batch.learners
        self.single_observation_space = self.batch.observation_space
        self.single_action_space = self.batch.action_spaces[self.team]
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Start new episodes, with `Batch.reset`'s arguments; `reset_mask` stands for `worlds`."""
        if isinstance(options, Mapping) and "reset_mask" in options:
            options = {**options, "worlds": options["reset_mask"]}
        observations = self.batch.reset(seed, options)
        super().reset(seed=_plain(seed))
        self._show()
        return observations[self.team][:, 0], {}

    def step(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict]:
        """Advance every world. Where episodes end, the info has `metrics`, masked by `_metrics`."""
        batch, rows, shape = self.batch, self.batch.rows, (self.num_envs,)
        batch.require_start("step")
        actions = decoded(
            "The actions", actions, shape, self.single_action_space, batch.scenario.message_size
        )
        waiting = np.flatnonzero(~rows.living)
        if len(waiting) and self.autoreset_mode is AutoresetMode.DISABLED:
            raise NotRunningError(
                f"The episode of world {waiting[0]} is over, and autoreset is disabled. "
                'Call reset(options={"reset_mask": terminations | truncations}) before step.'
            )
        batch.set_team_actions(self.team, actions)
        observations = batch.advance()
        infos = self._infos()
        if self.autoreset_mode is AutoresetMode.SAME_STEP:
            waiting = np.flatnonzero(~rows.living)
            infos = _as_final(infos, observations, ~rows.living) if len(waiting) else infos
        if len(waiting):
            batch.start_episodes(waiting)
        self._show()
        flags = rows.terminated.copy(), rows.truncated.copy()
        return observations, rows.rewards.astype(float), *flags, infos

    def parameters(self) -> dict[str, Any]:
        """Each numeric parameter's value in each world's present episode."""
        return self.batch.parameters()

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Each world's share of the attribute `name`, or of one call with `args` and `kwargs`."""
        return tuple(call_by_world(self, name, args, kwargs, self.num_envs))

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """The attribute `name` for each world, such as a parameter's value."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set the attribute `name` to `values`. A list or a tuple has one for each world."""
        is_listed = isinstance(values, list | tuple) and name in self.batch.scenario.about()
        setattr(self, name, np.array(values) if is_listed else values)

    def state(self) -> np.ndarray:
        """A row for each world, which lies in `state_space`."""
        return self.batch.state()

    def snapshot(self) -> Snapshot:
        """A copy of the state of all worlds."""
        return self.batch.snapshot()

    def restore(self, snapshot: Snapshot) -> np.ndarray:
        """Go back to a snapshot of all worlds, or of one for all, and return the observations."""
        return self.batch.restore(snapshot)[self.team][:, 0]

    def render(self) -> Any:
        """A frame of each world under `rgb_array`; under `human`, show the first in a window."""
        if self.render_mode != "rgb_array":
            return super().render()
        return tuple(self._draw(world) for world in range(self.num_envs))

    def close(self, **kwargs: Any) -> None:
        """Close any window and stop any threads."""
        super().close()
        self.closed = True

    def _infos(self) -> dict[str, Any]:
        finished, infos = self.batch.finished, dict[str, Any]()
        if not np.count_nonzero(finished):
            return infos
        for part, by_name in self.batch.episode_info(finished).items():
            infos[part], infos[f"_{part}"] = {}, finished.copy()
            for name, values in by_name.items():
                everywhere = np.zeros(self.num_envs, values.dtype)
                everywhere[finished] = values
                infos[part] |= {name: everywhere, f"_{name}": finished.copy()}
        return infos


def _as_final(infos: dict[str, Any], observations: np.ndarray, ended: np.ndarray) -> dict[str, Any]:
    """The info of a step in which the worlds that have ended start anew."""
    last = np.full(len(ended), None, object)
    for world in np.flatnonzero(ended):
        last[world] = observations[world].copy()
    masks = {"_final_obs": ended, "_final_info": ended.copy()}
    return {"final_obs": last, "final_info": infos, **masks}


def _plain(seed: Any) -> int | None:
    """A seed that a batch accepted, as Gymnasium's own generator takes it."""
    first = seed[0] if np.ndim(seed) else seed
    return None if first is None else int(first)
