"""`swarmchase train`."""

import itertools
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.errors import InputError, brief
from swarmchase.utils.progress import progress_bar

from .. import options as opt
from ..output import print_json, print_table, say
from ..training_options import (
    Hypers,
    RecipeFile,
    Resume,
    Steps,
    given_changes,
    option,
    run_record,
)

if TYPE_CHECKING:
    from swarmchase.training import Run


def train_command(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario, a task, file.py:Name, tasks joined by commas, or a set such as v0.",
        ),
    ],
    out: Annotated[Path | None, option("out", "FOLDER", "Where to write the run.")] = None,
    team: Annotated[
        str | None, option("team", "TEAM", "predator (the default), prey, or a flock's agent.")
    ] = None,
    opponent: Annotated[
        list[str] | None,
        option("opponent", "PLAYER", "By default the paper's rule. Repeat it to meet several."),
    ] = None,
    seed: opt.Seed = 0,
    seeds: Annotated[
        str | None,
        option("seeds", "LIST", "Train a run for each seed, such as 0:4 (five) or 1,7, and plot."),
    ] = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    steps: Steps = None,
    algorithm: Annotated[str | None, option("algorithm", "NAME", "ppo (default) or sac.")] = None,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Imitate no rule, and follow the curriculum.")
    ] = False,
    learners: Annotated[
        int | None, option("learners", "N", "How many of the team learn, if not all.")
    ] = None,
    mates: Annotated[
        str | None, option("mates", "RULE", "The rule that plays the rest of the team.")
    ] = None,
    start_from: Annotated[
        Path | None,
        option("start-from", "FOLDER", "Begin with another run's checkpoint. It loads a pickle."),
    ] = None,
    plot_rule: Annotated[
        bool,
        typer.Option("--plot-rule", help="With action=rule, draw what was learned in rule.png."),
    ] = False,
    show_recipe: Annotated[
        bool,
        typer.Option("--show-recipe", help="Print the values that the run would use, and stop."),
    ] = False,
    recipe: RecipeFile = None,
    hyper: Hypers = None,
    preset: opt.Preset = None,
    sets: opt.Sets = None,
    config: opt.Config = None,
    resume: Resume = False,
    overwrite: opt.Overwrite = False,
    as_json: opt.Json = False,
) -> None:
    """Train a team with stable-baselines3, and write a run folder that plays anywhere."""
    from swarmchase.envs.batch.options import scenario_of
    from swarmchase.training import resolve_recipe, train

    if seeds is not None and (seed or plot_rule):
        raise InputError("--seeds cannot be combined with --seed or --plot-rule.")
    chosen = [seed] if seeds is None else _parsed_seeds(seeds)
    asked: dict[str, Any] = {
        "warm_start": False if from_scratch else None,
        "recipe": given_changes(recipe, hyper, steps=steps, algorithm=algorithm),
    }
    if out is None and not show_recipe:
        raise InputError("Give --out, the folder for the run.")
    where: dict[str, Any] = {"out": out, "resume": resume, "overwrite": overwrite}
    shared = {"seeds": chosen, "workers": workers, "scheduler": scheduler}
    if _names_several(scenario):
        of_one = (team, opponent, learners, mates, start_from, preset, sets, config)
        if plot_rule or show_recipe or any(x is not None for x in of_one):
            raise InputError(
                "Several tasks are trained as they are, so only the recipe and the seeds can be "
                "chosen. For other options, name one task."
            )
        _train_several(opt.tasks(scenario), asked | where | shared, as_json)
        return
    settings = opt.settings(scenario, preset, config, sets)
    configured, options = scenario_of(scenario, settings)
    team = configured.team_or_first(team)
    if plot_rule and not options.get("action", "").startswith("rule"):
        raise InputError("--plot-rule draws a rule's parameters, so it needs --set action=rule.")
    if mates is not None:
        if learners is None:
            raise InputError("--mates plays the rest of a team, so it needs --learners.")
        options["scripted"] = {team: mates}
    if seeds is None and (workers, scheduler) != (None, None):
        raise InputError(
            "--workers and --scheduler share out the runs of --seeds. One run uses one core."
        )
    asked |= {"start_from": start_from, "learners": learners, **settings, **options}
    if show_recipe:
        if resume:
            raise InputError("A run that is resumed keeps the recipe in its run.json.")
        used = resolve_recipe(scenario, team, opponent, **asked)
        if as_json:
            print_json(used.model_dump(mode="json"))
        else:
            print(used.to_toml())
        return
    asked |= where
    if seeds is not None:
        _train_several(scenario, {"team": team, "opponent": opponent} | asked | shared, as_json)
        return
    with progress_bar("Training") as progress:
        run = train(scenario, team, opponent, seed=seed, progress=progress, **asked)
    players = {name: opponent[0] for name in configured.teams if name != team and opponent}
    players[team] = str(out)
    if plot_rule:
        from swarmchase.experiments import plot_rule_parameters

        how: dict[str, Any] = {**players, team: run, "action": options["action"]}
        plot_rule_parameters(configured, run.folder / "rule.png", overwrite=True, **how)
        say(f"Plot: {run.folder / 'rule.png'}")
    if as_json:
        print_json(run_record(run))
        return
    _print_curve(run)
    words = [word for name, player in players.items() for word in (f"--{name}", player)]
    words += [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    lead = "Play it with" if learners is None else "Let it play the whole team with"
    say(f"{lead}: {shlex.join(['swarmchase', 'evaluate', scenario, *words])}")


def _parsed_seeds(text: str) -> list[int]:
    from swarmchase.experiments.sweeps.grid import parse_values

    values = parse_values(text)
    if not all(value.isdecimal() for value in values):
        raise InputError(f"--seeds takes whole numbers, such as 0:4 or 1,7, not {brief(text)}.")
    return [int(value) for value in values]


def _names_several(text: str) -> bool:
    """Whether an argument names a set or a list of tasks. A file's path may have a comma too."""
    from swarmchase.envs.tasks import is_set

    return is_set(text) or ("," in text and not Path(text.rpartition(":")[0]).is_file())


def _train_several(scenario: Any, asked: dict[str, Any], as_json: bool) -> None:
    from swarmchase.training import train_seeds

    with progress_bar("Training") as progress:
        runs = train_seeds(scenario, progress=progress, **asked)
    if as_json:
        print_json({"folder": str(asked["out"]), "runs": [run_record(run) for run in runs]})
        return
    for folder, some in itertools.groupby(runs, lambda run: run.folder.parent):
        _print_seeds(list(some), folder)


def _print_seeds(runs: list["Run"], out: Path) -> None:
    from swarmchase.training.several_seeds import CURVES

    kept = {run.folder.name: run.policy.origin for run in runs}
    rows = [
        (name, x["steps"], x["validation"]["reward"], *x["validation"]["metrics"].values())
        for name, x in kept.items()
    ]
    columns = ("run", "steps", "reward", *runs[0].curve[0]["metrics"])
    print_table(columns, rows, f"{_title(runs[0])} of the kept checkpoints")
    say(f"Learning curves: {out / CURVES}")


def _title(run: "Run") -> str:
    name = run.setup.get("task", run.setup["scenario"])
    return f"{name}, {run.setup['team']}, {run.setup['start']}: validation episodes"


def _print_curve(run: "Run") -> None:
    kept, names = run.policy.origin["steps"], list(run.curve[0]["metrics"])
    rows = [
        (
            x["steps"],
            round(x["seconds"]),
            *([min(x["levels"])] if "levels" in x else []),
            x["reward"],
            *x["metrics"].values(),
            "kept" * (x["steps"] == kept),
        )
        for x in run.curve
    ]
    level = ["lowest level"] * ("levels" in run.curve[0])
    print_table(("steps", "seconds", *level, "reward", *names, ""), rows, _title(run))
