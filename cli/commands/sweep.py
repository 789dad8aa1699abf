"""`swarmchase sweep`."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.assignments import parse_assignments
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import notice, print_json, print_table, say

if TYPE_CHECKING:
    from swarmchase.experiments import Sweep

_MAX_ROWS = 60


def _players(team: str) -> Any:
    meaning = f"Who plays the {team} team; by default the paper's rule. Repeat it to compare."
    return typer.Option(f"--{team}", metavar="PLAYER", help=meaning)


def sweep_command(
    scenario: opt.ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="AXIS=VALUES",
            help="A parameter of the scenario, TEAM.NAME for a rule's, or seed; with values as "
            "a,b,c or start:stop:step, both ends included. Repeat it for more axes.",
        ),
    ] = None,
    predator: Annotated[list[str] | None, _players("predator")] = None,
    prey: Annotated[list[str] | None, _players("prey")] = None,
    agent: Annotated[list[str] | None, _players("agent")] = None,
    episodes: Annotated[int, typer.Option(metavar="N", help="How many at each point.")] = 100,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Chooses the episodes. By default 0.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="For episodes.csv and the plots; a sweep that it holds is resumed. By default a "
            "new one under runs/.",
        ),
    ] = None,
    metric: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="What to print and plot; repeat it for more. By default two."
        ),
    ] = None,
    plot: Annotated[str, typer.Option(metavar="KIND", help="auto, lines, heat or none.")] = "auto",
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    as_json: opt.Json = False,
) -> None:
    """Play a grid of settings, and write a table and plots.

    Example: swarmchase sweep chase --vary n_predators=1:6 --vary predator.interaction=0,0.5,1
    """
    from swarmchase.envs.batch.options import scenario_of
    from swarmchase.experiments import sweep
    from swarmchase.experiments.sweeps.plots import KINDS
    from swarmchase.experiments.sweeps.storage import TABLE
    from swarmchase.experiments.tournaments.report import headline
    from swarmchase.utils.files import unused

    named = {"predator": predator, "prey": prey, "agent": agent}
    grid, players = _grid(vary or []), {team: names for team, names in named.items() if names}
    single = {"seed": seed, "preset": preset, **players}
    fixed = [name for name, value in single.items() if value is not None]
    for name in [*fixed, *map(str.lower, parse_assignments(sets, "--set"))]:
        if name in grid:
            raise InputError(f"{name} is both fixed and varied. Give it once.")
    settings = opt.settings(scenario, preset, config, sets)
    configured, options = scenario_of(
        scenario, {k: x for k, x in settings.items() if k not in grid}
    )
    grid.update({team: names for team, names in players.items() if len(names) > 1})
    options.update({team: names[0] for team, names in players.items() if len(names) == 1})
    metrics = [
        choose("metric", name, configured.metrics) for name in metric or headline(configured)
    ]
    kind = choose("kind of plot", plot, (*KINDS, "none"))
    folder = out or unused(Path("runs", f"sweep-{configured.name}"))
    with progress_bar("Episodes") as bar:
        result = sweep(
            configured,
            grid,
            episodes=episodes,
            seed=seed or 0,
            out=folder,
            workers=workers,
            scheduler=scheduler,
            progress=_announcing(bar, folder, is_named=out is not None),
            **options,
        )
    if as_json:
        print_json({**result.to_dict(), "folder": str(folder)})
    else:
        _show(result, metrics, episodes)
    say(f"\nTable: {folder / TABLE}")
    if kind != "none":
        _plot(result, metrics, kind, folder)


def _grid(texts: list[str]) -> dict[str, list[str]]:
    from swarmchase.envs.scenario import ROLES
    from swarmchase.experiments.sweeps.grid import parse_values

    grid = {}
    for key, values in parse_assignments(texts, "--vary", "AXIS=VALUES").items():
        axis = key.lower()
        if axis in ROLES and ":" in values:
            raise InputError(f"For players with parameters or from files, repeat --{axis} PLAYER.")
        grid[axis] = parse_values(values)
    return grid


def _announcing(bar: Callable[..., None], folder: Path, is_named: bool) -> Callable[..., None]:
    """The bar, which first says where the work is kept and how much of it was there."""
    has_spoken = False

    def progress(done: int, total: int) -> None:
        nonlocal has_spoken
        if not has_spoken and done:
            notice(f"{folder} already holds {done:,} of the {total:,} episodes.")
        elif not has_spoken:
            how = "repeat the command" if is_named else f"add --out {folder}"
            notice(f"Playing {total:,} episodes into {folder}. To resume after a stop, {how}.")
        has_spoken = True
        bar(done, total)

    return progress


def _show(result: "Sweep", metrics: list[str], episodes: int) -> None:
    from swarmchase.experiments.wording import written

    axes, seeds = result.varied(), result.levels("seed")
    parts = list(result.split(axes).items())
    rows = [
        [
            *("" if value is None else value for value in key),
            *(" ".join(written(part.estimate(x), result.metrics[x].is_rate)) for x in metrics),
        ]
        for key, part in parts[:_MAX_ROWS]
    ]
    drawn = f"seed {seeds[0]}" if len(seeds) == 1 else f"for each of {len(seeds):,} seeds"
    title = f"{result.scenario}: episodes {episodes:,} a point, {drawn}; 95% intervals"
    print_table([*axes, *metrics], rows, title)
    if len(parts) > _MAX_ROWS:
        say(f"... and {len(parts) - _MAX_ROWS:,} more points, which --json prints.")


def _plot(result: "Sweep", metrics: list[str], kind: str, folder: Path) -> None:
    """The table is safe by now, so a grid that cannot be drawn is no failure."""
    from swarmchase.experiments import plot_sweep

    for metric in metrics:
        name = re.sub(r"\W", "_", metric) + ("" if kind == "auto" else f"-{kind}")
        try:
            plot_sweep(result, metric, folder / f"{name}.png", kind=kind, overwrite=True)
        except InputError as error:
            notice(f"No plots: {error}")
            return
        say(f"Plot:  {folder / name}.png")
