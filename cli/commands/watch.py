"""`swarmchase watch`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from swarmchase.utils.errors import InputError
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import number, print_json, say

_Shown = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A scenario, a task, file.py:Name, or a file of tracks."
    ),
]
_Out = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A .gif, .mp4, .png, .pdf or .svg. By default a window opens."
    ),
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
    scenario: _Shown,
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
    fps: opt.Fps = None,
    columns: opt.Columns = None,
    torus: opt.Torus = None,
    threads: opt.Threads = 1,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Show an episode in a window, or write a video, a picture or a figure of its tracks.

    The window lists its keys, which pause, step, change the speed and choose another episode.
    """
    from swarmchase.experiments import watch
    from swarmchase.experiments.recordings.files import names_a_recording

    configured: Any
    reading = opt.reading(fps, columns, torus)
    if not names_a_recording(scenario):
        if reading:
            raise InputError("--fps, --column and --torus say how to read a table of tracks.")
        configured, options = opt.setup(scenario, preset, config, sets)
    elif preset or config or sets:
        raise InputError("A recording is shown as it was played, so it takes no settings.")
    else:
        configured, options = scenario, reading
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
        print_json({**shown.to_dict(), "seed": seed})
        return
    if shown.episode != episode:
        say(f"The last episode shown was number {shown.episode}.")
    if shown.metrics:
        say(", ".join(f"{name} {number(value)}" for name, value in shown.metrics.items()))
    if shown.path is not None:
        say(f"Wrote {shown.path}")
