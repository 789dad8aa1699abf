"""The points of a sweep: every combination of the values of some axes, checked beforehand."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from numbers import Number, Real
from typing import Any, NamedTuple

import joblib

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.batch.mixture import Mixture, Source, is_mixture
from swarmchase.envs.batch.options import scenario_of, split_options
from swarmchase.envs.kinds import as_each, traits_of
from swarmchase.envs.ranges import Range
from swarmchase.envs.scenario import ROLES
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match, Network
from swarmchase.policies.players import Named, find_player, name_of
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, brief, choose, whole_number

from ..episodes import split_players
from ..seeds import MAX_SEED

MAX_POINTS = 100_000
_MAX_DIGITS = 25  # of the numbers in a series, before or after the point
_ITEM = re.compile(r"(?:\([^()]*\)|[^,])+")  # the commas within each(...) part no items
_NUMBER = re.compile(r"-?\d*\.?\d+(e-?\d\d?)?")

Grid = Mapping[str, Any] | Sequence[Mapping[str, Any]]


class Point(NamedTuple):
    """One combination: its cells in the table, and all that is needed to play it."""

    labels: dict[str, Any]
    scenario: Scenario
    players: dict[str, Any]
    options: dict[str, Any]  # of the batch
    drawn: tuple[str, ...] = ()  # the parameters and teams that episodes draw at any of the points
    sources: Mapping[str, tuple[Source, ...]] = {}  # of each team's player

    def deciding(self) -> tuple[Any, ...]:
        """All on which its results depend, besides the seed."""
        options = {k: x for k, x in sorted(self.options.items()) if k not in ("threads", "debug")}
        return self.scenario, *self.players.values(), options


def parse_values(text: str) -> list[str]:
    """The values that `a,b,c` lists. An item `start:stop:step` is a series that includes both."""
    values = []
    for item in filter(None, map(str.strip, _ITEM.findall(text))):
        values += _series(item) if ":" in item else [item]
        if len(values) > MAX_POINTS:
            raise InputError(f"An axis has more values than the limit of {MAX_POINTS:,} points.")
    return values


def _series(text: str) -> list[str]:
    try:
        start, stop, step = map(Decimal, (*text.split(":"), "1")[: max(text.count(":") + 1, 3)])
        is_plain = all(abs(x.adjusted()) < _MAX_DIGITS for x in (start, stop, step))
        steps = math.floor((stop - start) / step) if is_plain else -1
    except (ArithmeticError, ValueError):
        steps = -1
    if not 0 <= steps < MAX_POINTS:
        raise InputError(f"{text!r} is not a range start:stop:step of 1 to {MAX_POINTS:,} values.")
    return [f"{start + n * step:f}" for n in range(steps + 1)]


def combinations(grid: Grid) -> list[dict[str, Any]]:
    """Each combination of a grid's values; for several grids, those of each in turn."""
    grids = [grid] if isinstance(grid, Mapping) else grid
    if not (isinstance(grids, Sequence) and grids and all(isinstance(g, Mapping) for g in grids)):
        raise InputError(f"grid must map each axis to its values, not {brief(grid)}.")
    listed = [{name: _listed(name, values) for name, values in one.items()} for one in grids]
    count = sum(math.prod(map(len, axes.values())) for axes in listed)
    if count > MAX_POINTS:
        raise InputError(f"The grid has {count:,} points or more; the limit is {MAX_POINTS:,}.")
    return [
        dict(zip(axes, values, strict=True))
        for axes in listed
        for values in itertools.product(*axes.values())
    ]


def _listed(name: str, values: Any) -> list[Any]:
    has_weights = isinstance(values, Mapping) and any(isinstance(x, Real) for x in values.values())
    is_single = isinstance(values, str | Rule | Range) or (has_weights and name in ROLES)
    if (
        is_single
        or (isinstance(values, Mapping) and as_each(name, values))
        or not isinstance(values, Iterable)
    ):
        return [values]
    if isinstance(values, set | frozenset):  # their order differs between runs
        values = sorted(values, key=str)
    if not (listed := list(itertools.islice(values, MAX_POINTS + 1))):
        raise InputError(f"The axis {name} has no values.")
    return listed


def lay_out(
    scenario: ScenarioLike, combos: list[dict[str, Any]], seed: int, options: Mapping[str, Any]
) -> tuple[list[str], list[Point]]:
    """The axes under their proper names, and the points. Refuses any that cannot be played."""
    kind = scenario if isinstance(scenario, type) else type(make_scenario(scenario))
    batch_options, others = split_options(options)
    split_players(batch_options)  # refuses those that follow from `episodes`
    named, rest = split_players(others)
    fixed = {**named, **kind.spelled(rest)}
    proper = {name: _axis(kind, name) for combo in combos for name in combo}
    for name in fixed.keys() & proper.values():
        raise InputError(f"{name} is both fixed and varied. Give it once.")
    axes, points, seen = list(dict.fromkeys(proper.values())), [], set()
    networks: dict[str, Network] = {}
    for combo in combos:
        varied = {proper[name]: value for name, value in combo.items()}
        if len(varied) < len(combo):
            raise InputError(f"The grid names an axis twice: {', '.join(combo)}.")
        try:
            point = _point(scenario, axes, {"seed": seed, **fixed, **varied}, batch_options)
        except InputError as error:
            raise InputError(f"At {_describe(varied)}: {error}" if varied else error) from None
        if (key := repr(point.labels)) in seen:
            raise InputError(f"The grid has the point {_describe(varied)} twice.")
        seen.add(key)
        for team, player in point.players.items():
            if isinstance(player, Network):  # one copy, however many points read its file
                point.players[team] = networks.setdefault(joblib.hash(player), player)
        points.append(point)
    drawn = tuple(dict.fromkeys(name for point in points for name in point.drawn))
    return axes, [point._replace(drawn=drawn) for point in points]


def sources_of(points: Sequence[Point]) -> dict[str, list[Source]]:
    """By team, each file that a name stands for at any point."""
    found: dict[str, dict[str, Source]] = {}
    for point in points:
        for team, sources in point.sources.items():
            found.setdefault(team, {}).update({str(source): source for source in sources})
    return {team: list(sources.values()) for team, sources in found.items()}


def notes_on(sources: Mapping[str, Sequence[Source]]) -> list[str]:
    """A sentence for each name that stands for several files."""
    files: dict[str, list[str]] = {}
    for team, listed in sources.items():
        for source in listed:
            files.setdefault(f"{team}={source['name']}", []).append(source["file"])
    return [
        f"{name} is not one player, but by the settings one of {', '.join(paths)}."
        for name, paths in files.items()
        if paths[1:]
    ]


def _axis(kind: type[Scenario], name: str) -> str:
    team, dot, parameter = str(name).partition(".")
    if dot:
        return f"{choose('team', team, ROLES)}.{parameter.strip().lower()}"
    try:
        return choose("axis", name, [*kind.model_fields, *ROLES, "seed"])
    except InputError as error:
        raise InputError(f"{error} A rule's parameter is TEAM.NAME.") from None


def _describe(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{k}={name_of(x) if k in ROLES and not is_mixture(x) else _text(x)}"
        for k, x in values.items()
    )


def _text(value: Any) -> str:
    return str(value) if isinstance(value, str | Number) else brief(value)


def _point(
    scenario: ScenarioLike, axes: list[str], values: dict[str, Any], options: dict[str, Any]
) -> Point:
    seed = values.pop("seed")
    seed = int(seed) if isinstance(seed, str) and seed.isdecimal() else seed
    tuned = {name: values.pop(name) for name in list(values) if "." in name}
    named, rest = split_players({**values, **options})
    scenario = scenario_of(scenario, rest)[0]
    found = {team: find_player(named.get(team), scenario, team) for team in scenario.teams}
    players = {team: x.player for team, x in found.items()}
    for team in [*named, *(name.partition(".")[0] for name in tuned)]:
        if team not in scenario.species():
            scenario.team(team)
    for team, player in players.items():
        changes = {k.partition(".")[2]: v for k, v in tuned.items() if k.startswith(f"{team}.")}
        if changes:
            players[team] = _adjusted(player, changes)
    Match(scenario, players, seed=0, **options).batch.close()
    names = {team: _label(named.get(team), found.get(team)) for team in scenario.species()}
    cells = {**names, "seed": whole_number("seed", seed, 0, MAX_SEED)}
    labels = {axis: cells.get(axis, _value(axis, scenario, players)) for axis in axes}
    for name, value in tuned.items():
        if name.partition(".")[0] not in players:  # a team without agents has no rule to ask
            labels[name] = float(value) if _NUMBER.fullmatch(str(value)) else str(value)
    mixed = [team for team, player in players.items() if isinstance(player, Mixture)]
    drawn, sources = (*scenario.ranges, *mixed), {team: x.sources for team, x in found.items()}
    return Point({**labels, **cells}, scenario, players, options, drawn, sources)


def _adjusted(player: Any, changes: Mapping[str, Any]) -> Any:
    """A rule, or each rule of a list, with some parameters changed."""
    if isinstance(player, Mixture):
        return replace(player, players=tuple(_adjusted(one, changes) for one in player.players))
    if not isinstance(player, Rule):
        raise InputError(f"{name_of(player)} is not a rule, so it has no {', '.join(changes)}.")
    return player.adjusted(**changes)


def _label(given: Any, found: Named | None) -> str:
    """A player's label; nothing for a team without agents or a name."""
    if found is None:
        return "" if given is None else name_of(given).strip()
    # Stored sweeps have the rule's name for a tuned file that was given as a `Path`.
    is_tuned_path = isinstance(given, os.PathLike) and isinstance(found.player, Rule)
    return found.player.name if is_tuned_path else found.label


def _value(axis: str, scenario: Scenario, players: Mapping[str, Any]) -> Any:
    if axis in scenario.ranges or axis in traits_of(scenario):
        return str(scenario.setting(axis))
    team, dot, parameter = axis.partition(".")
    owner = players.get(team) if dot else scenario
    owner = owner.players[0] if isinstance(owner, Mixture) else owner
    has_it = (parameter or axis) in getattr(type(owner), "model_fields", ())
    return getattr(owner, parameter or axis) if has_it else None
