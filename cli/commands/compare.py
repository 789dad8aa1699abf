"""`swarmchase compare`."""

from pathlib import Path
from typing import Annotated

import typer

from swarmchase.utils.errors import InputError
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_report, say
from ..training_options import option

_Algorithms = Annotated[
    list[str],
    typer.Argument(
        metavar="NAME=PLAYER...",
        help="A folder of seed-* runs, or any player; repeat a name for each of its runs. For "
        "several tasks, a folder with one inside for each task.",
    ),
]
_Curves = Annotated[
    bool, typer.Option("--curves/--no-curves", help="Play the test with every checkpoint.")
]


def compare_command(
    task: opt.Tasks,
    algorithms: _Algorithms,
    references: opt.References = True,
    curves: _Curves = True,
    frame: opt.Frame = None,
    out: Annotated[
        Path | None, option("out", "FOLDER", "For the page, the figures and the tables.")
    ] = None,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Compare algorithms on tasks, with figures and tables for a paper."""
    from swarmchase.experiments import compare
    from swarmchase.experiments.comparisons.report import report_of
    from swarmchase.experiments.comparisons.results import PAGE

    runs: dict[str, list[str]] = {}
    for name, player in map(opt.named, algorithms):
        if not player:
            raise InputError(f"{name}= names no player. Write it as {name}=runs/{name}.")
        runs.setdefault(name or player, []).append(player)
    with progress_bar("Scoring") as progress:
        result = compare(
            opt.tasks(task),
            runs,
            references=references,
            curves=curves,
            frame=frame,
            out=out,
            overwrite=overwrite,
            progress=progress,
        )
    if as_json:
        print_json(result.to_dict())
        return
    print_report(report_of(result))
    if out is not None:
        say(f"Wrote {out / PAGE}")
