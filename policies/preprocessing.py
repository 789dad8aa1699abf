"""What is done to observations on their way to a network, and the memory that this needs.

A policy's memory is a row of float32 for each agent, which is all zeros when an episode starts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief, whole_number

MAX_FRAMES = 1000


@dataclass(eq=False)
class Normalise:
    """Subtract `mean`, divide by `std` and clip to ±`clip`, as `VecNormalize` does."""

    mean: np.ndarray
    std: np.ndarray
    clip: float = math.inf

    def __post_init__(self) -> None:
        self.mean, self.std = np.array(self.mean, float), np.array(self.std, float)
        if self.mean.ndim != 1 or self.mean.shape != self.std.shape:
            raise InputError("A normalisation needs a mean and a std for each value.")
        if not (np.isfinite([self.mean, self.std]).all() and (self.std > 0).all()):
            raise InputError("A normalisation needs finite means, and finite stds above 0.")
        if not self.clip > 0:
            raise InputError(f"A normalisation's clip must be above 0, not {brief(self.clip)}.")

    def sizes(self, width: int) -> tuple[int, int]:
        """For rows of some width, the width of the result and of the memory."""
        if width != len(self.mean):
            raise InputError(f"A normalisation of {len(self.mean)} values cannot follow {width}.")
        return width, 0

    def apply(self, rows: np.ndarray, memory: np.ndarray) -> np.ndarray:
        """The normalised rows."""
        return ((rows - self.mean) / self.std).clip(-self.clip, self.clip).astype(np.float32)


@dataclass
class Stack:
    """Join the last `frames` rows, the oldest first, as `VecFrameStack` does. Zeros fill it up."""

    frames: int

    def __post_init__(self) -> None:
        self.frames = whole_number("frames", self.frames, 1, MAX_FRAMES)

    def sizes(self, width: int) -> tuple[int, int]:
        """For rows of some width, the width of the result and of the memory."""
        return width * self.frames, width * (self.frames - 1)

    def apply(self, rows: np.ndarray, memory: np.ndarray) -> np.ndarray:
        """The stacked rows. The newest frames go into `memory`."""
        stacked = np.hstack([memory, rows])
        memory[:] = stacked[:, rows.shape[1] :]
        return stacked


Preprocessing = Sequence[Normalise | Stack]


def sizes_after(steps: Preprocessing, width: int) -> tuple[int, int]:
    """For observations of some width, the width after all steps, and that of their memory."""
    memory = 0
    for step in steps:
        width, more = step.sizes(width)
        memory += more
    return width, memory


def preprocess(
    steps: Preprocessing, rows: np.ndarray, memory: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows after all steps, and the columns of `memory` that follow those which they change."""
    for step in steps:
        used = step.sizes(rows.shape[1])[1]
        rows, memory = step.apply(rows, memory[:, :used]), memory[:, used:]
    return rows, memory


def observation_rows(observation: Any, size: int) -> tuple[np.ndarray, tuple[int, ...]]:
    """Observations `[..., size]` as checked rows of float32, and the shape of their agents."""
    with np.errstate(over="ignore"):
        values = np.asarray(observation, np.float32)
    if values.shape[-1:] != (size,):
        raise InputError(f"The policy reads {size} values an agent, not shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError("Observations must be finite, but NaN or infinity is there.")
    return values.reshape(-1, size), values.shape[:-1]


def memory_rows(state: Any, episode_start: Any, agents: tuple[int, ...], size: int) -> np.ndarray:
    """A copy of `predict`'s state as rows, with zeros for the agents whose episode starts."""
    count = math.prod(agents)
    if state is None or not size:
        return np.zeros((count, size), np.float32)
    if getattr(state, "shape", None) != (*agents, size):
        raise InputError(
            f"state must be what predict returned for the same agents, an array of shape "
            f"{(*agents, size)}, not {brief(state)}."
        )
    memory = np.array(state, np.float32).reshape(count, size)
    if episode_start is not None:
        starts = np.ravel(episode_start).astype(bool)
        if len(starts) not in (1, count):
            raise InputError(
                f"episode_start needs {count} values, one an agent, not {len(starts)}."
            )
        memory[np.broadcast_to(starts, count)] = 0
    return memory
