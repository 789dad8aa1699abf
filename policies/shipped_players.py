"""The players that come with the package, and which of them fits a scenario best."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.envs import Scenario
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, choose

from .network import Network
from .policy_file import load_policy
from .task_players import shipped_file
from .tuned_file import load_tuned, read_tuned

FOLDER = Path(__file__).parent / "shipped"
SHIPPED = {"tuned": "*.json", "learned": "*.npz"}
_FOLDERS = (FOLDER, FOLDER / "v1")  # by version
LATEST = len(_FOLDERS) - 1
# Each name's kind, and its version if it has one.
NAMES: dict[str, tuple[str, int | None]] = {
    **{kind: (kind, None) for kind in SHIPPED},
    **{f"{kind}_v{n}": (kind, n) for kind in SHIPPED for n in range(LATEST + 1)},
}

# These say how a player was made, or follow the player, and do not describe its scenario.
_INCIDENTAL = {
    *("preset", "max_time", "max_cycles", "action_repeat"),
    *("seen_mates", "seen_opponents", "time_penalty", "closeness_bonus"),
}
_newest = ContextVar("newest", default=LATEST)


class Shipped(NamedTuple):
    """A shipped file and the scenario that it was made for. In `settings`, a list is a range."""

    path: Path
    scenario: str
    team: str
    settings: Mapping[str, Any]
    dim: int | None = None  # a network plays in no other number of dimensions
    version: int = 0


@contextlib.contextmanager
def shipped_as_of(version: int) -> Iterator[None]:
    """Let `learned` and `tuned` name what they did when `version` was the latest.

    Stored work goes on inside this, so that its players stay the same.
    """
    token = _newest.set(version)
    try:
        yield
    finally:
        _newest.reset(token)


@functools.cache
def catalogue(kind: str) -> list[Shipped]:
    """All shipped files of a kind, `tuned` or `learned`, in all versions."""
    return [
        _entry(path)._replace(version=version)
        for version, folder in enumerate(_FOLDERS)
        for path in sorted(folder.glob(SHIPPED[kind]))
    ]


def best_shipped(name: str, scenario: Scenario, team: str) -> Shipped | None:
    """The file for this team whose recorded settings are nearest to the scenario's, if any.

    The number of dimensions counts first. Where there is no delay, a network that learned with one
    comes last. Among files that fit equally, that with the fewest ranges wins, and then the newest.

    A subclass of a built-in scenario gets its base's files.
    For the team of a built-in task, `learned` and `tuned` are the task's own.

    Args:
        name: `learned` or `tuned` for any version, or a name such as `learned_v0` for one.
        scenario: Where it is to play.
        team: The team that it is to play.
    """
    kind, version = NAMES[choose("shipped player", name, NAMES)]
    task = scenario.task
    if task and task.team == team and version is None and (path := shipped_file(task, kind)):
        return _entry(path)
    versions = range(_newest.get() + 1) if version is None else [version]
    files = [
        file
        for file in catalogue(kind)
        if file.scenario in scenario.lineage()
        and file.team == team
        and file.dim in (None, scenario.stage().dim)
        and file.version in versions
    ]
    names = {name for file in files for name in file.settings} & scenario.about().keys()
    gaps = {name: _gaps(scenario, name, files) for name in names - _INCIDENTAL}
    no_delay = "delay" in names and not any(_ends(scenario.setting("delay")))

    def misfit(n: int) -> tuple[float, ...]:
        dim, settings = gaps["dim"][n] if "dim" in gaps else 0, files[n].settings
        ranges = sum(isinstance(value, list) for value in settings.values())
        is_last = kind == "learned" and no_delay and any(_ends(settings.get("delay", 0)))
        distance = sum(gap[n] for gap in gaps.values())
        return dim, is_last, distance, ranges, -files[n].version, len(settings)

    return files[min(range(len(files)), key=misfit)] if files else None


def shipped_player(name: str, scenario: Scenario, team: str) -> Rule | Network:
    """The player of a name such as `tuned` or `learned_v0`, for a team of a scenario."""
    name, team = choose("shipped player", name, NAMES), scenario.team(team)
    kind, file = NAMES[name][0], best_shipped(name, scenario, team)
    if file is None:
        command = "tune" if kind == "tuned" else "train"
        other = best_shipped(kind, scenario, team)
        remedy = f"Use {kind}_v{other.version}, or make" if other else "Make"
        raise InputError(
            f"No {name} player is shipped for {team} in {scenario.stage().dim}D {scenario.name}. "
            f"{remedy} one with `swarmchase {command}`, and give its path."
        )
    if kind == "tuned":
        return scenario.fit(load_tuned(file.path), team)
    network = load_policy(file.path)
    network.name = name
    return network


def _entry(path: Path) -> Shipped:
    if path.suffix == ".json":
        tuned = read_tuned(path)
        return Shipped(path, tuned.scenario, tuned.team, tuned.origin.get("settings", {}))
    network = load_policy(path)
    layout = network.layout
    settings = network.origin.get("settings", {})
    return Shipped(path, layout.scenario, layout.team, settings, layout.dim)


def _gaps(scenario: Scenario, name: str, files: list[Shipped]) -> list[float]:
    """How far a setting lies outside each file's value or range, as a share of all their span."""
    wanted = _ends(scenario.setting(name))
    made = [_ends(file.settings.get(name, scenario.about()[name].default)) for file in files]
    if not all(isinstance(end, int | float) for ends in (wanted, *made) for end in ends):
        return [float(ends != wanted) for ends in made]
    span = max(high for _, high in made) - min(low for low, _ in made)
    outside = [sum(max(low - end, end - high, 0) for end in wanted) / 2 for low, high in made]
    return [gap / span if span else 0.0 for gap in outside]


def _ends(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value, value)
