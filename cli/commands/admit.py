"""`swarmchase admit`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import options as opt
from ..output import notice, print_json, print_table, say
from ..training_options import option

_Tasks = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TASK]...", help="Names or file.py:NAME. By default all built-in."),
]
_COLUMNS = ("task", "learned - constant", "best player", "stock PPO", "random", "admitted")


def admit_command(
    out: Annotated[Path, option("out", "FOLDER", "For the players and the verdicts.")],
    tasks: _Tasks = None,
    seeds: Annotated[int, option("seeds", "N", "How many runs to train for each task.")] = 3,
    trained: Annotated[
        Path | None, option("trained", "FOLDER", "Finished runs to take, as score takes them.")
    ] = None,
    reuse: Annotated[
        bool, typer.Option("--reuse", help="Keep the shipped figures of all but the learner.")
    ] = False,
    as_json: opt.Json = False,
) -> None:
    """Make the reference players of tasks, and test whether each measures skill.

    The same command goes on where it stopped. That loads pickles, so use it only on folders that
    you trust. A task that fails makes the exit status 1.
    """
    from swarmchase.envs import TASKS
    from swarmchase.experiments.scoring.run import find_tasks
    from swarmchase.training import admit

    verdicts = [
        admit(x, out, seeds=seeds, trained=trained, reuse=reuse, report=notice)
        for x in find_tasks(tasks or list(TASKS))
    ]
    if as_json:
        print_json({"failures": {x.task: x.failures for x in verdicts}})
    else:
        rows = [
            (
                *(x.task, f"{x.margin:+.2f}", f"{x.best.mean:.2f} {x.best.player}"),
                *(x.stock_ppo, x.references["random"], "yes" if x.is_admitted else "NO"),
            )
            for x in verdicts
        ]
        print_table(_COLUMNS, rows)
        for verdict in verdicts:
            for failure in verdict.failures:
                say(f"{verdict.task}: {failure}")
    if not all(verdict.is_admitted for verdict in verdicts):
        raise typer.Exit(1)
