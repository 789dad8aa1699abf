"""simple_tag in the other suites, with continuous actions and its two default obstacles.

Each suite is imported only by its own function, since some of them take long to load.
"""

from typing import Any

import numpy as np
from timing import EPISODE, Contestant, episodes


def _vmas(n_predators: int, n_prey: int, n_worlds: int) -> Any:
    """VMAS, set to one substep."""
    import torch
    import vmas

    torch.set_num_threads(1)
    teams = {"num_adversaries": n_predators, "num_good_agents": n_prey}
    env = vmas.make_env("simple_tag", n_worlds, device="cpu", max_steps=EPISODE, seed=0, **teams)
    env.world._substeps, env.world._sub_dt = 1, env.world.dt
    return env


def vmas_batch(n_predators: int, n_prey: int, n_worlds: int) -> Contestant:
    """VMAS through its own interface."""
    env = _vmas(n_predators, n_prey, n_worlds)

    def step(actions: Any) -> None:
        if env.step(actions)[2].all():
            env.reset()

    return episodes(step, [env.get_random_actions() for _ in range(10)], n_worlds)


def vmas_torchrl_env(n_predators: int, n_prey: int, n_worlds: int) -> Any:
    """VMAS as a TorchRL environment. `VmasEnv` is this wrapper, and makes what it wraps."""
    from torchrl.envs import VmasWrapper

    return VmasWrapper(_vmas(n_predators, n_prey, n_worlds))


def jaxmarl_batch(n_predators: int, n_prey: int, n_worlds: int) -> Contestant:
    """JaxMARL, vectorised and compiled; it restarts by itself."""
    import jax
    from jaxmarl.environments.mpe import SimpleTagMPE

    teams = {"num_adversaries": n_predators, "num_good_agents": n_prey}
    env = SimpleTagMPE(action_type="Continuous", max_steps=EPISODE, **teams)
    keys = jax.random.split(jax.random.PRNGKey(0), n_worlds)
    state, advance = jax.vmap(env.reset)(keys)[1], jax.jit(jax.vmap(env.step))

    def step(actions: Any) -> None:
        nonlocal state
        state = jax.block_until_ready(advance(keys, state, actions))[1]

    draws = jax.random.uniform(keys[0], (10, len(env.agents), n_worlds, 5))
    return episodes(step, [dict(zip(env.agents, draw, strict=True)) for draw in draws], n_worlds)


def simple_tag() -> Any:
    """mpe2's PettingZoo parallel environment, three against one."""
    from mpe2 import simple_tag_v4

    return simple_tag_v4.parallel_env(max_cycles=EPISODE, continuous_actions=True)


def supersuit_vec_env(n_worlds: int) -> Any:
    """mpe2 as a stable-baselines3 `VecEnv`, in the way that PettingZoo's tutorial makes one."""
    import supersuit

    env = supersuit.pettingzoo_env_to_vec_env_v1(supersuit.pad_observations_v0(simple_tag()))
    return supersuit.concat_vec_envs_v1(env, n_worlds, base_class="stable_baselines3")


def parallel_steps(env: Any) -> Contestant:
    """Any PettingZoo parallel environment."""
    env.reset(seed=0)

    def step(actions: Any) -> None:
        env.step(actions)
        if not env.agents:
            env.reset()

    draws = [{agent: env.action_space(agent).sample() for agent in env.agents} for _ in range(10)]
    return episodes(step, draws, 1)


def vec_env_steps(env: Any, n_worlds: int) -> Contestant:
    """Any stable-baselines3 `VecEnv`."""
    env.reset()
    draws = [np.stack([env.action_space.sample() for _ in range(env.num_envs)]) for _ in range(10)]
    return episodes(env.step, draws, n_worlds)


def collector_steps(env: Any) -> Contestant:
    """Any batched TorchRL environment under a collector, which draws random actions."""
    from torchrl import collectors

    kind = getattr(collectors, "Collector", None) or collectors.SyncDataCollector
    frames = env.batch_size.numel() * EPISODE
    return Contestant(iter(kind(env, None, frames_per_batch=frames)).__next__, frames)
