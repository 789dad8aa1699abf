"""Buffers for stable-baselines3 that leave out the rows of caught agents."""

from collections.abc import Generator
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.buffers import ReplayBuffer, RolloutBuffer
from stable_baselines3.common.type_aliases import RolloutBufferSamples

from swarmchase.utils.errors import InputError

from .bridges.masks import masks_of


class LivingRolloutBuffer(RolloutBuffer):
    """Ends an agent's return at its capture, and samples only the steps in which it acted.

    Give PPO or A2C `rollout_buffer_class=LivingRolloutBuffer` and an environment of `make_vec_env`.
    The buffer learns who is alive from the steps that it is given, so it follows `set_env` and
    `load`. `args` and `options` are those of `RolloutBuffer`, and `env` is ignored.
    """

    def __init__(self, *args: Any, env: Any = None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.acted = np.ones((self.buffer_size, self.n_envs), bool)

    def add(
        self,
        obs: np.ndarray,
        action: np.ndarray,
        reward: np.ndarray,
        episode_start: np.ndarray,
        value: torch.Tensor,
        log_prob: torch.Tensor,
    ) -> None:
        """Store a step. `episode_start` is the `dones` of the step before."""
        if self.pos:
            self.acted[self.pos - 1] = masks_of(episode_start).acted
        super().add(obs, action, reward, episode_start, value, log_prob)

    def finish(self, dones: np.ndarray) -> np.ndarray:
        """Complete `acted` from the last step's `dones`, and return who acts in the next."""
        self.acted[-1], living = masks_of(dones)
        return living

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        """As in the base class, with a value of zero for the caught."""
        living = self.finish(dones)
        self.values *= self.acted
        mask = torch.as_tensor(living, device=last_values.device)
        super().compute_returns_and_advantage(last_values.flatten() * mask, dones)

    def column(self, name: str) -> np.ndarray:
        """One of the stored arrays, such as `returns`, with a row for each step of each slot."""
        array = getattr(self, name)
        return array.reshape(self.acted.size, *array.shape[2:])

    def minibatches(self, batch_size: int | None = None) -> list[np.ndarray]:
        """The living rows' numbers in random order, in even batches of at most `batch_size`."""
        rows = np.random.permutation(np.flatnonzero(self.acted))
        return np.array_split(rows, -(-len(rows) // (batch_size or len(rows))))

    def get(self, batch_size: int | None = None) -> Generator[RolloutBufferSamples, None, None]:
        """The samples of each of the `minibatches`."""
        names = ("observations", "actions", "values", "log_probs", "advantages", "returns")
        columns = [self.column(name) for name in names]
        for rows in self.minibatches(batch_size):
            taken = (column.take(rows, axis=0).astype(np.float32, copy=False) for column in columns)
            yield RolloutBufferSamples(*(self.to_torch(values, copy=False) for values in taken))


class LivingReplayBuffer(ReplayBuffer):
    """Stores only the steps in which an agent acted, and ends its return at its capture.

    Give SAC, TD3 or DQN `replay_buffer_class=LivingReplayBuffer` and an environment of
    `make_vec_env`. `buffer_size`, `n_envs`, `args` and `options` are those of `ReplayBuffer`, but
    for `optimize_memory_usage`.
    """

    def __init__(self, buffer_size: int, *args: Any, n_envs: int = 1, **options: Any) -> None:
        if options.get("optimize_memory_usage"):
            raise InputError("LivingReplayBuffer does not support optimize_memory_usage.")
        # The rows of all slots form one queue, as if they came from a single environment.
        super().__init__(max(buffer_size, n_envs), *args, **options)

    def add(
        self,
        obs: np.ndarray,
        next_obs: np.ndarray,
        action: np.ndarray,
        reward: np.ndarray,
        done: np.ndarray,
        infos: list[dict[str, Any]],
    ) -> None:
        """Store a step of each agent that acted."""
        acted, living = masks_of(done)
        slots = np.flatnonzero(acted)
        rows = (self.pos + np.arange(len(slots))) % self.buffer_size
        self.observations[rows, 0] = obs[slots]
        self.next_observations[rows, 0] = next_obs[slots]
        self.actions[rows, 0] = action.reshape(len(acted), self.action_dim)[slots]
        self.rewards[rows, 0] = reward[slots]
        self.dones[rows, 0] = (done | ~living)[slots]
        if self.handle_timeout_termination:
            self.timeouts[rows, 0] = [infos[n].get("TimeLimit.truncated", False) for n in slots]
        laps, self.pos = divmod(self.pos + len(slots), self.buffer_size)
        self.full = self.full or laps > 0
