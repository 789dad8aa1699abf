"""The parameters of each world's next episode."""

import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from swarmchase.physics.rng import branch
from swarmchase.utils.errors import InputError, choose

from ..actions import numbers
from ..engine.constants import Records, with_kinds, world_records
from ..kinds import as_each, by_agent, entry, split_entry, traits_of, without_entries
from ..ranges import Range, can_vary, cannot_vary, check_draw, corners, is_range, read_range
from ..scenario import Scenario

Values = dict[str, np.ndarray]  # by parameter, with a value for each of some worlds
# The streams of an episode below this number belong to it and to its agents.
_FIRST_NAMED_STREAM = 2**40


def named_draws(episodes: np.ndarray, names: Iterable[str]) -> np.ndarray:
    """For each name and episode, a uniform number from 0 up to 1. `episodes` are their keys.

    It depends on nothing else, so one more range or world leaves the other draws as they were.
    """
    streams = np.array([_FIRST_NAMED_STREAM + zlib.crc32(name.encode()) for name in names])
    return (branch(episodes, streams[:, None]) >> np.uint64(11)) * 2.0**-53


class Variation:
    """`bounds` has, for each parameter that may differ from the scenario's, `[world, 2]` ends."""

    def __init__(self, scenario: Scenario, n_worlds: int) -> None:
        self.scenario, self.n_worlds = scenario, n_worlds
        self.bounds = {name: np.tile(ends, (n_worlds, 1)) for name, ends in scenario.ranges.items()}
        self._takes_arrays: dict[tuple[str, ...], bool] = {}

    def changed(self, given: Mapping[str, Any]) -> Values:
        """The bounds with some replaced: each by a number, a range or one value a world."""
        kind, bounds = type(self.scenario), dict(self.bounds)
        for key in sorted(given, key=lambda key: key.endswith("]")):  # an entry beats its parameter
            spelled, number = split_entry(key)
            name = choose(f"{kind.name} parameter", spelled, kind.model_fields)
            if not can_vary(kind, name):
                raise cannot_vary(name)
            if number is None:
                bounds = {x: ends for x, ends in bounds.items() if split_entry(x)[0] != name}
            for own, value in self._named(name, number, given[key]).items():
                bounds[own] = self._ends(own, value, kind.compiled_fields()[name])
        return bounds

    def _named(self, name: str, number: int | None, value: Any) -> dict[str, Any]:
        """A value by the name of its parameter or entry; for `each`, those of all entries."""
        listed, trait = as_each(name, value), traits_of(self.scenario).get(name)
        if listed is None and number is None:
            return {name: value}
        if trait is None:
            raise InputError(
                f"All agents share {name} here. To let it differ, which adds to the observations, "
                f"make the environment with {name}=each(...)."
            )
        size = len(trait.values)
        if number is not None and number < size:
            return {entry(name, number): value}
        if number is not None or listed is None or len(listed.values) != size:
            raise InputError(f"{name} has a value for each of {size} agents, numbered from 0.")
        return {entry(name, n): x for n, x in enumerate(listed.values)}

    def _ends(self, name: str, value: Any, hint: type) -> np.ndarray:
        if isinstance(value, list) and len(value) == self.n_worlds == 2:
            raise InputError(
                f"With two worlds, a list for {name} could be a range or one value a world. "
                "Give a tuple for a range, or a NumPy array."
            )
        if is_range(value) and (isinstance(value, str) or len(value) == 2):
            return np.tile(read_range(name, value, hint), (self.n_worlds, 1))
        array = numbers(name, value, None)
        if array.shape not in ((), (self.n_worlds,)):
            raise InputError(
                f"{name} must be a number, a range or {self.n_worlds} values, one a world, "
                f"not an array of shape {array.shape}."
            )
        if (array.astype(hint) != array).any():
            raise InputError(f"{name} must be a whole number.")
        return np.broadcast_to(array.astype(hint)[..., None], (self.n_worlds, 2)).copy()

    def extremes(self, bounds: Values) -> list[Scenario]:
        """The scenarios at the corners of all worlds' bounds. One that cannot be played raises."""
        worlds = dict.fromkeys(zip(*(map(tuple, x.tolist()) for x in bounds.values()), strict=True))
        return [
            check_draw(self.scenario, corner)
            for ends in worlds or [()]
            for corner in corners({x: Range(*pair) for x, pair in zip(bounds, ends, strict=True)})
        ]

    def draw(self, worlds: np.ndarray, episodes: np.ndarray) -> Values:
        """The values for some worlds, whose next episodes have these keys."""
        values = {}
        shares = named_draws(episodes, self.bounds) if self.bounds else ()
        for (name, bounds), share in zip(self.bounds.items(), shares, strict=True):
            low, high = bounds[worlds].T
            if bounds.dtype.kind == "i":
                values[name] = low + (share * (high - low + 1)).astype(int)
            else:
                values[name] = low + share * (high - low)
        return values

    def each(self, values: Values, count: int) -> list[Scenario]:
        """The scenario of each of `count` worlds."""
        columns = {name: column.tolist() for name, column in values.items()}
        return [self.scenario.at({x: columns[x][n] for x in columns}) for n in range(count)]

    def records(self, values: Values, count: int) -> Records:
        """What the engine reads of `count` worlds with these values."""
        if not traits_of(self.scenario):
            return self._world_records(values, count)
        n_agents, shared = sum(self.scenario.teams.values()), without_entries(values)
        tables = by_agent(self.scenario.at(values), count, n_agents)
        columns = {name: x.repeat(n_agents) for name, x in shared.items()}
        columns |= {name: table.ravel() for name, table in tables.items()}
        rows = np.column_stack(list(columns.values()))
        _, firsts, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        of_kinds = self._world_records({x: columns[x][firsts] for x in columns}, len(firsts))
        own = {name: x[kinds.reshape(count, n_agents)] for name, x in of_kinds.items()}
        largest = {name: table.max(axis=1) for name, table in tables.items()}
        records = self._world_records(shared | largest, count)
        return with_kinds(records, own, tables, self.scenario)

    def _world_records(self, values: Values, count: int) -> Records:
        values = {
            name: x for name, x in values.items() if (x != getattr(self.scenario, name)).any()
        }
        if count > 2 and self._may_pass_arrays(values):
            return world_records(self.scenario.at(values), self.scenario, count)
        return self._one_by_one(values, count)

    def _one_by_one(self, values: Values, count: int) -> Records:
        rows = [world_records(drawn, self.scenario) for drawn in self.each(values, count)]
        return {
            name: np.concatenate([row[name] for row in rows], dtype=x.dtype)
            for name, x in rows[0].items()
        }

    def _may_pass_arrays(self, values: Values) -> bool:
        """Whether the scenario's methods, given arrays, answer for each world as they do alone.

        It is tried once, on some worlds that differ in every parameter.
        """
        names = tuple(values)
        if names not in self._takes_arrays:
            trial = {
                name: np.append(x[:8], getattr(self.scenario, name)) for name, x in values.items()
            }
            if not all(np.ptp(column) for column in trial.values()):
                return False
            count = len(trial[names[0]]) if names else 1
            alone = self._one_by_one(trial, count)
            try:
                together = world_records(self.scenario.at(trial), self.scenario, count)
                self._takes_arrays[names] = all((together[x] == alone[x]).all() for x in alone)
            except Exception:  # `if` and `max` refuse arrays, and a user's code may raise anything
                self._takes_arrays[names] = False
        return self._takes_arrays[names]
