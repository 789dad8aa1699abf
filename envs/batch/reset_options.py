"""The seed and the options of `reset`, checked."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from swarmchase.physics.parameters import LARGEST
from swarmchase.physics.rng import branch
from swarmchase.utils.errors import InputError, whole_number

from ..actions import numbers
from ..scenario import Scenario


class Keys(NamedTuple):
    """The key of each world's random streams, and whether a seed gave it or the system did."""

    values: np.ndarray
    is_seeded: np.ndarray


def world_keys(seed: Any, first_world: int, n_worlds: int) -> Keys:
    """The keys for one seed for all worlds, or for one seed each. Any seed may be `None`."""
    seeds, worlds = [seed], first_world + np.arange(n_worlds)
    if _depth(seed):
        if len(seed) != n_worlds:
            raise InputError(f"Give one seed, or one for each of {n_worlds} worlds.")
        seeds, worlds = seed, np.zeros_like(worlds)
    roots = [
        secrets.randbits(64) if each is None else whole_number("seed", each, 0, 2**64 - 1)
        for each in seeds
    ]
    is_seeded = np.full(n_worlds, [each is not None for each in seeds])
    return Keys(branch(branch(np.array(roots, np.uint64), 0), worlds), is_seeded)


def starting_state(
    scenario: Scenario, n_worlds: int, options: Mapping[str, Any] | None
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """From `reset`'s options, the mask of worlds and the agents' fields to set, checked but for
    `require_inside`."""
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a dict, not {options!r:.60}.")
    worlds = options.get("worlds", np.ones(n_worlds, bool))
    if isinstance(worlds, list | tuple) and all(isinstance(w, bool | np.bool_) for w in worlds):
        worlds = np.array(worlds)
    if not isinstance(worlds, np.ndarray) or worlds.dtype != bool or worlds.shape != (n_worlds,):
        raise InputError(f"The option worlds must be a mask of {n_worlds} booleans.")
    shape = (n_worlds, sum(scenario.teams.values()), scenario.stage().dim)
    vectors = {}
    for option, field in (("positions", "position"), ("velocities", "velocity")):
        if (value := options.get(option)) is not None:
            is_batched = _depth(value) == 3
            rows = numbers(option, value, shape if is_batched else shape[1:])
            vectors[field] = np.broadcast_to(rows, shape)
    if "velocity" in vectors and np.abs(vectors["velocity"]).max() > LARGEST:
        raise InputError(f"velocities must be at most {LARGEST:g}.")
    return worlds, vectors


def require_inside(largest: Scenario, scenarios: Sequence[Scenario], positions: np.ndarray) -> None:
    """Refuse positions `[world, agent, dim]` outside the arena: of one scenario, or of one each."""
    starts = np.cumsum([0, *largest.teams.values()])
    for scenario, rows in zip(scenarios, np.split(positions, len(scenarios)), strict=True):
        for start, size in zip(starts, scenario.teams.values(), strict=False):
            present = rows[:, start : start + size]
            if not (inside := scenario.contains(present)).all():
                raise InputError(f"The position {present[~inside][0]} is outside the arena.")


def _depth(value: Any) -> int:
    if isinstance(value, list | tuple) and value:
        return 1 + _depth(value[0])
    return getattr(value, "ndim", 0)
