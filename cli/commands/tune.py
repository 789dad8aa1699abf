"""`swarmchase tune`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from swarmchase.utils.assignments import parse_assignments
from swarmchase.utils.errors import InputError
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import interval, print_json, print_table, say


def _option(name: str, metavar: str, meaning: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=meaning)


def tune_command(
    scenario: opt.ScenarioName,
    team: Annotated[
        str | None, _option("team", "TEAM", "Whom the rule plays. By default the first team.")
    ] = None,
    rule: Annotated[
        str | None, _option("rule", "RULE", "A rule, or simple. By default the paper's rule.")
    ] = None,
    opponent: Annotated[
        list[str] | None,
        _option("opponent", "PLAYER", "Any player; repeat it for more. By default the paper's."),
    ] = None,
    objective: Annotated[
        str | None,
        _option("objective", "AIM", "max:METRIC or min:METRIC. By default, winning soon."),
    ] = None,
    bounds: Annotated[
        list[str] | None,
        _option("bounds", "KEY=LOW:HIGH", "Search a parameter in this range; repeat it for more."),
    ] = None,
    hold: Annotated[
        list[str] | None, _option("hold", "KEY", "Leave a parameter as it is; repeat it for more.")
    ] = None,
    generations: Annotated[int, _option("generations", "N", "Steps of CMA-ES.")] = 20,
    population: Annotated[int, _option("population", "N", "Candidates in a generation.")] = 12,
    episodes: Annotated[
        int, _option("episodes", "N", "What a candidate plays against each opponent.")
    ] = 32,
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, _option("out", "FILE", "A .json file for the rule; its path names a player.")
    ] = None,
    overwrite: opt.Overwrite = False,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    threads: opt.Threads = 1,
    as_json: opt.Json = False,
) -> None:
    """Search for a rule's best parameters with CMA-ES."""
    from swarmchase.experiments import tune

    with progress_bar("Tuning") as progress:
        result = tune(
            scenario,
            team=team,
            rule=rule,
            opponent=opponent,
            objective=objective,
            bounds=_ranges(bounds or []),
            hold=hold or (),
            generations=generations,
            population=population,
            episodes=episodes,
            seed=seed,
            threads=threads,
            out=out,
            overwrite=overwrite,
            progress=progress,
            **opt.settings(scenario, preset, config, sets),
        )
    if as_json:
        print_json(result.to_dict())
        return
    scores = {"before": result.before, "after": result.after}
    print_table(
        ("tuning", "objective", "95% interval"),
        [(name, score.mean, interval(score)) for name, score in scores.items()],
        f"{result.scenario.name}: {result.rule.name} as {result.team}",
    )
    say(f"\nPlay it with --{result.team} {out or result.name}")
    if out is not None:
        say(f"That file holds {result.name}")


def _ranges(texts: list[str]) -> dict[str, tuple[float, float]]:
    ranges, form = {}, "KEY=LOW:HIGH"
    for key, ends in parse_assignments(texts, "--bounds", form).items():
        try:
            low, high = map(float, ends.split(":"))
        except ValueError:
            raise InputError(f"--bounds takes {form}, not '{key}={ends}'.") from None
        ranges[key] = (low, high)
    return ranges
