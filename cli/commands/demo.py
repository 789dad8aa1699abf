"""`swarmchase demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import notice, say
from .tournament import print_tournament


def demo_command(
    out: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="For all results. By default a new one under runs/."),
    ] = None,
    steps: Annotated[
        str | None, typer.Option(metavar="N", help="Steps of training, such as 2e6.")
    ] = None,
    episodes: opt.Episodes = 200,
    seed: opt.Seed = 0,
    as_json: opt.Json = False,
) -> None:
    """Train a pack from scratch, compare it with the paper's, and write a report.

    It takes some minutes, and needs the extra `train`.
    """
    from swarmchase.envs import make_scenario
    from swarmchase.training import demo
    from swarmchase.training.recipes import recipe_changes

    count = None if steps is None else recipe_changes({"steps": steps})["steps"]
    notice("Training a pack of three to catch a faster prey. This takes some minutes.")
    with progress_bar("Training") as progress:
        done = demo(out, steps=count, episodes=episodes, seed=seed, progress=progress)
    print_tournament(make_scenario(done.results.scenario), done.results, as_json)
    say("\n" + "\n".join(done.notes))
    say(f"\nReport: {done.report}")
    say(f"Watch it: swarmchase watch chase --predator {shlex.quote(str(done.run.folder))}")
