"""The learning curves of several runs, as a figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.experiments.intervals import mean_of
from swarmchase.experiments.ranges import UNBOUNDED, range_of
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike, replacing, require_free

from .runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = 3


def plot_curves(
    runs: Sequence[Run], out: PathLike | None = None, *, overwrite: bool = False
) -> "Figure":
    """Draw each run's validation results, and their mean with Student's 95% interval over runs.

    Args:
        runs: Runs of one scenario. The mean ends where the shortest does.
        out: A `.png` file for the figure.
        overwrite: Whether `out` may exist.
    """
    from matplotlib.figure import Figure

    if not (runs and all(run.curve for run in runs)):
        raise InputError("Learning curves need at least one run, and a checkpoint in each.")
    if out is not None:
        require_free(out, ".png", overwrite)
    tables = [_table(run) for run in runs]
    names = [name for name in tables[0] if name != "steps" and all(name in x for x in tables)]
    rows, columns = -(-len(names) // _COLUMNS), min(len(names), _COLUMNS)
    figure = Figure((3.6 * columns, 2.7 * rows + 0.5), layout="constrained")
    for number, name in enumerate(names, 1):
        _draw(figure.add_subplot(rows, columns, number), name, tables)
    setup = runs[0].setup
    spread = f"each of {len(runs)} seeds, and their mean with its 95% interval"
    figure.suptitle(
        f"{setup['scenario']}, {setup['team']}, {setup['start']}: validation episodes\n"
        + (spread if runs[1:] else "one seed")
    )
    if out is not None:
        with replacing(out) as scratch:
            figure.savefig(scratch, dpi=90, format="png")
    return figure


def _table(run: Run) -> dict[str, np.ndarray]:
    rows = [{"steps": x["steps"] / 1e6, "reward": x["reward"], **x["metrics"]} for x in run.curve]
    table = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    if all("levels" in point for point in run.curve):
        table["level in training"] = np.array([np.mean(x["levels"]) for x in run.curve])
    return table


def _draw(axes: Any, name: str, tables: list[dict[str, np.ndarray]]) -> None:
    steps = min((table["steps"] for table in tables), key=max)
    values = np.array([np.interp(steps, table["steps"], table[name]) for table in tables])
    for table in tables:
        axes.plot(table["steps"], table[name], color="0.6", linewidth=0.7)
    is_share = name.endswith(("_rate", "in training"))
    possible = (0.0, 1.0) if is_share else UNBOUNDED if name == "reward" else range_of(name, {})
    means, lows, highs = zip(*(mean_of(column, possible) for column in values.T), strict=True)
    axes.plot(steps, means, color="C0")
    if tables[1:]:
        axes.fill_between(steps, lows, highs, color="C0", alpha=0.2, linewidth=0)
    axes.set(xlabel="million steps", ylabel=name.replace("_", " "))
