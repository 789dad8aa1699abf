"""Holding runs against the benchmark's protocol: what breaks it, and what cannot be checked."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from swarmchase.envs import Task, make_scenario
from swarmchase.policies.names import kind_of
from swarmchase.policies.origin import Origin, origin_of
from swarmchase.policies.players import Named, find_player
from swarmchase.policies.shipped_players import LATEST, shipped_as_of
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, brief

from .results import Result


def checked(
    task: Task, runs: Sequence[Named], results: Sequence[Result], steps: int | None, action: Any
) -> list[Result]:
    """The runs' results with their `marks`, `unchecked` and `steps`.

    `steps` and `action` are what the caller said of all runs.
    """
    origins, found = [origin_of(run.player, run.file) for run in runs], []
    for n, (run, result) in enumerate(zip(runs, results, strict=True)):
        parts = [origin_of(x.player, x.file) for x in run.members] or [origins[n]]
        marks = [mark for origin in parts for mark in _marks(task, origin)]
        if steps is not None and steps > task.steps:
            marks.append(_too_many(task, steps))
        if str(action).strip().lower().startswith("rule") and not parts[0].rule:
            marks.append("sets the parameters of a rule, which steers and reads the world")
        for other in range(n):
            marks += _repeats(origins[n], origins[other], result, results[other])
        if change := _change(origins[n], origins[:n]):
            marks.append(f"is no seed of the same experiment as the runs before it: {change}")
        known = [x for x in (origins[n].steps, steps) if x is not None]
        gaps = {"steps": origins[n].steps is None}
        gaps["opponents"] = bool(task.rival) and not all(x.has_all_opponents for x in parts)
        facts = {
            "marks": list(dict.fromkeys(marks)),
            "unchecked": [x for x in gaps if gaps[x] and not isinstance(run.player, Rule)],
            "steps": max(known, default=None),
        }
        found.append(result.model_copy(update=facts))
    return found


def _marks(task: Task, origin: Origin) -> Iterator[str]:
    if origin.steps and origin.counted and origin.counted > task.steps:
        yield _too_many(task, origin.steps)
    if origin.planned:
        yield f"is unfinished: it made {origin.steps:,} of {origin.planned:,} steps"
    if origin.earlier:
        yield "began from an earlier run, whose steps are not counted"
    record: Origin | None = origin
    while record:
        if record.teacher:
            yield f"imitated {record.teacher}"
        for opponent in task.test_opponents:
            if _has_met(task, record, opponent):
                yield f"trained on the test opponent {opponent}"
        record = record.earlier
    if origin.rule:
        yield f"is steered by the rule {origin.rule}, which reads the world"


def _too_many(task: Task, steps: int) -> str:
    return f"trained for {steps:,} steps, and the budget is {task.steps:,}"


def _has_met(task: Task, origin: Origin, opponent: str) -> bool:
    """Whether a recorded opponent is this test opponent: the same file, or an equal rule.

    It opens no file that the record names. A shipped name may mean any version, if none is noted.
    """
    if not origin.opponents:
        return False
    wanted = find_player(opponent, make_scenario(task), str(task.rival))
    if wanted.file and wanted.sources[0]["sha256"] in origin.digests.values():
        return True
    for name in origin.opponents:
        if name == opponent and not (wanted.file and name in origin.digests):
            return True
        for met in _meanings(task, name, origin.shipped):
            if isinstance(met.player, Rule) and type(met.player) is type(wanted.player):
                if dict(met.player) == dict(wanted.player):
                    return True
            elif met.file and met.file == wanted.file and name not in origin.digests:
                return True
    return False


def _meanings(task: Task, name: str, shipped: int | None) -> list[Named]:
    """Whom the name of a built-in or shipped opponent can have meant."""
    found = []
    for version in range(LATEST + 1) if shipped is None else [shipped]:
        with contextlib.suppress(InputError), shipped_as_of(version):
            if kind_of(name) in ("rule", "shipped"):
                found.append(find_player(name, make_scenario(task), str(task.rival)))
    return found


def _repeats(origin: Origin, other: Origin, result: Result, others: Result) -> list[str]:
    """A mark if a run is no new seed. Without records, only the same outcomes can show that."""
    if None not in (origin.seed, other.seed):
        return [f"repeats seed {origin.seed}"] * (origin.seed == other.seed)
    is_telling = len({outcome for row in result.outcomes for outcome in row}) > 1
    is_same = result.outcomes == others.outcomes and (is_telling or result.player == others.player)
    return [f"repeats {others.player}, with the same outcome in every episode"] * is_same


def _change(origin: Origin, before: Sequence[Origin]) -> str | None:
    """The first thing in which a run's method differs from that of the first run that has one."""
    first = next((other.method for other in before if other.method), None)
    if not (first and origin.method):
        return None
    for key in {**first, **origin.method}:
        if (own := origin.method.get(key)) != first.get(key):
            return f"its {key} is {brief(own)}, not {brief(first.get(key))}"
    return None
