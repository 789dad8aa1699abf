"""What the engine reads of a scenario's parameters, as records for each world."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmchase.jit.records import dtype_of
from swarmchase.physics.parameters import LARGEST
from swarmchase.physics.world import ALL_ROUND, Constants, Team, Traits

from ..kinds import OF_BODIES, entries_of, traits_of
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
    around, repeat = scenario.surroundings(), scenario.action_repeat
    constants = {
        **stage._asdict(),
        **around._asdict(),
        "shown_ticks": repeat,
        "hidden_ticks": repeat * np.rint(around.hiding_time / (repeat * scenario.dt)),
        "n_agents": start,
        "message_range": scenario.message_range,
        "message_noise": scenario.message_noise,
        "max_ticks": scenario.max_ticks,
        "per_size": 1 / stage.size,
        "per_speed": 1 / functools.reduce(np.maximum, [team.speed for team in species], 1e-300),
        "per_extent": 1 / stage.extent,
    }
    return {
        "parameters": _filled(
            kind, count, {name: getattr(scenario, name) for name in kind.compiled_fields()}
        ),
        "constants": _filled(Constants, count, constants),
        "teams": teams,
    }


def with_kinds(
    worlds: Records, own: Records, tables: Mapping[str, np.ndarray], largest: Scenario
) -> Records:
    """The `world_records` of some worlds, and what the engine reads of each of their agents.

    `own` has the `world_records` of each agent's own parameters, and `tables` has the traits. Both
    are `[world, agent, ...]`, with the agents of the largest teams.
    """
    most = own["teams"]["most"][0, 0]
    team_of = np.repeat(np.arange(len(most)), most)
    teams = own["teams"][:, np.arange(len(team_of)), team_of]
    traits = np.zeros(teams.shape, dtype_of(Traits))
    for name in Traits.compiled_fields():
        traits[name] = own["constants"][name][..., 0] if name in OF_BODIES else teams[name]
    # Searches and scales need the largest traits, which the largest parameters may not give.
    for name in ("speed", "sight"):
        for team, column in enumerate(worlds["teams"][name].T):
            column[:] = traits[name][:, team_of == team].max(axis=1, initial=0)
    worlds["constants"]["capture_radius"] = traits["capture_radius"].max(axis=1, keepdims=True)
    worlds["constants"]["per_speed"] = 1 / worlds["teams"]["speed"].max(axis=1, keepdims=True)
    shown, entries = [], []
    for name, (first, values) in traits_of(largest).items():
        rows = slice(first, first + len(values))
        entries.append(given := tables[name][:, rows])
        shown.append(np.zeros(teams.shape, np.float32))
        shown[-1][:, rows] = given / (np.abs(given) + _typical(largest, name))
    # In an episode with smaller teams, the agents that take part are stored first.
    is_absent = np.concatenate([np.arange(size) for size in most]) >= teams["size"]
    order = np.arange(len(teams))[:, None], np.argsort(is_absent, axis=1, kind="stable")
    return {
        **worlds,
        "agent_parameters": own["parameters"][..., 0][order],
        "traits": traits[order],
        "shown_traits": np.stack(shown, axis=-1)[order].reshape(len(teams), -1),
        "entries": np.ascontiguousarray(np.hstack(entries)).view(entries_type(largest)),
    }


def entries_type(scenario: Scenario) -> np.dtype:
    """A record with a field for each entry."""
    return np.dtype([(name, float) for name in entries_of(scenario)] or float)


def _typical(scenario: Scenario, name: str) -> float:
    """The value of a trait that is observed as one half."""
    default = scenario.about()[name].default
    if not isinstance(default, int | float) or not default:
        return 1.0
    return scenario.stage().scale if default >= LARGEST else abs(default)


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
