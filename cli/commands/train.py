"""`swarmchase train`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .. import options as opt
from ..output import print_json, print_table, progress_bar, say
from ..training_options import (
    Hypers,
    Out,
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
    scenario: opt.ScenarioName,
    out: Out,
    team: Annotated[
        str | None, option("team", "TEAM", "predator (the default), prey, or a flock's agent.")
    ] = None,
    opponent: Annotated[
        list[str] | None,
        option("opponent", "PLAYER", "By default the paper's rule. Repeat it to meet several."),
    ] = None,
    seed: opt.Seed = 0,
    steps: Steps = None,
    algorithm: Annotated[str | None, option("algorithm", "NAME", "ppo (default) or sac.")] = None,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Do not imitate the paper's rule first.")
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
    from swarmchase.envs.options import scenario_of
    from swarmchase.physics import InputError
    from swarmchase.training import train

    settings = opt.settings(scenario, preset, config, sets)
    configured, options = scenario_of(scenario, settings)
    team = configured.team_or_first(team)
    if plot_rule and not options.get("action", "").startswith("rule"):
        raise InputError("--plot-rule draws a rule's parameters, so it needs --set action=rule.")
    if mates is not None:
        if learners is None:
            raise InputError("--mates plays the rest of a team, so it needs --learners.")
        options["scripted"] = {team: mates}
    with progress_bar("Training") as progress:
        run = train(
            scenario,
            team,
            opponent,
            out=out,
            seed=seed,
            warm_start=False if from_scratch else None,
            recipe=given_changes(recipe, hyper, steps=steps, algorithm=algorithm),
            start_from=start_from,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            learners=learners,
            **{**settings, **options},
        )
    players = {name: opponent[0] for name in configured.teams if name != team and opponent}
    players[team] = str(out)
    if plot_rule:
        from swarmchase.experiments import plot_rule_parameters

        how: dict[str, Any] = {**players, team: run, "action": options["action"]}
        plot_rule_parameters(configured, out / "rule.png", overwrite=True, **how)
        say(f"Plot: {out / 'rule.png'}")
    if as_json:
        print_json(run_record(run))
        return
    _print_curve(run)
    words = [word for name, player in players.items() for word in (f"--{name}", player)]
    words += [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    lead = "Play it with" if learners is None else "Let it play the whole team with"
    say(f"{lead}: {shlex.join(['swarmchase', 'evaluate', scenario, *words])}")


def _print_curve(run: "Run") -> None:
    kept, names = run.policy.origin["steps"], list(run.curve[0]["metrics"])
    rows = [
        (
            x["steps"],
            round(x["seconds"]),
            x["reward"],
            *x["metrics"].values(),
            "kept" * (x["steps"] == kept),
        )
        for x in run.curve
    ]
    title = (
        f"{run.setup['scenario']}, {run.setup['team']}, {run.setup['start']}: validation episodes"
    )
    print_table(("steps", "seconds", "reward", *names, ""), rows, title)
