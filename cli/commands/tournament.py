"""`swarmchase tournament`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import notice, print_json, print_table, say

if TYPE_CHECKING:
    from swarmchase.envs import Scenario
    from swarmchase.experiments import Tournament


def _players(team: str) -> Any:
    meaning = f"A player of your own for the {team} team; repeat it for more."
    return typer.Option(f"--{team}", metavar="PLAYER", help=meaning)


def tournament_command(
    scenario: opt.ScenarioName,
    predator: Annotated[list[str] | None, _players("predator")] = None,
    prey: Annotated[list[str] | None, _players("prey")] = None,
    agent: Annotated[list[str] | None, _players("agent")] = None,
    only: Annotated[
        bool,
        typer.Option("--only", help="Only your own players; a team's first is its baseline."),
    ] = False,
    episodes: opt.Episodes = 200,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="For the results and report.html. By default a new one under runs/.",
        ),
    ] = None,
    overwrite: opt.Overwrite = False,
    replays: Annotated[int, typer.Option(metavar="N", help="Videos in the report.")] = 6,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    as_json: opt.Json = False,
) -> None:
    """Play every predator against every prey, and write a report.

    The paper's rules, `tuned` and `learned` take part, and any players that you add.
    """
    from swarmchase.experiments import tournament
    from swarmchase.experiments.tournaments.run import REPORT
    from swarmchase.utils.files import unused

    configured, options = opt.setup(scenario, preset, config, sets)
    options.update(predator=predator or None, prey=prey or None, agent=agent or None)
    folder = out or unused(Path("runs", f"tournament-{configured.name}"))
    with progress_bar("Episodes") as progress:
        result = tournament(
            configured,
            standard=not only,
            episodes=episodes,
            seed=seed,
            out=folder,
            overwrite=overwrite,
            replays=replays,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            **options,
        )
    for reason in result.left_out:
        notice(f"Left out: {reason}")
    print_tournament(configured, result, as_json)
    say(f"\nReport: {folder / REPORT}")


def print_tournament(scenario: "Scenario", result: "Tournament", as_json: bool) -> None:
    """Print each pairing's first metrics, or all results as JSON."""
    from swarmchase.experiments.tournaments.report import headline
    from swarmchase.experiments.wording import written

    if as_json:
        print_json(result.to_dict())
        return
    rates = {name: scenario.metrics[name].is_rate for name in headline(scenario)}
    bases = {team: next(iter(side)) for team, side in result.players.items() if len(side) > 1}
    rows = [
        [
            *pairing.players.values(),
            *(" ".join(written(pairing.metrics[name], rates[name])) for name in rates),
            *(pairing.verdict(team) for team in bases),
        ]
        for pairing in result.pairings
    ]
    columns = [*result.players, *rates, *(f"{team} vs {name}" for team, name in bases.items())]
    title = f"{scenario.name}: episodes {result.episodes:,}, seed {result.seed}; 95% intervals"
    print_table(columns, rows, title)
