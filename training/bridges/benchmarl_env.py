"""A task as BenchMARL takes it, and BenchMARL's policy as a player. Importing this loads both."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from benchmarl.environments import TaskClass
from torchrl.data import Composite
from torchrl.envs.utils import ExplorationType, set_exploration_type

from swarmchase.envs import Task
from swarmchase.experiments.seeds import MAX_SEED
from swarmchase.policies.layout import Layout

from .interop import make_torchrl_env


class BenchMARLTask(TaskClass):
    """What `benchmarl_task` returns. Its `config` holds the options of `make_torchrl_env`."""

    def __init__(self, task: Task, options: dict[str, Any]) -> None:
        super().__init__(task.name, options)
        self.task = task

    def get_env_fun(
        self, num_envs: int, continuous_actions: bool, seed: int | None, device: Any
    ) -> Callable[[], Any]:
        action = "continuous" if continuous_actions else "discrete"
        options = {"seed": seed, "device": device, "action": action, **self.config}
        return functools.partial(make_torchrl_env, self.task, num_envs, **options)

    def max_steps(self, env: Any) -> int:
        """BenchMARL makes its two environments alike, and asks this only of the one in which it
        evaluates. So here that one gets worlds of its own, and a curriculum's last level."""
        env.set_seed(MAX_SEED)
        if env.curriculum:
            env.curriculum.level, env.curriculum.rate = 1.0, 0.0
        return int(env.batch.max_cycles)

    def supports_continuous_actions(self) -> bool:
        return self.config.get("action") != "discrete"

    def supports_discrete_actions(self) -> bool:
        return self.config.get("action", "discrete") == "discrete"

    def has_render(self, env: Any) -> bool:
        return True

    def group_map(self, env: Any) -> dict[str, list[str]]:
        return dict(env.group_map)

    def observation_spec(self, env: Any) -> Composite:
        spec = env.full_observation_spec_unbatched.clone()
        for key in ("state", *((team, "mask") for team in env.group_map)):
            del spec[key]
        return spec

    def state_spec(self, env: Any) -> Composite:
        return Composite(state=env.full_observation_spec_unbatched["state"].clone())

    def action_spec(self, env: Any) -> Composite:
        return env.full_action_spec_unbatched

    def info_spec(self, env: Any) -> None:
        return None

    def action_mask_spec(self, env: Any) -> None:
        return None

    @staticmethod
    def env_name() -> str:
        return "swarmchase"


class BenchMARLPlayer:
    """An experiment's policy, which acts for whole teams. `origin` records its training."""

    def __init__(self, experiment: Any) -> None:
        batch, self.team = experiment.test_env.batch, experiment.task.task.team
        self.policy, self.device = experiment.policy, experiment.config.sampling_device
        self.size, self.layout = batch.learners[self.team], Layout.of(batch, self.team)
        self.inputs = experiment.test_env.full_observation_spec_unbatched
        self.name = experiment.algorithm_name.upper()
        rivals = [x for team, x in batch.team_controls.items() if team != self.team]
        names = [x.mixture.names if x.mixture else [str(x.rule)] for x in rivals]
        self.origin = {
            "steps": int(experiment.total_frames) * self.size,
            "opponents": [name for some in names for name in some],
        }

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, Any]:
        """The actions for rows that list team after team, and any recurrent model's memory.

        The state is never `None`, so that a match asks about every agent, living or not.
        """
        count, missing = len(observation), -len(observation) % self.size
        rows = torch.from_numpy(np.pad(np.float32(observation), ((0, missing), (0, 0))))
        teams = rows.unflatten(0, (-1, self.size))
        data = self.inputs.zero(teams.shape[:1]).exclude("state")  # with any model's first memory
        data[self.team, "observation"] = teams
        starts = np.full(count, state is None) if episode_start is None else episode_start
        data["is_init"] = torch.tensor(np.array(starts[:: self.size, None], bool))
        data.update(state or {})
        kind = ExplorationType.DETERMINISTIC if deterministic else ExplorationType.RANDOM
        with torch.no_grad(), set_exploration_type(kind):
            data = self.policy(data.to(self.device))
        memory = data.get("next", None)
        actions = data[self.team, "action"].flatten(0, 1)[:count].numpy(force=True)
        return actions, {} if memory is None else dict(memory.items(True, True))

    def __str__(self) -> str:
        return str(self.name)
