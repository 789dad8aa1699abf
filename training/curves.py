"""The learning curves of several runs, as a figure."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.envs import TASKS
from swarmchase.experiments import figures
from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.ranges import UNBOUNDED, range_of
from swarmchase.experiments.scoring.entries import seeds_in
from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError, brief
from swarmchase.utils.files import PathLike

from .runs import RECORD, Run, load_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 3


def plot_curves(
    runs: Sequence[Run | PathLike] | Run | PathLike,
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
) -> "Figure":
    """Draw each run's validation results, and their mean with Student's 95% interval over runs.

    On a task, the first panel is its score against the training opponents.

    Args:
        runs: Runs of one scenario: a `Run`, a run's folder, a folder of `seed-*` runs, or a list
            of those. The mean ends where the shortest does.
        out: A `.png`, `.pdf` or `.svg` file for the figure.
        overwrite: Whether `out` may exist.
    """
    found = [run for given in listed(runs) for run in _runs(given)]
    if not (found and all(run.curve for run in found)):
        raise InputError("Learning curves need at least one run, and a checkpoint in each.")
    figures.require_writable(out, overwrite)
    tables = [_table(run) for run in found]
    names = [name for name in tables[0] if name != "steps" and all(name in x for x in tables)]
    rows, columns = -(-len(names) // _COLUMNS), min(len(names), _COLUMNS)
    figure = figures.new_figure((3.6 * columns, 2.7 * rows + 0.5))
    for number, name in enumerate(names, 1):
        _draw(figure.add_subplot(rows, columns, number), name, tables)
    setup = found[0].setup
    spread = f"each of {len(found)} seeds, and their mean with its 95% interval"
    figure.suptitle(
        figures.plain(f"{setup.get('task', setup['scenario'])}, {setup['team']}, {setup['start']}")
        + ": validation episodes\n"
        + (spread if found[1:] else "one seed")
    )
    figures.save(figure, out, dpi=90)
    return figure


def _runs(given: Any) -> list[Run]:
    if isinstance(given, Run):
        return [given]
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"Learning curves are of runs or their folders, not of {brief(given)}.")
    seeds = [] if Path(given, RECORD).exists() else seeds_in(given)
    return [load_run(folder) for folder in seeds or [Path(given)]]


def _table(run: Run) -> dict[str, np.ndarray]:
    rows = [{"steps": x["steps"] / 1e6, "reward": x["reward"], **x["metrics"]} for x in run.curve]
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if _is_scored_by_task(run):
        table = {"task's score": np.array([x["score"] for x in run.curve]), **table}
    if all("levels" in point for point in run.curve):
        table["level in training"] = np.array([np.mean(x["levels"]) for x in run.curve])
    return table


def _is_scored_by_task(run: Run) -> bool:
    """Whether validation measured a task's outcome, and no other objective."""
    setup, task = run.setup, TASKS.get(run.setup.get("task", ""))
    is_posed = bool(setup.get("task")) and (task is None or task.team == setup["team"])
    # Prey that learn among scripted mates are validated by their reward.
    is_reward = setup["team"] == "prey" and "scripted" in setup["options"]
    return is_posed and not is_reward and not setup["recipe"].get("objective")


def _draw(axes: Any, name: str, tables: list[dict[str, np.ndarray]]) -> None:
    steps = min((table["steps"] for table in tables), key=max)
    values = np.array([np.interp(steps, table["steps"], table[name]) for table in tables])
    for table in tables:
        axes.plot(table["steps"], table[name], color="0.6", linewidth=0.7)
    is_share = name.endswith(("_rate", "in training", "task's score"))
    possible = (0.0, 1.0) if is_share else UNBOUNDED if name == "reward" else range_of(name, {})
    means, lows, highs = zip(*(mean_of(column, possible) for column in values.T), strict=True)
    axes.plot(steps, means, color="C0")
    if tables[1:]:
        axes.fill_between(steps, lows, highs, color="C0", alpha=0.2, linewidth=0)
    axes.set(xlabel="million steps", ylabel=name.replace("_", " "))
