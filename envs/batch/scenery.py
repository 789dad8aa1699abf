"""Starting episodes with given places of the obstacles, the nest and the food."""

from collections.abc import Iterator, Mapping

import numpy as np

from swarmchase.physics.rng import branch
from swarmchase.physics.world import BOX, DISC
from swarmchase.utils.errors import InputError

from ..engine.constants import Records
from ..engine.programs import PLACE
from ..engine.runtime import Runtime
from ..snapshot import rows_of_agents

# By the name of an option of `reset`, an array `[world, thing, dim]`. An absent thing is NaN.
Places = dict[str, np.ndarray]
SCENERY = {"obstacles": "obstacle", "nest": "nest", "food": "food"}
_NOUNS = {**SCENERY, "positions": "agent"}
_KEPT_APART = (
    *(("obstacles", other) for other in ("obstacles", "nest", "food", "positions")),
    ("nest", "food"),
)
# A world is spawned so often at most. After the first tries, agents are moved out of obstacles.
_TRIES, _TRIES_FOR_AGENTS = 1000, 100
_FIRST_RETRY_STREAM = 2**62


def require_playable(given: Places, records: Records, arena: int) -> None:
    """Refuse given things that overlap, or that are not wholly in the arenas of some `records`."""
    constants, teams = records["constants"], records["teams"]
    places = _present(given, constants)
    if "positions" in given:
        flags = [np.arange(x["most"][0]) < x["size"][:, None] for x in teams.T]
        places["positions"] = np.where(np.hstack(flags)[..., None], given["positions"], np.nan)
    for name in places.keys() & SCENERY:
        far = np.linalg.norm(places[name], 2 if arena == DISC else np.inf, axis=-1)
        limit = constants["size"] * (1 + 1e-9) if arena in (DISC, BOX) else 1e9
        if len(outside := places[name][far + _radius(name, constants) > limit]):
            raise InputError(f"The {_NOUNS[name]} at {outside[0]} is not wholly inside the arena.")
    for _, cause in _overlaps(places, constants):
        raise InputError(f"{cause}.")


def place_all(runtime: Runtime, worlds: np.ndarray, given: Places) -> None:
    """Spawn some worlds with the given things, anew until what they draw keeps clear of those."""
    episodes, waiting = runtime.state["episodes"][:, 0], np.arange(len(worlds))
    if not given.keys() & SCENERY:
        runtime.run(PLACE, worlds)
        _write(runtime.state, worlds, given)
        return
    keys, numbers = episodes["key"][worlds], episodes["number"][worlds]
    for attempt in range(_TRIES):
        some, own = worlds[waiting], {name: x[waiting] for name, x in given.items()}
        retry_keys = branch(keys[waiting], _FIRST_RETRY_STREAM + attempt)
        episodes["key"][some] = retry_keys if attempt else keys[waiting]
        episodes["number"][some] = numbers[waiting]
        _write(runtime.state, some, {name: own[name] for name in own.keys() & {"nest"}})
        runtime.run(PLACE, some)
        episodes["key"][some] = keys[waiting]
        _write(runtime.state, some, own)
        found = _read(runtime.state, some, runtime.scenario.stage().dim, given)
        if attempt >= _TRIES_FOR_AGENTS and "obstacles" in given:
            _move_to_rims(runtime.state, some, found.pop("positions"), found["obstacles"])
        overlaps = list(_overlaps(found, runtime.state["constants"][some]))
        if not overlaps:
            return
        waiting = waiting[np.any([mask for mask, _ in overlaps], axis=0)]
    raise InputError(
        f"The given places leave no room for the rest. In the last of {_TRIES} tries: "
        f"{overlaps[0][1]}. Give the places of those too."
    )


def _radius(name: str, constants: np.ndarray) -> np.ndarray:
    field = {"obstacles": "obstacle_radius", "nest": "nest_radius"}.get(name)
    return constants[field] if field else np.zeros(constants.shape)


def _present(places: Places, constants: np.ndarray) -> Places:
    """The places of the scenery, of which an episode with fewer things has the first."""
    counts = {"obstacles": constants["n_obstacles"], "food": constants["n_items"]}
    counts["nest"] = constants["nest_radius"] > 0
    return {
        name: np.where((np.arange(x.shape[1]) < counts[name])[..., None], x, np.nan)
        for name, x in places.items()
        if name in SCENERY
    }


def _overlaps(places: Places, constants: np.ndarray) -> Iterator[tuple[np.ndarray, str]]:
    """For each thing that overlaps another, a mask of the worlds in which it does, and a case."""
    for first, second in _KEPT_APART:
        if first in places and second in places:
            least = _radius(first, constants) + _radius(second, constants)
            for n in range(places[first].shape[1]):
                others = places[second][:, n + 1 if first == second else 0 :]
                is_close = np.linalg.norm(others - places[first][:, n, None], axis=-1) < least
                for world, other in np.argwhere(is_close)[:1]:
                    own = f"The {_NOUNS[first]} at {places[first][world, n]}"
                    cause = f"{own} overlaps the {_NOUNS[second]} at {others[world, other]}"
                    yield is_close.any(axis=1), cause


def _write(state: Mapping[str, np.ndarray], worlds: np.ndarray, given: Places) -> None:
    stored = {
        "obstacles": state["obstacles"]["centre"],
        "nest": state["episodes"]["home"],
        "food": state["items"]["position"],
    }
    for name, values in _present(given, state["constants"][worlds]).items():
        count = min(values.shape[1], stored[name].shape[1])
        stored[name][worlds, :count, : values.shape[-1]] = np.nan_to_num(values[:, :count])
    for name, field in (("positions", "position"), ("velocities", "velocity")):
        if name in given:
            rows = rows_of_agents(state)[worlds]
            chosen, places = np.nonzero(rows >= 0)
            values = given[name][chosen, rows[chosen, places]]
            state["agents"][field][worlds[chosen], places, : values.shape[-1]] = values


def _read(state: Mapping[str, np.ndarray], worlds: np.ndarray, dim: int, given: Places) -> Places:
    """What stands in some worlds. Obstacles that are not given come later, and avoid all this."""
    found = {"nest": state["episodes"]["home"], "food": state["items"]["position"]}
    if "obstacles" in given:
        found["obstacles"] = state["obstacles"]["centre"]
    constants = state["constants"][worlds]
    places = _present({name: x[worlds, :, :dim] for name, x in found.items()}, constants)
    positions = state["agents"]["position"][worlds, :, :dim]
    is_there = np.arange(positions.shape[1]) < constants["n_agents"]
    return {**places, "positions": np.where(is_there[..., None], positions, np.nan)}


def _move_to_rims(
    state: Mapping[str, np.ndarray], worlds: np.ndarray, positions: np.ndarray, centres: np.ndarray
) -> None:
    """Move the agents that stand in an obstacle to the nearest point just outside it."""
    radii = state["constants"]["obstacle_radius"][worlds, 0]
    for centre in centres.swapaxes(0, 1):
        offsets = positions - centre[:, None]
        world, agent = np.nonzero(np.linalg.norm(offsets, axis=-1) < radii[:, None])
        ways = offsets[world, agent]
        ways[~ways.any(axis=1), 0] = 1
        ways *= radii[world, None] * (1 + 1e-6) / np.linalg.norm(ways, axis=1, keepdims=True)
        state["agents"]["position"][worlds[world], agent, : ways.shape[1]] = centre[world] + ways
