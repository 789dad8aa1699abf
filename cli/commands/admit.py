"""`swarmchase admit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import options as opt
from ..output import notice, print_json, print_table, say
from ..training_options import option

if TYPE_CHECKING:
    from swarmchase.experiments.scoring.admission import Admission

_Tasks = Annotated[
    list[str] | None,
    typer.Argument(metavar="[TASK]...", help="Names, sets or file.py:NAME. By default the set v0."),
]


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
    simple: Annotated[
        str | None, option("simple", "PLAYER", "For a task with needs, your best simple player.")
    ] = None,
    expert_recipe: Annotated[
        Path | None, option("expert-recipe", "FILE", "Changes to its expert's recipe, in TOML.")
    ] = None,
    workers: Annotated[
        int | None, option("workers", "N", "How many runs train at once. By default one a core.")
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Make the reference players of tasks, and test whether each measures skill.

    The same command goes on where it stopped. That loads pickles, so use it only on folders that
    you trust. A task that fails makes the exit status 1.
    """
    from swarmchase.experiments.scoring.run import find_tasks
    from swarmchase.training import admit

    options: dict[str, Any] = {"seeds": seeds, "trained": trained, "reuse": reuse}
    options |= {"simple": simple, "expert_recipe": expert_recipe, "workers": workers}
    verdicts = [admit(x, out, report=notice, **options) for x in find_tasks(tasks or "v0")]
    if as_json:
        print_json({"failures": {x.task: x.failures for x in verdicts}})
    else:
        for rows in ([_row(x) for x in verdicts if bool(x.needs) == has] for has in (True, False)):
            if rows:
                print_table(list(rows[0]), [list(row.values()) for row in rows])
        for verdict in verdicts:
            for failure in verdict.failures:
                say(f"{verdict.task}: {failure}")
    if not all(verdict.is_admitted for verdict in verdicts):
        raise typer.Exit(1)


def _row(x: "Admission") -> dict[str, object]:
    """The figures that decide a verdict, by their headings."""
    figures: dict[str, object]
    if x.needs:
        figures = {"expert": f"{x.references['expert'].mean:.2f}"}
        figures |= {f"over {kind}": f"{lead:+.2f}" for kind, lead in x.leads.items()}
        figures["skill's worth"] = "-" if x.cost is None else f"{x.cost:+.2f}"
    else:
        figures = {
            "learned - constant": f"{x.margin:+.2f}",
            "best player": f"{x.best.mean:.2f} {x.best.player}",
            "stock PPO": x.stock_ppo,
            "random": x.references["random"],
        }
    return {"task": x.task, **figures, "admitted": "yes" if x.is_admitted else "NO"}
