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

PLACES = ("positions", "velocities", "obstacles", "nest", "food")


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
    """From `reset`'s options, the mask of worlds, and those of `PLACES` that are given, as
    `[world, thing, dim]`. Whether they fit an episode's arena is not yet checked."""
    options = {} if options is None else options
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a dict, not {options!r:.60}.")
    worlds = options.get("worlds", np.ones(n_worlds, bool))
    if isinstance(worlds, list | tuple) and all(isinstance(w, bool | np.bool_) for w in worlds):
        worlds = np.array(worlds)
    if not isinstance(worlds, np.ndarray) or worlds.dtype != bool or worlds.shape != (n_worlds,):
        raise InputError(f"The option worlds must be a mask of {n_worlds} booleans.")
    stage, around, n_agents = (
        scenario.stage(),
        scenario.surroundings(),
        sum(scenario.teams.values()),
    )
    counts = {"positions": n_agents, "velocities": n_agents, "obstacles": around.n_obstacles}
    counts |= {"nest": int(around.nest_radius > 0), "food": stage.n_items}
    vectors = {}
    for name in (name for name in PLACES if options.get(name) is not None):
        value, own = options[name], (stage.dim,) if name == "nest" else (counts[name], stage.dim)
        if not counts[name]:
            hint = " Make it with n_obstacles set to their number." * (name == "obstacles")
            raise InputError(f"This {scenario.name} has no {name} to place.{hint}")
        rows = numbers(name, value, (n_worlds, *own) if _depth(value) > len(own) else own)
        rows = rows.reshape(-1, counts[name], stage.dim)
        vectors[name] = np.broadcast_to(rows, (n_worlds, *rows.shape[1:]))
    if "velocities" in vectors and np.abs(vectors["velocities"]).max() > LARGEST:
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
