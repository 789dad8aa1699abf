"""How a buffer learns which agents were alive in a step of our `VecEnv`.

stable-baselines3 never tells a buffer which environment it serves. It does hand over each step's
`dones`, and its wrappers pass that very array on, so the masks are kept for as long as it lives.
"""

import weakref
from typing import NamedTuple

import numpy as np

from swarmchase.utils.errors import InputError


class Masks(NamedTuple):
    """The slots whose agent acted in a step, and those whose agent acts in the next."""

    acted: np.ndarray
    living: np.ndarray


_BY_DONES: dict[int, Masks] = {}


def attach_masks(dones: np.ndarray, masks: Masks) -> None:
    """Record the masks of the step that returns `dones`."""
    _BY_DONES[id(dones)] = masks
    weakref.finalize(dones, _BY_DONES.pop, id(dones))


def masks_of(dones: np.ndarray) -> Masks:
    """The masks of the step that returned `dones`."""
    if id(dones) not in _BY_DONES:
        raise InputError(
            "This buffer cannot tell who is alive. It needs an environment of make_vec_env, "
            "under wrappers that pass on its dones array and not a copy."
        )
    return _BY_DONES[id(dones)]
