"""A rollout buffer that leaves out the rows of caught agents."""

from collections.abc import Generator
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.type_aliases import RolloutBufferSamples


class LivingRolloutBuffer(RolloutBuffer):
    """Ends an agent's return at its capture, and samples only the steps in which it acted.

    Give PPO `rollout_buffer_class=LivingRolloutBuffer, rollout_buffer_kwargs={"env": venv}`, where
    `venv` comes from `make_vec_env`.
    """

    def __init__(self, *args: Any, env: Any, **options: Any) -> None:
        self._env = env
        super().__init__(*args, **options)
        self._acted = np.ones((self.buffer_size, self.n_envs), bool)

    def add(self, *args: Any, **options: Any) -> None:
        """Store a step, just after the environment has taken it."""
        self._acted[self.pos] = self._env.acted
        super().add(*args, **options)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        """As in the base class, with a value of zero for the caught."""
        self.values *= self._acted
        living = torch.as_tensor(self._env.living, device=last_values.device)
        super().compute_returns_and_advantage(last_values.flatten() * living, dones)

    def get(self, batch_size: int | None = None) -> Generator[RolloutBufferSamples, None, None]:
        """The living rows in random order, in even batches of at most `batch_size`."""
        rows = np.random.permutation(np.flatnonzero(self._acted))
        names = ("observations", "actions", "values", "log_probs", "advantages", "returns")
        arrays = [getattr(self, name) for name in names]
        columns = [array.reshape(self._acted.size, *array.shape[2:]) for array in arrays]
        for batch in np.array_split(rows, -(-len(rows) // (batch_size or len(rows)))):
            taken = (
                column.take(batch, axis=0).astype(np.float32, copy=False) for column in columns
            )
            yield RolloutBufferSamples(*(self.to_torch(values, copy=False) for values in taken))
