"""A task as BenchMARL takes it, and BenchMARL's policy as a player. Importing this loads both."""

import copy
import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from benchmarl.environments import TaskClass
from benchmarl.models import GruConfig, LstmConfig, MlpConfig
from torchrl.data import Composite
from torchrl.envs import ExcludeTransform, Transform
from torchrl.envs.utils import ExplorationType, set_exploration_type

from swarmchase.envs import Task
from swarmchase.experiments.seeds import MAX_SEED
from swarmchase.policies.layout import Layout
from swarmchase.policies.origin import opponents_in
from swarmchase.utils.formats import check_version

from .torchrl_env import RESULTS, make_env

_BLIND_TO_MATES = (MlpConfig, GruConfig, LstmConfig)


class Progress(Transform):
    """Puts the environment's progress into a checkpoint, which keeps only the transforms' state."""

    def get_extra_state(self) -> dict[str, Any]:
        env = self.container
        curriculum = env.curriculum and env.curriculum.state_dict()
        return {"version": 1, "curriculum": curriculum, "episode": env.batch.episode_id(0)}

    def set_extra_state(self, state: dict[str, Any]) -> None:
        """Go on at the saved level, in new worlds, and drop the episodes begun before that."""
        check_version(state["version"], 1)
        env = self.container
        if env.curriculum and state["curriculum"]:
            env.curriculum.load_state_dict(state["curriculum"])
        env.set_seed(sum(state["episode"]) % MAX_SEED)
        if self.collector is not None:
            self.collector.reset()

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *rest: Any) -> None:
        if f"{prefix}_extra_state" in state:  # a checkpoint of release 0.2.0 has none
            super()._load_from_state_dict(state, prefix, *rest)


class BenchMARLTask(TaskClass):
    """What `benchmarl_task` returns. Its `config` holds the options of `make_torchrl_env`."""

    def __init__(self, task: Task, options: dict[str, Any]) -> None:
        super().__init__(task.name, options)
        self.task = task

    def get_env_fun(
        self, num_envs: int, continuous_actions: bool, seed: int | None, device: Any
    ) -> Callable[[], Any]:
        action = "continuous" if continuous_actions else "discrete"
        options = {"action": action, **self.config}
        if "curriculum" in options:  # training and evaluation must not share one of the user's
            options["curriculum"] = copy.deepcopy(options["curriculum"])
        return functools.partial(make_env, self.task, num_envs, seed, device, options)

    def max_steps(self, env: Any) -> int:
        """BenchMARL makes its two environments alike, and asks this only of the one in which it
        evaluates. So here that one gets worlds of its own, and a curriculum's last level."""
        env.draw_worlds_for("validation")  # `evaluation_static` gives it the seed of training
        env.set_seed(MAX_SEED)
        if env.curriculum:
            env.curriculum.level, env.curriculum.rate = 1.0, 0.0
        return int(env.batch.max_cycles)

    def get_env_transforms(self, env: Any) -> list[Transform]:
        return [Progress()]

    def get_replay_buffer_transforms(self, env: Any, group: str) -> list[Transform]:
        """No loss reads the results, and a buffer in an older checkpoint has no room for them."""
        return [ExcludeTransform(*RESULTS, *(("next", part) for part in RESULTS), inverse=True)]

    @staticmethod
    def log_info(batch: Any) -> dict[str, float]:
        """The means of the outcome and of each metric, over the episodes that ended in a batch."""
        after = batch["next"]
        results = after.select(*RESULTS, strict=False)[after["done"][..., 0]]
        return {
            "/".join(("collection", *key)): values.mean().item()
            for key, values in results.items(True, True)
            if len(values)
        }

    def supports_continuous_actions(self) -> bool:
        return self.config.get("action") != "discrete"

    def supports_discrete_actions(self) -> bool:
        return self.config.get("action", "discrete") == "discrete"

    def has_render(self, env: Any) -> bool:
        return True

    def group_map(self, env: Any) -> dict[str, list[str]]:
        return dict(env.group_map)

    def observation_spec(self, env: Any) -> Composite:
        full = env.full_observation_spec_unbatched
        groups = {
            team: Composite(observation=full[team, "observation"].clone(), shape=full[team].shape)
            for team in env.group_map
        }
        return Composite(groups, device=full.device)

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
    """An experiment's policy, which acts for whole teams. `origin` records its training.

    `team_size` is the only size of team that it can play. It is `None` if all agents have one
    network, which reads nothing of their mates' rows.
    """

    def __init__(self, experiment: Any) -> None:
        batch, self.team = experiment.test_env.batch, experiment.task.task.team
        self.policy, self.device = experiment.policy, experiment.config.sampling_device
        self.size, self.layout = batch.learners[self.team], Layout.of(batch, self.team)
        models = getattr(experiment.model_config, "model_configs", [experiment.model_config])
        is_blind = all(type(model) in _BLIND_TO_MATES for model in models)
        self.team_size = None if is_blind and experiment.config.share_policy_params else self.size
        self.inputs = experiment.test_env.full_observation_spec_unbatched
        self.name = experiment.algorithm_name.upper()
        frames = experiment.config.collected_frames_per_batch(experiment.on_policy)
        self.origin = {
            "steps": int(experiment.total_frames) * self.size,
            "rollout": frames * self.size,
            "seed": experiment.seed,
            "recipe": _recipe_of(experiment),
            **opponents_in(batch, self.team),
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
        # `is_init` would clear the memories of a whole team, whose rows may be of two worlds.
        data["is_init"] = torch.zeros(len(teams), 1, dtype=torch.bool)
        is_new = torch.from_numpy(np.pad(np.asarray(starts, bool), (0, missing)))
        for key, memory in (state or {}).items():
            data[key] = memory.clone()
            data[key][is_new.view(teams.shape[:2])] = 0
        kind = ExplorationType.DETERMINISTIC if deterministic else ExplorationType.RANDOM
        with torch.no_grad(), set_exploration_type(kind):
            data = self.policy(data.to(self.device))
        memory = data.get("next", None)
        actions = data[self.team, "action"].flatten(0, 1)[:count].numpy(force=True)
        return actions, {} if memory is None else dict(memory.items(True, True))

    def __str__(self) -> str:
        return str(self.name)


def _recipe_of(experiment: Any) -> dict[str, str]:
    """The settings that decide how an experiment learns. Runs with other seeds share them."""
    kind = "on_policy_" if experiment.on_policy else "off_policy_"
    learning = (kind, "lr", "gamma", "adam_", "clip_", "share_", "exploration_", "polyak_")
    settings = {k: x for k, x in vars(experiment.config).items() if k.startswith(learning)}
    settings |= {"algorithm": experiment.algorithm_config, "model": experiment.model_config}
    settings |= {"critic": experiment.critic_model_config}
    return {name: str(value) for name, value in settings.items()}
