"""What a comparison's page says: its finding, its warnings, its tables and its figures."""

from functools import partial
from typing import TYPE_CHECKING, Any

from ..intervals import Estimate
from ..reports import Cell, Report, Section, Table
from . import panels

if TYPE_CHECKING:
    from .results import Comparison

SECTIONS = ("scores", "improvement", "profiles", "score-curves")
_ENOUGH_RUNS = 5


def _runs(result: "Comparison", name: str) -> int:
    """How many runs an algorithm has on each task. A reference player is one."""
    return len(next(iter(result.scores[name].tasks.values())).runs) if name in result.scores else 1


def _cell(estimate: Estimate) -> tuple[str, str]:
    return f"{estimate.mean:.2f}", f"({estimate.low:.2f} to {estimate.high:.2f})"


def _ranked(result: "Comparison") -> list[str]:
    return sorted(result.scores, key=lambda name: -result.scores[name].mean)


def findings(result: "Comparison") -> list[str]:
    """The scores from the highest down, and how the first two compare."""
    ranked, tasks = _ranked(result), list(result.budgets)
    scores = "; ".join(f"“{panels.label(result, x)}” scores {result.scores[x]}" for x in ranked)
    found = [f"On {f'{len(tasks)} tasks' if tasks[1:] else tasks[0]}, {scores}."]
    if any(score.statistic != "mean" for score in result.scores.values()):
        found[0] += " Several runs or tasks get their interquartile mean."
    if ranked[1:]:
        chance = result.improvement(*ranked[:2])
        found.append(
            f"The probability that a run of “{ranked[0]}” scores above one of “{ranked[1]}” is "
            + " ".join(_cell(chance))
            + (
                ", so chance could explain the difference."
                if chance.low <= 0.5 <= chance.high
                else "."
            )
        )
    return found


def warnings(result: "Comparison") -> list[str]:
    """What a reader must know before trusting the figures."""
    found, counts = [], {name: _runs(result, name) for name in result.scores}
    if few := [f"{name} has {n}" for name, n in counts.items() if 1 < n < _ENOUGH_RUNS]:
        found.append(
            f"With fewer than {_ENOUGH_RUNS} runs on a task, a bootstrap gives too narrow an "
            f"interval: {'; '.join(few)}."
        )
    if single := [name for name, n in counts.items() if n == 1]:
        found.append(
            "With one run on a task, an interval is over the episodes, and says nothing about "
            f"other seeds of training: {'; '.join(single)}."
        )
    return found + result.marks + result.unchecked


def _about(result: "Comparison") -> str:
    about = (
        "A run's score is its mean outcome on a task's test, from 0 to 1. Figures in brackets, "
        "lines and bands are 95% intervals, from a bootstrap over the runs within each task "
        "(Agarwal et al. 2021). They hold for these tasks, and are not widened for the "
        "number of comparisons. "
        f"swarmchase {result.swarmchase} played the tests."
    )
    tasks = result.to_marl_eval()["swarmchase"].values()
    lengths = [[len(run) for run in runs.values()] for task in tasks for runs in task.values()]
    if any(own != [lengths[0][0]] * len(lengths[0]) for own in lengths):
        about += (
            " The numbers of runs or of checkpoints differ. The file for marl-eval has them all, "
            "but that library's tools need equally many."
        )
    return about


def report_of(result: "Comparison") -> Report:
    """The page's contents."""
    tasks: list[Any] = [None, *result.budgets] if len(result.budgets) > 1 else [*result.budgets]
    sections = [
        Section(
            "scores",
            "Scores",
            "A large mark is the interquartile mean of the runs' scores, and a tick is one run.",
            [partial(panels.scores, result, task) for task in tasks],
            0.9 + 0.24 * len(result.names),
            _scores(result, tasks),
        ),
        _improvement(result),
        Section(
            "profiles",
            "Performance profiles",
            "The share of all runs that score above a threshold. A higher curve is better.",
            [partial(panels.profiles, result)],
            2.6,
        ),
    ]
    if result.checkpoints:
        caption = (
            "The interquartile mean of the test scores of the runs' checkpoints. The scores "
            "above are those of the checkpoints that validation chose, which need not be the last."
        )
        if missing := [name for name in result.scores if name not in result.checkpoints]:
            caption += f" Not every run has checkpoints in: {'; '.join(missing)}."
        curves = [partial(panels.curves, result, task) for task in tasks]
        sections.append(Section("score-curves", "Scores during training", caption, curves, 2.6))
    shown = [section for section in sections if section.panels]
    return Report("Comparison", findings(result), _about(result), warnings(result), shown)


def _scores(result: "Comparison", tasks: list[str | None]) -> Table:
    rows, records = list[list[Cell]](), []
    for name in result.names:
        estimates = [result.estimate(name, task) for task in tasks]
        rows.append([panels.label(result, name), str(_runs(result, name)), *map(_cell, estimates)])
        scored = result.scores[name].tasks if name in result.scores else {}
        for task, estimate in zip(tasks, estimates, strict=True):
            runs = [run for key, one in scored.items() if task in (None, key) for run in one.runs]
            records.append(
                {"algorithm": name, "task": task or "all", "runs": _runs(result, name)}
                | estimate.to_dict()
                | {"marks": "; ".join(dict.fromkeys(x for run in runs for x in run.marks))}
                | {"unchecked": "; ".join(dict.fromkeys(x for run in runs for x in run.unchecked))}
            )
    return Table(["algorithm", "runs", *(task or "all tasks" for task in tasks)], rows, records)


def _improvement(result: "Comparison") -> Section:
    """Each algorithm against each other one, and against the reference players."""
    chances = {
        name: {other: result.improvement(name, other) for other in result.names if other != name}
        for name in result.scores
    }
    header = ["against", *(panels.label(result, name) for name in chances)]
    rows: list[list[Cell]] = [
        [
            panels.label(result, other),
            *(_cell(x[other]) if other in x else "-" for x in chances.values()),
        ]
        for other in result.names
        if any(other in own for own in chances.values())
    ]
    records = [
        {"algorithm": name, "against": other} | chance.to_dict()
        for name, own in chances.items()
        for other, chance in own.items()
    ]
    return Section(
        "improvement",
        "Probability of improvement",
        "The probability that a run of one algorithm scores above a run of another, on a task "
        "drawn at random. A tie counts half. It does not say by how much. A column of the table "
        "is one algorithm, against those in the rows.",
        [partial(panels.improvement, result, name, x) for name, x in chances.items() if x],
        0.9 + 0.24 * len(result.names),
        Table(header, rows, records),
    )
