"""`swarmchase league`."""

from pathlib import Path
from typing import Annotated

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_table, say
from ..training_options import Hypers, Out, RecipeFile, Resume, given_by_team, given_changes, option

_Players = list[str] | None


def league_command(
    scenario: opt.ScenarioName,
    out: Out,
    rounds: Annotated[int, option("rounds", "N", "How many rounds.")] = 8,
    steps: Annotated[
        str | None, option("steps", "N", "Decisions in each run; 3e6 by default.")
    ] = None,
    responses: Annotated[
        int, option("responses", "N", "Fresh players for each team in a round.")
    ] = 2,
    episodes: Annotated[int, option("episodes", "N", "Episodes of each pair in the table.")] = 24,
    predator: Annotated[
        _Players, option("predator", "PLAYER", "One more first player. Repeat for more.")
    ] = None,
    prey: Annotated[_Players, option("prey", "PLAYER", "Likewise for the prey.")] = None,
    seed: opt.Seed = 0,
    recipe: RecipeFile = None,
    hyper: Hypers = None,
    main_hyper: Annotated[
        _Players, option("main-hyper", "KEY=VALUE", "A change for the main players alone.")
    ] = None,
    start_from: Annotated[
        Path | None,
        option("start-from", "FOLDER", "Go on from another league's best main players."),
    ] = None,
    workers: Annotated[
        int | None, option("workers", "N", "Runs at once; by default one a core.")
    ] = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    resume: Resume = False,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Train both teams against populations that grow by best responses."""
    from swarmchase.training import league

    settings = opt.settings(scenario, preset, config, sets)
    with progress_bar("League") as progress:
        record = league(
            scenario,
            out=out,
            rounds=rounds,
            responses=responses,
            episodes=episodes,
            predator=predator,
            prey=prey,
            seed=seed,
            steps=given_changes(None, None, steps=steps).get("steps"),
            recipe=given_by_team(recipe, hyper),
            main_recipe=given_by_team(None, main_hyper),
            start_from=start_from,
            workers=workers,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            **settings,
        )
    if as_json:
        rows = [result._asdict() for result in record.results()]
        shares = {team: record.equilibrium(team) for team in ("predator", "prey")}
        print_json({"folder": str(out), "rounds": rows, "equilibrium": shares})
        return
    columns = ("round", "team", "mean", "worst", "against a fresh response")
    print_table(columns, record.results(), "Outcomes of the main players")
    say(f"The best main players are {out / 'predator.npz'} and {out / 'prey.npz'}.")
    say(f"The report is {out / 'report.html'}.")
