"""Scoring a player, or several runs of an algorithm, on one task or several."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.envs import Task, make_scenario
from swarmchase.envs.tasks import TaskLike, expand_sets, find_task
from swarmchase.policies.players import Named, find_player
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, require_free, write_text

from .bootstrap import across_runs
from .entries import entries_for
from .playing import play_test
from .protocol import checked
from .references import KINDS, reference
from .report import page
from .results import Score, TaskScore, outcomes_of

SCORE, PAGE = "score.json", "score.html"
# marl-eval merges every JSON file below a folder, so a copy of its file has one to itself.
MARL_EVAL = ("marl-eval.json", "marl-eval/marl-eval.json")


def score(
    task: TaskLike | Sequence[TaskLike],
    player: Any,
    *,
    name: str | None = None,
    references: bool = True,
    frame: str | None = None,
    action: str | None = None,
    steps: int | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Score:
    """Play a task's test opponents on fixed seeds, and give the outcome with its 95% interval.

    One run on one task gets its mean. Several runs or tasks get the interquartile mean.

    Args:
        task: A name such as `"chase-hunt-v0"`, `"file.py:NAME"` or a `Task`; or a list of them,
            or the name of a set, such as `"v0"`.
        player: Any player, as `make_player` takes it. Several training runs are a list, or a
            folder of `seed-*` runs. For several tasks, it may be a dict by task, or a folder with
            one inside for each task's name.
        name: What to call the player, or its algorithm, in the results.
        references: Whether to play `random`, the best constant action, the paper's rule, `tuned`,
            `simple`, `learned` and any `expert` too.
        frame: `"ego"` or `"world"`, for a function or a model that does not say which it needs.
        action: Likewise, its kind of action, as in `make_batch`.
        steps: The steps that each run made, as `batch.steps_taken` counts them. For a player with
            no record they are held against the budget, and shown as unchecked.
        out: A folder for `score.json`, the page `score.html`, and `marl-eval.json`, which is also
            in `marl-eval/` by itself.
        overwrite: Whether those files may exist.
        progress: Called with the players tested so far and their total.
    """
    tasks = find_tasks(task)
    steps = None if steps is None else whole_number("steps", steps, 0)
    entries = entries_for(tasks, player)
    require_room(out, overwrite)
    kinds = KINDS if references else ()
    total, done = len(tasks) * (len(entries[0]) + len(kinds)), iter(range(1, 2**62))

    def tell() -> None:
        if progress is not None:
            progress(next(done), total)

    scores = {
        one.name: _task_score(one, runs, kinds, tell, steps, frame=frame, action=action)
        for one, runs in zip(tasks, entries, strict=True)
    }
    is_single = len(tasks) == len(entries[0]) == 1
    first = scores[tasks[0].name]
    overall = first if is_single else across_runs([outcomes_of(x.runs) for x in scores.values()])
    result = Score(
        mean=overall.mean,
        low=overall.low,
        high=overall.high,
        player=_name(player, entries) if name is None else str(name),
        statistic="mean" if is_single else "interquartile mean",
        tasks=scores,
    )
    write_files(result, out)
    return result


def find_tasks(task: TaskLike | Sequence[TaskLike]) -> list[Task]:
    """One task, a set's name or a list of those, as a list in which each is once."""
    tasks = [find_task(one) for one in expand_sets(task)]
    if not tasks or len({one.name for one in tasks}) < len(tasks):
        raise InputError("Give at least one task, and each task once.")
    return tasks


def require_room(out: PathLike | None, overwrite: bool) -> None:
    """Refuse a folder in which a score's files cannot be written, or would replace others."""
    for file in (SCORE, *MARL_EVAL, PAGE) if out is not None else ():
        require_free(Path(out or "", file), Path(file).suffix, overwrite)


def write_files(result: Score, out: PathLike | None) -> None:
    """Write a score's files, if a folder is given."""
    if out is not None:
        result.save(Path(out, SCORE))
        for name in MARL_EVAL:
            write_text(Path(out, name), json.dumps(result.to_marl_eval()) + "\n")
        write_text(Path(out, PAGE), page(result))


def _task_score(
    task: Task,
    entries: list[Named],
    kinds: Sequence[str],
    tell: Callable[[], None],
    steps: int | None,
    **options: Any,
) -> TaskScore:
    runs, references = [], {}
    for entry in entries:
        runs.append(play_test(task, entry, entry.label, **options))
        tell()
    runs = checked(task, entries, runs, steps, options["action"])
    sources = {task.team: [source for run in runs for source in run.sources]}
    for opponent in task.test_opponents:
        met = find_player(opponent, make_scenario(task), str(task.rival))
        sources.setdefault(str(task.rival), []).extend(met.sources)
    for kind in kinds:
        if found := reference(task, kind):
            references[kind] = found
        tell()
    overall, by_opponent = across_runs([outcomes_of(runs)]) if runs[1:] else runs[0], {}
    for row, opponent in enumerate(task.test_opponents):
        rows = np.array([run.outcomes[row] for run in runs])
        by_opponent[opponent] = across_runs([rows]) if runs[1:] else runs[0].by_opponent[opponent]
    return TaskScore(
        mean=overall.mean,
        low=overall.low,
        high=overall.high,
        team=task.team,
        episodes=task.episodes,
        by_opponent=by_opponent,
        runs=runs,
        references=references,
        sources=sources,
    )


def _name(player: Any, entries: list[list[Named]]) -> str:
    """A folder's own name, or what the names of all runs begin with."""
    if isinstance(player, str | os.PathLike):
        return str(os.fspath(player))
    names = list(dict.fromkeys(entry.label for runs in entries for entry in runs))
    shared = os.path.commonprefix(names)  # noqa: RUF071, as not every name is a path
    return names[0] if len(names) == 1 else shared.rpartition(os.sep)[0] or "the player"
