"""`swarmchase score`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.errors import InputError
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_table, say
from ..training_options import option

if TYPE_CHECKING:
    from swarmchase.experiments.scoring.results import Result, TaskScore

_Players = Annotated[
    list[str],
    typer.Argument(
        metavar="PLAYER...",
        help="Any player, or one for each training seed, or a folder of seed-* runs. For several "
        "tasks, a folder with one inside for each task.",
    ),
]
_Exploit = Annotated[
    bool, typer.Option("--exploit", help="Train an opponent against the player; needs torch.")
]


def score_command(
    task: opt.Tasks,
    players: _Players,
    name: Annotated[str | None, option("name", "TEXT", "What to call the player.")] = None,
    references: opt.References = True,
    exploit: _Exploit = False,
    frame: opt.Frame = None,
    steps: Annotated[
        int | None, option("steps", "N", "The steps that a player without a record made.")
    ] = None,
    out: Annotated[
        Path | None, option("out", "FOLDER", "For score.json, score.html and marl-eval.json.")
    ] = None,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Score a player on a task's test, beside the reference players."""
    from swarmchase.experiments import score
    from swarmchase.experiments.scoring.run import PAGE

    scorer: Any = score
    asked: dict[str, Any] = {
        "name": name,
        "references": references,
        "out": out,
        "overwrite": overwrite,
    }
    if exploit and (frame, steps) != (None, None):
        raise InputError(
            "--exploit takes no --frame or --steps. A function plays in the ego frame."
        )
    if exploit:
        from swarmchase.training import exploit as scorer
    else:
        asked |= {"frame": frame, "steps": steps}
    tasks = opt.tasks(task)
    with progress_bar("Scoring") as progress:
        result = scorer(tasks, players if players[1:] else players[0], progress=progress, **asked)
    if as_json:
        print_json(result.to_dict())
        return
    say(result.finding(), "bold")
    for mark in result.marks:
        say(f"MARKED: {mark}")
    for note in result.unchecked:
        say(note)
    for key, one in result.tasks.items():
        _print_task(key, one, result.player)
    if out is not None:
        say(f"Wrote {out / PAGE}")


def _print_task(name: str, task: "TaskScore", player: str) -> None:
    named: list[tuple[str, Result | TaskScore]] = [(player, task)]
    named += [(f"  {run.player}", run) for run in task.runs if task.runs[1:]]
    for kind, other in task.references.items():
        named.append((kind if other.player == kind else f"{kind}: {other.player}", other))
    rows = [
        (label, str(x), *(f"{estimate.mean:.2f}" for estimate in x.by_opponent.values()))
        for label, x in named
    ]
    say()
    title = f"{name}: {task.episodes} episodes{' against each opponent' * bool(task.by_opponent)}"
    opponents = {f"[{n}]": opponent for n, opponent in enumerate(task.by_opponent)}
    print_table(("player", "score (95% interval)", *opponents), rows, title)
    for label, opponent in opponents.items():
        say(f"{label} against {opponent}")
    for run in task.runs:
        if run.exploited:
            after = "{:.2f} ({:.2f} to {:.2f})".format(*run.exploited)
            say(
                f"An opponent trained against {run.player} takes it from {run.mean:.2f} to {after}."
            )
