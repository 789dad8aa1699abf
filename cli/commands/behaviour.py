"""`swarmchase behaviour`."""

from pathlib import Path
from typing import Annotated

import typer

from swarmchase.utils.errors import InputError
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_report, say
from ..training_options import option

_Files = Annotated[
    list[str],
    typer.Argument(
        metavar="[NAME=]FILE...", help="Files that `record` wrote, or anybody's tables of tracks."
    ),
]


def behaviour_command(
    files: _Files,
    fps: opt.Fps = None,
    columns: opt.Columns = None,
    torus: opt.Torus = None,
    out: Annotated[
        Path | None, option("out", "FOLDER", "For the page, the figure and the table.")
    ] = None,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Measure how the teams of recordings move, side by side."""
    from swarmchase.experiments import behaviour
    from swarmchase.experiments.behaviours.report import report_of
    from swarmchase.experiments.behaviours.run import PAGE

    pairs = [opt.named(text) for text in files]
    named = {name or file: file for name, file in pairs}
    if len(named) < len(pairs):
        raise InputError("Give each file and each name once.")
    with progress_bar("Episodes") as progress:
        result = behaviour(
            named if any(name for name, _ in pairs) else files,
            out=out,
            overwrite=overwrite,
            progress=progress,
            **opt.reading(fps, columns, torus),
        )
    if as_json:
        print_json(result.to_dict())
        return
    print_report(report_of(result.recordings))
    if out is not None:
        say(f"Wrote {out / PAGE}")
