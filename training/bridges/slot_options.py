"""A `VecEnv`'s reset options, which come slot by slot, as the starts of its worlds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.batch.reset_options import require_inside, starting_state
from swarmchase.utils.errors import InputError


def starts_by_world(
    scenario: Scenario, options: Any, n_worlds: int, team_size: int
) -> dict[str, np.ndarray]:
    """The checked options of `Batch.reset`, each as an array with a row a world."""
    if options is None or isinstance(options, Mapping):
        return _checked(scenario, options, n_worlds)
    if not isinstance(options, list | tuple) or len(options) != n_worlds * team_size:
        raise InputError(
            f"Give one dict of options, or one for each of {n_worlds * team_size} slots."
        )
    slots = [_checked(scenario, given, 1) for given in options]
    starts = {}
    for name in {name for slot in slots for name in slot}:
        if missing := [number for number, slot in enumerate(slots) if name not in slot]:
            raise InputError(f"Slot {missing[0]} has no {name}. Give them for all slots or none.")
        rows = np.concatenate([slot[name] for slot in slots])
        rows = rows.reshape(n_worlds, team_size, *rows.shape[1:])
        if len(torn := np.argwhere(rows != rows[:, :1])):
            first = torn[0, 0] * team_size
            raise InputError(
                f"Slots {first} and {first + torn[0, 1]} share a world, so their {name} must agree."
            )
        starts[name] = rows[:, 0]
    return starts


def _checked(scenario: Scenario, options: Any, n_worlds: int) -> dict[str, np.ndarray]:
    if isinstance(options, Mapping) and "worlds" in options:
        raise InputError("A VecEnv resets all of its worlds, so it takes no option worlds.")
    vectors = starting_state(scenario, n_worlds, options)[1]
    if "positions" in vectors and not scenario.ranges:  # else the draws decide, at the reset
        require_inside(scenario, [scenario], vectors["positions"])
    return {name: np.array(x[:, 0] if name == "nest" else x) for name, x in vectors.items()}
