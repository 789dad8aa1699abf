"""The batch as a TorchRL environment. Importing this module loads TorchRL."""

import traceback
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from tensordict import TensorDict, TensorDictBase
from torchrl.collectors import BaseCollector
from torchrl.data import Bounded, Categorical, Composite, Unbounded
from torchrl.envs import EnvBase

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.batch.reset_options import PLACES
from swarmchase.envs.batch.step_result import Arrays
from swarmchase.envs.curriculum import Curriculum
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import Purpose, seed_for
from swarmchase.utils.errors import InputError, choose

from ..matches import refuse_episode_options

_FLAGS = ("done", "terminated", "truncated")
RESULTS = ("metrics", "outcome")


class TorchRLEnv(EnvBase):
    """All worlds of a batch that does not restart them. `make_torchrl_env` explains it.

    `group_map` lists the agents of each group, under their names in the PettingZoo environments.
    """

    def __init__(self, batch: Batch, device: Any = "cpu") -> None:
        super().__init__(device=device, batch_size=(batch.n_worlds,))
        self.batch = batch
        self.group_map = {
            team: [f"{team}_{number}" for number in range(size)]
            for team, size in batch.learners.items()
        }
        self._truncated = {
            team: np.zeros((batch.n_worlds, size), bool) for team, size in batch.learners.items()
        }
        self._results = {
            part: {name: np.zeros((batch.n_worlds, 1), np.float32) for name in names}
            for part, names in zip(RESULTS, (batch.metrics, _with_outcome(batch)), strict=True)
            if names
        }
        self._purpose: Purpose = "training"
        self._seed: int | None = None
        self._awaits_seed = np.zeros(batch.n_worlds, bool)
        self._renderer: Any = None
        self._make_specs()

    @property
    def curriculum(self) -> Curriculum | None:
        """The curriculum, if the environment was made with one."""
        return self.batch.curriculum

    def set_parameters(self, **values: Any) -> None:
        """Change numeric parameters from each world's next episode, as `Batch.set_parameters`.

        `batch.parameters()` reads them, since `parameters` belongs to `torch.nn.Module` here.
        """
        self.batch.set_parameters(**values)

    def draw_worlds_for(self, purpose: Purpose) -> None:
        """Let all later seeds choose among worlds that no other `purpose` plays."""
        self._purpose = purpose

    def __setattr__(self, name: str, value: Any) -> None:
        if "batch" in vars(self) and name in self.batch.scenario.about():
            setattr(self.batch, name, value)
        else:
            super().__setattr__(name, value)

    def _make_specs(self) -> None:
        batch, worlds = self.batch, self.batch_size
        observations = Composite(state=_unit_box(*worlds, *batch.state_space.shape), shape=worlds)
        actions, rewards = Composite(shape=worlds), Composite(shape=worlds)
        for part, names in self._results.items():
            observations[part] = Composite(
                {x: Unbounded((*worlds, 1)) for x in names}, shape=worlds
            )
        for team, size in batch.learners.items():
            agents, space = (*worlds, size), batch.action_spaces[team]
            # The agents' flags are not `done_keys`: any of those ends a collector's trajectory.
            observations[team] = Composite(
                **_flags(*agents),
                observation=_unit_box(*agents, *batch.observation_space.shape),
                mask=Categorical(2, agents, dtype=torch.bool),
                shape=agents,
            )
            if isinstance(space, spaces.Discrete):
                actions[team] = Composite(action=Categorical(int(space.n), agents), shape=agents)
            else:
                box = _unit_box(*agents, *(space.shape or ()))
                actions[team] = Composite(action=box, shape=agents)
            rewards[team] = Composite(reward=Unbounded((*agents, 1)), shape=agents)
        self.full_observation_spec = observations.to(self.device)
        self.full_action_spec = actions.to(self.device)
        self.full_reward_spec = rewards.to(self.device)
        self.full_done_spec = Composite(_flags(*worlds), shape=worlds).to(self.device)

    def _set_seed(self, seed: int | None) -> None:
        """A collector has reset the worlds before it can be seeded, so it must do that again."""
        self._await(seed)
        collector = _collector_that_seeds()
        if collector is not None and seed is not None and not self.batch.snapshot().time.any():
            collector.reset()

    def _await(self, seed: int | None) -> None:
        """Each world takes its new stream at its next reset."""
        if seed is not None:
            self._seed = seed_for(self._purpose, seed)
            self._awaits_seed[:] = True

    def _reset(self, tensordict: TensorDictBase | None = None, **given: Any) -> TensorDictBase:
        """Restart the worlds that `_reset` marks, with any `seed` and places of `Batch.reset`."""
        keywords = ("seed", *PLACES)
        options = {choose("keyword of reset", name, keywords): x for name, x in given.items()}
        self._await(options.pop("seed", None))
        worlds = self._marked(tensordict, "_reset")
        observations = None
        for seed, chosen in ((self._seed, self._awaits_seed), (None, ~self._awaits_seed)):
            if (worlds & chosen).any():
                observations = self.batch.reset(seed, {**options, "worlds": worlds & chosen})
        self._awaits_seed &= ~worlds
        for truncated in self._truncated.values():
            truncated[worlds] = False
        for by_name in self._results.values():
            for values in by_name.values():
                values[worlds] = 0
        return self._describe(observations or self.batch.observe())

    def _step(self, tensordict: TensorDictBase) -> TensorDictBase:
        if (self.batch.running & ~self._marked(tensordict, "_step")).any():
            raise InputError("All worlds step together, so _step can leave out only finished ones.")
        for team in self.group_map:
            # `rollout(break_when_all_done=True)` leaves this key behind in groups, and trips on it.
            tensordict[team].pop("_neg_step", None)
        step = self.batch.step(
            {team: tensordict[team, "action"].numpy(force=True) for team in self.group_map}
        )
        for team, truncated in self._truncated.items():
            truncated |= step.truncations[team]
        if len(finished := step.info["finished"]):
            for name, values in step.info["metrics"].items():
                self._results["metrics"][name][finished, 0] = values
            for team, outcomes in self._results.get("outcome", {}).items():
                outcomes[finished, 0] = self.batch.outcomes(team, finished)
        return self._describe(step.observations, step.rewards)

    def _marked(self, tensordict: TensorDictBase | None, key: str) -> np.ndarray:
        """The worlds that one of TorchRL's masks marks; all if there is none."""
        mask = None if tensordict is None else tensordict.get(key, None)
        return (
            np.ones(self.batch.n_worlds, bool) if mask is None else mask.numpy(force=True).ravel()
        )

    def _describe(self, observations: Arrays, rewards: Arrays | None = None) -> TensorDictBase:
        """The present moment. An agent stays done from its end until its world is reset."""
        groups = {}
        for team, living in self.batch.living().items():
            arrays = {"observation": observations[team], "mask": living}
            arrays |= _ending(~living, self._truncated[team])
            if rewards is not None:
                arrays["reward"] = rewards[team][..., None].astype(np.float32, copy=False)
            groups[team] = self._tensordict(arrays, living.shape)
        for part, by_name in self._results.items():
            copies = {name: values.copy() for name, values in by_name.items()}
            groups[part] = self._tensordict(copies, self.batch_size)
        is_cut_off = np.any([rows.any(axis=1) for rows in self._truncated.values()], axis=0)
        arrays = {"state": self.batch.state(), **_ending(~self.batch.running, is_cut_off)}
        return self._tensordict(arrays, self.batch_size, **groups)

    def _tensordict(self, arrays: Arrays, shape: tuple[int, ...], **groups: Any) -> TensorDict:
        tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
        return TensorDict({**tensors, **groups}, shape, self.device)

    def render(self, mode: str = "rgb_array") -> np.ndarray | None:
        """A picture of the first world. `mode` can only be `"rgb_array"`."""
        from swarmchase.envs.rendering import Renderer  # loads pygame

        choose("mode", mode, ["rgb_array"])
        snapshot = self.batch.snapshot(0)
        self._renderer = self._renderer or Renderer(self.batch.scenario, mode)
        return self._renderer.draw(snapshot)

    def close(self, *, raise_if_closed: bool = True) -> None:
        """Stop any threads."""
        self.batch.close()
        super().close(raise_if_closed=raise_if_closed)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_renderer": None}


def make_env(
    scenario: ScenarioLike, n_worlds: int, seed: int | None, device: Any, options: Mapping[str, Any]
) -> TorchRLEnv:
    """What `make_torchrl_env` returns."""
    scenario, options = scenario_of(scenario, options)
    refuse_episode_options(options)
    worlds_seed = None if seed is None else seed_for("training", seed)
    batch = Batch(scenario, n_worlds, seed=worlds_seed, restart=False, **options)
    if not batch.learners:
        raise InputError("Every team is scripted, so nobody is left to learn.")
    return TorchRLEnv(batch, device)


def _with_outcome(batch: Batch) -> list[str]:
    """The learning teams for which the scenario or its task defines an outcome."""
    if type(batch.scenario).outcome is not Scenario.outcome:
        return list(batch.learners)
    task = batch.scenario.task
    return [team for team in batch.learners if task and task.outcome and task.team == team]


def _collector_that_seeds() -> Any:
    """The collector whose `set_seed` is under way, if any.

    A collector tells only its outermost environment of itself, which may be a `TransformedEnv`.
    """
    frames = (frame for frame, _ in traceback.walk_stack(None))
    callers = (frame.f_locals.get("self") for frame in frames if frame.f_code.co_name == "set_seed")
    return next((caller for caller in callers if isinstance(caller, BaseCollector)), None)


def _unit_box(*shape: int) -> Bounded:
    return Bounded(-1.0, 1.0, shape, dtype=torch.float32)


def _flags(*shape: int) -> dict[str, Categorical]:
    return {name: Categorical(2, (*shape, 1), dtype=torch.bool) for name in _FLAGS}


def _ending(done: np.ndarray, truncated: np.ndarray) -> Arrays:
    flags = (done, done & ~truncated, truncated.copy())
    return {name: flag[..., None] for name, flag in zip(_FLAGS, flags, strict=True)}
