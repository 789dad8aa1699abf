"""`swarmchase selfplay`."""

from typing import Annotated

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_table, say
from ..training_options import Hypers, Out, RecipeFile, Resume, given_changes, option, run_record


def selfplay_command(
    scenario: opt.ScenarioName,
    out: Out,
    rounds: Annotated[int, option("rounds", "N", "How many turns each team gets.")] = 4,
    steps: Annotated[
        str | None, option("steps", "N", "Decisions in a turn; 2e6 by default.")
    ] = None,
    pool: Annotated[int, option("pool", "N", "How many past policies a team meets.")] = 3,
    predator: Annotated[
        list[str] | None,
        option("predator", "PLAYER", "Fixed players for the prey to meet; the paper's by default."),
    ] = None,
    prey: Annotated[
        list[str] | None, option("prey", "PLAYER", "Likewise, for the predators to meet.")
    ] = None,
    seed: opt.Seed = 0,
    recipe: RecipeFile = None,
    hyper: Hypers = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    resume: Resume = False,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Train predators and prey in turn, against rules and each other's past policies."""
    from swarmchase.training import selfplay

    settings = opt.settings(scenario, preset, config, sets)
    with progress_bar("Self-play") as progress:
        history = selfplay(
            scenario,
            out=out,
            rounds=rounds,
            pool=pool,
            predator=predator,
            prey=prey,
            seed=seed,
            recipe=given_changes(recipe, hyper, steps=steps),
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            **settings,
        )
    turns = [run for pair in zip(*history.values(), strict=True) for run in pair]
    if as_json:
        print_json({"folder": str(out), "turns": [run_record(run) for run in turns]})
        return
    results = {run.folder.name: run.policy.origin["validation"] for run in turns}
    rows = [(name, x["reward"], *x["metrics"].values()) for name, x in results.items()]
    columns = ("turn", "reward", *turns[0].curve[0]["metrics"])
    print_table(columns, rows, "Validation episodes, against each turn's own pool")
    say(f"The latest policies are {out / 'predator.npz'} and {out / 'prey.npz'}.")
