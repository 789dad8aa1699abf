"""Comparing algorithms on one task or several."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.envs import Task
from swarmchase.envs.tasks import TaskLike
from swarmchase.policies.origin import checkpoints_beside
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, brief
from swarmchase.utils.files import PathLike

from ..cluster import release
from ..scoring.entries import entries_for
from ..scoring.playing import entered, play_test
from ..scoring.references import KINDS, played_reference
from ..scoring.results import Checkpoint, Result
from ..scoring.run import find_tasks, score
from .results import Comparison, require_free_folder

MAX_ALGORITHMS = 20


def compare(
    task: TaskLike | Sequence[TaskLike],
    algorithms: Mapping[str, Any],
    *,
    references: bool = True,
    curves: bool = True,
    frame: str | None = None,
    action: str | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Score several algorithms on the same tests, and compare them as Agarwal et al. 2021 do.

    Args:
        task: A name such as `"chase-hunt-v0"`, `"file.py:NAME"` or a `Task`; or a list of them.
        algorithms: By name, what `score` takes as its player: a folder of `seed-*` runs, a list of
            players or one player. For several tasks, a dict by task, or a folder with one inside
            for each task's name.
        references: Whether to play the reference players too.
        curves: Whether to play the test with every checkpoint of every run.
        frame: As for `score`.
        action: As for `score`.
        out: A folder for the page `comparison.html`, `comparison.json`, each figure as PDF and PNG,
            each table as CSV, Markdown and LaTeX, and `marl-eval/marl-eval.json`.
        overwrite: Whether those files may exist.
        progress: Called with the players tested so far and their total.
    """
    tasks = find_tasks(task)
    _check_names(algorithms)
    files, total = {}, len(tasks) * len(KINDS) * references
    for name, player in algorithms.items():
        try:
            entries = entries_for(tasks, player)
            found = [[checkpoints_beside(run.file) if curves else {} for run in x] for x in entries]
        except InputError as error:
            raise error.at(name) from None
        total += len(tasks) * len(entries[0])
        if all(map(all, found)):
            files[name] = found
            total += sum(len(run) for runs in found for run in runs)
    if out is not None:
        require_free_folder(out, overwrite)
    done = itertools.count(1)

    def tell(*_: int) -> None:
        if progress is not None:
            progress(next(done), total)

    def tested(one: Task, run: Mapping[int, Path]) -> list[Checkpoint]:
        points = []
        for steps, file in run.items():
            result = play_test(one, entered(one, file), str(file))
            points.append(Checkpoint(steps=steps, outcomes=np.ravel(result.outcomes).tolist()))
            tell()
        return points

    def references_of(one: Task) -> dict[str, Result]:
        results = {}
        for kind in KINDS if references else ():
            if result := played_reference(one, kind):
                results[kind] = result
            tell()
        return results

    how: dict[str, Any] = {"references": False, "frame": frame, "action": action, "progress": tell}
    result = Comparison(
        swarmchase=release(),
        budgets={one.name: one.steps for one in tasks},
        scores={name: score(tasks, x, name=name, **how) for name, x in algorithms.items()},
        checkpoints={
            name: {
                x.name: [tested(x, run) for run in own] for x, own in zip(tasks, runs, strict=True)
            }
            for name, runs in files.items()
        },
        references={one.name: references_of(one) for one in tasks},
    )
    if out is not None:
        result.write(out, overwrite)
    return result


def _check_names(algorithms: Any) -> None:
    if not (isinstance(algorithms, Mapping) and 1 <= len(algorithms) <= MAX_ALGORITHMS):
        raise InputError(
            f"Give from 1 to {MAX_ALGORITHMS} algorithms by name, as in "
            f"{{'ours': 'runs/a', 'theirs': 'runs/b'}}, not {brief(algorithms)}."
        )
    seen: dict[str, str] = {}
    for name in algorithms:
        if not (isinstance(name, str) and name and name == name.strip() and name.isprintable()):
            raise InputError(f"An algorithm's name is a line of text, not {brief(name)}.")
        if name.lower().endswith("(reference)"):
            raise InputError(f"{brief(name)} would pass for a reference player. Rename it.")
        # marl-eval ignores the letter case, and its file gets a semicolon for each comma.
        if (other := seen.setdefault(name.lower().replace(",", ";"), name)) != name:
            raise InputError(f"The names {brief(other)} and {brief(name)} are too alike.")
