"""`swarmchase watch`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import options as opt
from ..output import number, print_json, progress_bar, say

_Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A .gif, .mp4 or .png to write. By default a window opens."),
]
_Episode = Annotated[
    int, typer.Option(metavar="N", help="Which of the episodes of `evaluate` to show, from 0.")
]
_Pace = Annotated[
    float | None,
    typer.Option(
        metavar="TIME", help="Simulated time in a second of video. By default it lasts up to 20 s."
    ),
]
_Pixels = Annotated[int, typer.Option(metavar="N", help="The side of the square picture.")]


def watch_command(
    scenario: opt.ScenarioName,
    predator: opt.Predator = None,
    prey: opt.Prey = None,
    agent: opt.Agent = None,
    out: _Out = None,
    seed: opt.Seed = 0,
    episode: _Episode = 0,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    pace: _Pace = None,
    pixels: _Pixels = 600,
    threads: opt.Threads = 1,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Show an episode in a window, or write a GIF, MP4 or PNG.

    In the window, Space pauses and Escape closes it.
    """
    from swarmchase.experiments import watch

    configured, options = opt.setup(scenario, preset, config, sets)
    options.update(opt.players(predator, prey, agent), seed=seed, episode=episode, threads=threads)
    with progress_bar("Playing, then drawing") as progress:
        shown = watch(
            configured,
            out=out,
            pace=pace,
            pixels=pixels,
            overwrite=overwrite,
            progress=progress,
            **options,
        )
    if as_json:
        print_json({**shown.to_dict(), "seed": seed, "episode": episode})
        return
    say(", ".join(f"{name} {number(value)}" for name, value in shown.metrics.items()))
    if shown.path is not None:
        say(f"Wrote {shown.path}")
