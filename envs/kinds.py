"""Parameters with a value for each agent, which are called traits.

Each value is an *entry* with a name of its own, such as `predator_speed[0]`. Ranges, draws and
results treat an entry as they do any parameter.
"""

import contextlib
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from swarmchase.utils.errors import InputError, brief

_TEXT = re.compile(r"\s*each\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)
_ENTRY = re.compile(r"(\w+)\[(0|[1-9]\d{0,8})\]")
# The fields of a `Stage` that may differ between agents.
OF_BODIES = ("capture_radius", "response_time", "max_force")


@dataclass(frozen=True, repr=False)
class Each:
    """What `each` returns."""

    values: tuple[Any, ...]

    def __repr__(self) -> str:
        return f"each({','.join(map(_as_text, self.values))})"

    def as_table(self) -> dict[str, list[Any]]:
        """The form that TOML and JSON have, in which a range is the list of its ends."""
        return {"each": [list(x) if isinstance(x, tuple) else x for x in self.values]}


def each(*values: Any) -> Each:
    """Give every agent its own value of a parameter, as in `predator_speed=each(4, 8, 8)`.

    Args:
        *values: A number or a range for each agent of the team that the parameter describes. If
            both teams share the parameter, the predators' values come first, and then the prey's.
    """
    return Each(values)


def as_each(name: str, value: Any) -> Each | None:
    """A value as an `Each`, if it is one, or the text `each(4,8)`, or a table `{each = [4, 8]}`."""
    if isinstance(value, str) and value.strip().lower().startswith("each"):
        if not (found := _TEXT.fullmatch(value)):
            raise InputError(f"Write {name} as each(4,8,8), not as {brief(value)}.")
        return Each(tuple(map(_as_number, found[1].split(","))))
    if isinstance(value, Mapping) and "each" in value:
        if len(value) > 1 or not isinstance(value["each"], list | tuple):
            raise InputError(f"Write {name} as {{ each = [4, 8, 8] }}, not as {brief(value)}.")
        return Each(tuple(value["each"]))
    return value if isinstance(value, Each) else None


def _as_text(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "..".join(map(_as_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _as_number(text: str) -> Any:
    with contextlib.suppress(ValueError):
        return float(text)
    return text


class Trait(NamedTuple):
    """A parameter's values, for the agents from `first` on among those of the largest teams."""

    first: int
    values: tuple[Any, ...]

    @property
    def largest(self) -> Any:
        """The value that stands for all. It is an array if any of the values is."""
        if any(isinstance(x, np.ndarray) for x in self.values):
            return functools.reduce(np.maximum, self.values)
        return max(self.values)


def traits_of(scenario: Any) -> dict[str, Trait]:
    """A scenario's parameters that were given as `each`. An entry with a range has its high end."""
    return vars(scenario).get("_traits", {})


def entry(name: str, number: int) -> str:
    """The name of one agent's value of a parameter."""
    return f"{name}[{number}]"


def split_entry(key: str) -> tuple[str, int | None]:
    """The parameter and the number that an entry's name holds; for any other name, `None`."""
    found = _ENTRY.fullmatch(key) if key.endswith("]") else None
    return (found[1], int(found[2])) if found else (key, None)


def entries_of(scenario: Any) -> dict[str, Any]:
    """The value of each of a scenario's entries."""
    traits = traits_of(scenario).items()
    return {entry(name, n): x for name, trait in traits for n, x in enumerate(trait.values)}


def value_of(scenario: Any, key: str) -> Any:
    """The value of a parameter or of an entry."""
    name, number = split_entry(key)
    return getattr(scenario, name) if number is None else traits_of(scenario)[name].values[number]


def without_entries(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some values that are of whole parameters."""
    return {key: x for key, x in values.items() if not key.endswith("]")}


def changed_traits(traits: Mapping[str, Trait], values: Mapping[str, Any]) -> dict[str, Trait]:
    """The traits with new values. One for the whole parameter holds where no entry has its own."""
    changed = {}
    for name, (first, old) in traits.items():
        new = (values.get(entry(name, n), values.get(name, x)) for n, x in enumerate(old))
        changed[name] = Trait(first, tuple(new))
    return changed


def by_agent(scenario: Any, count: int, n_agents: int) -> dict[str, np.ndarray]:
    """Each trait as `[world, agent]`. The agents that it does not describe have its largest value.

    The scenario's values are numbers, or arrays for `count` worlds.
    """
    tables = {}
    for name, trait in traits_of(scenario).items():
        tables[name] = table = np.empty((n_agents, count))
        table[:] = trait.largest
        for row, value in enumerate(trait.values, trait.first):
            table[row] = value
    return {name: table.T for name, table in tables.items()}


def new_trait(scenario: Any, name: str, values: tuple[float, ...]) -> Trait:
    """A scenario's trait, if the parameter can differ between agents and has a value for each."""
    teams, sizes = _teams_described(scenario, name), scenario.species()
    if not teams:
        able = [x for x in scenario.about() if _teams_described(scenario, x)]
        raise InputError(
            f"{name} cannot differ between agents. In {scenario.name}, each(...) suits "
            f"{', '.join(able) or 'no parameter'}."
        )
    if len(values) != sum(sizes[team].size for team in teams):
        counts = ", then ".join(f"{sizes[team].size} for the {team} team" for team in teams)
        raise InputError(f"{name} takes a value for each agent: {counts}. It has {len(values)}.")
    return Trait(sizes["predator"].size if teams == ["prey"] else 0, values)


def _teams_described(scenario: Any, name: str) -> list[str]:
    """The teams to whose agents a parameter belongs: as declared, or by what it changes."""
    species, stage = scenario.species(), scenario.stage()
    if name == "dt" or scenario.compiled_fields().get(name) is not float:
        return []
    if declared := scenario.agent_parameters.get(name):
        return (
            list(species) if declared == "all" else [team for team in species if team == declared]
        )
    other = scenario.at({name: getattr(scenario, name) / 2 or 1.0})
    changed = {x for x, a, b in zip(stage._fields, stage, other.stage(), strict=True) if a != b}
    if changed - {*OF_BODIES, "scale"}:
        return []
    return [
        team
        for team, own in other.species().items()
        if own[1:] != species[team][1:]
        or changed & {"response_time", "max_force"}
        or (team == "predator" and "capture_radius" in changed)
    ]
