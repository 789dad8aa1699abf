"""The stable-baselines3 model that a recipe describes."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from stable_baselines3 import SAC
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.utils import LinearSchedule
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper, VecFrameStack
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch.distributions import Distribution

from swarmchase.envs import Mirror, mirror_of

from .bridges.vec_env import TeamVecEnv
from .buffer import LivingReplayBuffer
from .modules import Standardiser
from .ppo import TeamPPO
from .recipes import Recipe, hidden_columns

_REPLAY_STEPS = 500_000


class _ScaledMonitor(VecEnvWrapper):
    """Scales rewards, and notes episodes as `VecMonitor` does, without its loop over all slots.

    The slots whose episodes go on share one empty info.
    """

    venv: TeamVecEnv

    def __init__(self, venv: TeamVecEnv, scale: float) -> None:
        super().__init__(venv)
        self.scale = np.float32(scale)

    def reset(self) -> np.ndarray:
        self._returns, self._lengths = np.zeros(self.num_envs), np.zeros(self.num_envs, int)
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, dones, endings = self.venv.step_sparse()
        self._returns += rewards
        self._lengths += 1
        infos: list[dict[str, Any]] = [{}] * self.num_envs
        for slot, info in endings.items():
            info["episode"] = {"r": self._returns.item(slot), "l": self._lengths.item(slot)}
            infos[slot], self._returns[slot], self._lengths[slot] = info, 0, 0
        return observations, rewards * self.scale, dones, infos


def with_frames(env: VecEnv, recipe: Recipe) -> VecEnv:
    """The environment with as many observations stacked as the recipe's network reads."""
    return VecFrameStack(env, recipe.frames) if recipe.frames > 1 else env


def make_model(recipe: Recipe, env: TeamVecEnv, seed: int) -> BaseAlgorithm:
    """An untrained model with ReLU layers, which cost a CPU half of what tanh layers do."""
    network = {
        "net_arch": [recipe.width] * recipe.depth,
        "activation_fn": torch.nn.ReLU,
        "features_extractor_class": Standardiser,
        "optimizer_kwargs": {"fused": True, "eps": 1e-6},
    }
    scale = 1.0 if recipe.standardise else recipe.reward_scale
    shared: dict[str, Any] = {
        "env": with_frames(_ScaledMonitor(env, scale), recipe),
        "gamma": recipe.gamma,
        "learning_rate": LinearSchedule(recipe.learning_rate, recipe.learning_rate / 10, 1),
        "seed": seed % 2**32,
        "device": "cpu",
    }
    if recipe.algorithm == "sac":
        model = SAC(
            "MlpPolicy",
            buffer_size=max(_REPLAY_STEPS, 2 * env.num_envs),
            learning_starts=0,
            batch_size=recipe.batch_size,
            train_freq=recipe.rollout,
            gradient_steps=recipe.epochs,
            ent_coef=recipe.entropy or "auto_0.01",
            replay_buffer_class=LivingReplayBuffer,
            policy_kwargs=network,
            **shared,
        )
        spread: Any = model.actor.log_std
        torch.nn.init.zeros_(spread.weight)
        torch.nn.init.constant_(spread.bias, math.log(recipe.spread))
        return model
    rollout = max(recipe.rollout, 2)
    names = ("central_critic", "memory", "encoder", "per_agent", "cap", "weight_scale")
    options = {name: getattr(recipe, name) for name in names} | {"scale_values": recipe.standardise}
    options["mirror"] = _mirror(env, recipe.frames) if recipe.mirror else None
    options["hidden"] = hidden_columns(env.batch.scenario, recipe)
    ppo = TeamPPO(
        "MlpPolicy",
        team_credit=recipe.team_credit,
        n_steps=rollout,
        batch_size=rollout * env.num_envs,
        n_epochs=recipe.epochs,
        gae_lambda=recipe.gae_lambda,
        clip_range=recipe.clip_range,
        ent_coef=recipe.entropy,
        policy_kwargs={**network, **options, "log_std_init": math.log(recipe.spread)},
        **shared,
    )
    ppo.batch_size = recipe.batch_size  # PPO warns of a short last batch; ours makes none
    return ppo


def _mirror(env: TeamVecEnv, frames: int) -> Mirror:
    """The mirror of so many observations side by side."""
    one = mirror_of(env.batch.scenario)
    order = np.concatenate([one.order + frame * len(one.order) for frame in range(frames)])
    return Mirror(order, np.tile(one.signs, frames))


def freeze_actor(model: BaseAlgorithm, is_frozen: bool) -> None:
    """Let only the critic learn, or everything again."""
    policy: Any = model.policy
    actor = policy.actor.parameters() if isinstance(model, SAC) else policy.actor_parameters()
    for parameter in actor:
        parameter.requires_grad_(not is_frozen)


@contextlib.contextmanager
def lean_torch() -> Iterator[None]:
    """One thread and no argument checks, which is fastest for small networks."""
    # Once glibc has freed a block this large, it stops handing each minibatch's memory back to the
    # system, which would have to map it anew for the next.
    np.empty(30 * 2**20, np.uint8)
    threads, checks = torch.get_num_threads(), Distribution._validate_args
    torch.set_num_threads(1)
    Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        Distribution.set_default_validate_args(checks)
