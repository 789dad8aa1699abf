"""The players that come with the package, and which of them fits a scenario best."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.envs import Scenario
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, choose

from .network import Network
from .policy_file import load_policy
from .tuned_file import load_tuned, read_tuned

FOLDER = Path(__file__).parent / "shipped"
SHIPPED = {"tuned": "*.json", "learned": "*.npz"}

# These say how a player was made, or follow the player, and do not describe its scenario.
_INCIDENTAL = {
    *("preset", "max_time", "max_cycles", "action_repeat"),
    *("seen_mates", "seen_opponents", "time_penalty", "closeness_bonus"),
}


class Shipped(NamedTuple):
    """A shipped file and the scenario that it was made for; `settings` has what is not default."""

    path: Path
    scenario: str
    team: str
    settings: Mapping[str, Any]
    dim: int | None = None  # a network plays in no other number of dimensions


@functools.cache
def catalogue(kind: str) -> list[Shipped]:
    """All shipped files of a kind, `tuned` or `learned`."""
    return [_entry(path) for path in sorted(FOLDER.glob(SHIPPED[kind]))]


def best_shipped(kind: str, scenario: Scenario, team: str) -> Shipped | None:
    """The file for this team whose recorded settings are nearest to the scenario's, if any.

    The number of dimensions counts first. A subclass of a built-in scenario gets its base's files.
    """
    homes = scenario.lineage()
    files = [
        file
        for file in catalogue(choose("shipped player", kind, SHIPPED))
        if file.scenario in homes and file.team == team and file.dim in (None, scenario.stage().dim)
    ]
    names = {name for file in files for name in file.settings} & scenario.about().keys()
    gaps = {name: _gaps(scenario, name, files) for name in names - _INCIDENTAL}

    def misfit(n: int) -> tuple[float, float, int]:
        dim = gaps["dim"][n] if "dim" in gaps else 0
        return dim, sum(gap[n] for gap in gaps.values()), len(files[n].settings)

    return files[min(range(len(files)), key=misfit)] if files else None


def shipped_player(kind: str, scenario: Scenario, team: str) -> Rule | Network:
    """The player named `tuned` or `learned`, for a team of a scenario."""
    kind, team = choose("shipped player", kind, SHIPPED), scenario.team(team)
    file = best_shipped(kind, scenario, team)
    if file is None:
        command = "tune" if kind == "tuned" else "train"
        raise InputError(
            f"No {kind} player is shipped for {team} in {scenario.stage().dim}D {scenario.name}. "
            f"Make one with `swarmchase {command}`, and give its path."
        )
    if kind == "tuned":
        return scenario.fit(load_tuned(file.path), team)
    network = load_policy(file.path)
    network.name = kind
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
    """How far each file's value of a setting is from the scenario's, as a share of their range."""
    wanted = getattr(scenario, name)
    values = [file.settings.get(name, scenario.about()[name].default) for file in files]
    if not all(isinstance(value, int | float) for value in (wanted, *values)):
        return [float(value != wanted) for value in values]
    span = max(values) - min(values)
    return [abs(value - wanted) / span if span else 0.0 for value in values]
