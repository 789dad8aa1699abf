"""Finding the runs to score, and what their records say about the protocol."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from swarmchase.envs import Task, make_scenario
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.policies import make_player
from swarmchase.policies.players import name_of
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.policies.shipped_players import NAMES, best_shipped
from swarmchase.policies.tuned_file import read_tuned
from swarmchase.scripted import RULES
from swarmchase.utils.errors import InputError

from .playing import entered


class Entry(NamedTuple):
    """One run: its name, its player, how it broke the protocol, and its steps of training."""

    name: str
    player: Any
    marks: list[str]
    steps: int | None


def entries_for(tasks: Sequence[Task], player: Any) -> list[list[Entry]]:
    """The runs of each task, from what `score` takes as its player."""
    if isinstance(player, Mapping):
        player = {str(task): runs for task, runs in player.items()}
    entries = [[_entry(task, run) for run in _runs(task, player)] for task in tasks]
    counts = {task.name: len(runs) for task, runs in zip(tasks, entries, strict=True)}
    if len(set(counts.values())) > 1 or not entries[0]:
        found = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"Every task needs the same number of runs, and at least one: {found}.")
    return entries


def _runs(task: Task, given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        if task.name not in given:
            raise InputError(f"The dict of players, by task, has none for {task}.")
        return _runs(task, given[task.name])
    if isinstance(given, list | tuple):
        return [run for one in given for run in _runs(task, one)]
    is_name = isinstance(given, str) and given.strip().lower() in (*RULES, *NAMES, "")
    if is_name or not isinstance(given, str | os.PathLike) or (Path(given) / FILE_NAME).exists():
        return [given]
    if (Path(given) / task.name).is_dir():
        return _runs(task, Path(given) / task.name)
    seeds = [path for path in Path(given).glob("seed-*") if path.is_dir()]
    return sorted(seeds, key=lambda path: (len(path.name), path.name)) or [given]


def _entry(task: Task, given: Any) -> Entry:
    player = entered(task, given)
    if isinstance(player, Mixture):
        raise InputError("A run is one player, and not a mixture of players.")
    origin = _origin(task, given, player)
    recipe = origin.get("recipe")
    steps = recipe.get("steps") if isinstance(recipe, Mapping) else origin.get("steps")
    steps = steps if isinstance(steps, int) else None
    name = name_of(player if given is None else given)
    return Entry(name, player, list(dict.fromkeys(_marks(task, origin, steps))), steps)


def _origin(task: Task, given: Any, player: Any) -> Mapping[str, Any]:
    """The record of how a network or a tuned rule was made; empty if there is none."""
    if isinstance(given, str) and NAMES.get(given.strip().lower(), ("",))[0] == "tuned":
        given = getattr(best_shipped(given, make_scenario(task), task.team), "path", None)
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".json":
        tuned = read_tuned(given)
        if tuned.team != task.team:
            raise InputError(f"{given} was tuned for {tuned.team}, and {task} is for {task.team}.")
        return tuned.origin
    origin = getattr(player, "origin", None)
    return origin if isinstance(origin, Mapping) else {}


def _marks(task: Task, origin: Mapping[str, Any], steps: int | None) -> Iterator[str]:
    if steps is not None and steps > task.steps:
        yield f"trained for {steps:,} steps, and the budget is {task.steps:,}"
    if "earlier" in origin:
        yield "began from an earlier run, whose steps are not counted"
    record: Any = origin
    while isinstance(record, Mapping):
        if "teacher" in record:
            yield f"imitated {record['teacher']}"
        named = re.findall(r"--opponent '?([^\s']+)", str(record.get("command", "")))
        listed = record.get("opponents")
        for name in map(str, listed if isinstance(listed, list) else named):
            for opponent in task.test_opponents:
                if _may_be(task, name, opponent):
                    yield f"trained on the test opponent {opponent}"
        record = record.get("earlier")


def _may_be(task: Task, name: str, opponent: str) -> bool:
    """Whether a recorded name can mean a test opponent. It opens no file that the name gives."""
    word = name.partition(":")[0].strip().lower()
    if name == opponent or (word in NAMES and opponent.startswith(word)):
        return True
    if word not in RULES:
        return False
    scenario = make_scenario(task)
    try:
        rule, other = (make_player(x, scenario, str(task.rival)) for x in (name, opponent))
    except InputError:
        return False
    return type(rule) is type(other) and dict(rule) == dict(other)  # type: ignore[arg-type]
