"""Finding the runs to score."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from swarmchase.envs import Task
from swarmchase.policies.names import kind_of
from swarmchase.policies.players import Named
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike

from .playing import entered


def entries_for(tasks: Sequence[Task], player: Any) -> list[list[Named]]:
    """The runs of each task, from what `score` takes as its player."""
    if isinstance(player, Mapping):
        player = {str(task): runs for task, runs in player.items()}
    entries = [[entered(task, run) for run in _runs(task, player)] for task in tasks]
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
    if kind_of(given) != "file" or (Path(given) / FILE_NAME).exists():
        return [given]
    if (Path(given) / task.name).is_dir():
        return _runs(task, Path(given) / task.name)
    return seeds_in(given) or [given]


def seeds_in(folder: PathLike) -> list[Path]:
    """The runs `seed-*` in a folder, in the order of their numbers."""
    seeds = [path for path in Path(folder).glob("seed-*") if path.is_dir()]
    return sorted(seeds, key=lambda path: (len(path.name), path.name))
