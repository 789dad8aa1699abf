"""What the engine reads of a scenario's parameters, as records for each world."""

import functools
from typing import Any

import numpy as np

from swarmchase.jit.records import dtype_of
from swarmchase.physics.world import ALL_ROUND, Constants, Team

from ..scenario import Scenario

Records = dict[str, np.ndarray]


def world_records(scenario: Scenario, largest: Scenario, count: int = 1) -> Records:
    """The `parameters`, `constants` and `teams` of `count` worlds that play a scenario.

    Its parameters may be arrays, with a value for each of those worlds.
    """
    kind, stage, species = type(largest), scenario.stage(), list(scenario.species().values())
    teams, start = np.zeros((count, len(species)), dtype_of(Team)), 0
    for column, team, most in zip(teams.T, species, largest.species().values(), strict=True):
        cone = np.where(np.less(team.fov, 360), np.cos(np.radians(team.fov) / 2), ALL_ROUND)
        for name, value in zip(
            column.dtype.names,
            (start, team.size, most.size, team.speed, team.sight, cone),
            strict=True,
        ):
            column[name] = value
        start = start + team.size
    constants = {
        **stage._asdict(),
        **scenario.surroundings()._asdict(),
        "n_agents": start,
        "max_ticks": scenario.max_ticks,
        "per_size": 1 / stage.size,
        "per_speed": 1 / functools.reduce(np.maximum, [team.speed for team in species]),
        "per_extent": 1 / stage.extent,
    }
    return {
        "parameters": _filled(
            kind, count, {name: getattr(scenario, name) for name in kind.compiled_fields()}
        ),
        "constants": _filled(Constants, count, constants),
        "teams": teams,
    }


def _filled(kind: Any, count: int, values: dict[str, Any]) -> np.ndarray:
    """Records `[count, 1]`. Those values that are equal in all go in at once, which is quicker."""
    given = {name: values[name] for name in kind.compiled_fields()}
    arrays = {name: x for name, x in given.items() if isinstance(x, np.ndarray)}
    shared = tuple([0 if name in arrays else x for name, x in given.items()])
    records = (
        np.array([shared], dtype_of(kind))
        .view(f"V{dtype_of(kind).itemsize}")
        .repeat(count)
        .view(dtype_of(kind))
    )
    for name, array in arrays.items():
        records[name] = array
    return records[:, None]
