"""`swarmchase train` and `swarmchase selfplay`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from . import options as opt
from .output import print_json, print_table, progress_bar, say

if TYPE_CHECKING:
    from swarmchase.training import Run


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text)


Out = Annotated[Path, _option("out", "FOLDER", "Where to write the run.")]
Steps = Annotated[
    str | None, _option("steps", "N", "Decisions to learn from, such as 2e6; see the recipe.")
]
RecipeFile = Annotated[
    Path | None, _option("recipe", "FILE", "A TOML file of changes to the built-in recipe.")
]
Hypers = Annotated[
    list[str] | None,
    _option("hyper", "KEY=VALUE", "A change to the recipe, such as gamma=0.995. Repeat for more."),
]
Resume = Annotated[
    bool,
    typer.Option(
        "--resume",
        help="Add this to the same command to go on from the last checkpoint. It loads a pickle: "
        "use it only on folders that you trust.",
    ),
]


def train_command(
    scenario: opt.ScenarioName,
    out: Out,
    team: Annotated[
        str | None, _option("team", "TEAM", "predator (the default), prey, or a flock's agent.")
    ] = None,
    opponent: Annotated[
        list[str] | None,
        _option("opponent", "PLAYER", "By default the paper's rule. Repeat it to meet several."),
    ] = None,
    seed: opt.Seed = 0,
    steps: Steps = None,
    algorithm: Annotated[str | None, _option("algorithm", "NAME", "ppo (default) or sac.")] = None,
    from_scratch: Annotated[
        bool, typer.Option("--from-scratch", help="Do not imitate the paper's rule first.")
    ] = False,
    learners: Annotated[
        int | None, _option("learners", "N", "How many of the team learn, if not all.")
    ] = None,
    mates: Annotated[
        str | None, _option("mates", "RULE", "The rule that plays the rest of the team.")
    ] = None,
    start_from: Annotated[
        Path | None,
        _option("start-from", "FOLDER", "Begin with another run's checkpoint. It loads a pickle."),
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
    from swarmchase.experiments.config import split_settings
    from swarmchase.physics import InputError
    from swarmchase.training import train

    settings = opt.settings(scenario, preset, config, sets)
    task, options = split_settings(scenario, settings)
    team = task.team_or_first(team)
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
            recipe=_changes(recipe, hyper, steps=steps, algorithm=algorithm),
            start_from=start_from,
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            learners=learners,
            **{**settings, **options},
        )
    players = {name: opponent[0] for name in task.teams if name != team and opponent}
    players[team] = str(out)
    if plot_rule:
        from swarmchase.experiments import plot_rule_parameters

        how: dict[str, Any] = {**players, team: run, "action": options["action"]}
        plot_rule_parameters(task, out / "rule.png", overwrite=True, **how)
        say(f"Plot: {out / 'rule.png'}")
    if as_json:
        print_json(_record(run))
        return
    _print_curve(run)
    words = [word for name, player in players.items() for word in (f"--{name}", player)]
    words += [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
    lead = "Play it with" if learners is None else "Let it play the whole team with"
    say(f"{lead}: {shlex.join(['swarmchase', 'evaluate', scenario, *words])}")


def selfplay_command(
    scenario: opt.ScenarioName,
    out: Out,
    rounds: Annotated[int, _option("rounds", "N", "How many turns each team gets.")] = 4,
    steps: Annotated[
        str | None, _option("steps", "N", "Decisions in a turn; 2e6 by default.")
    ] = None,
    pool: Annotated[int, _option("pool", "N", "How many past policies a team meets.")] = 3,
    predator: Annotated[
        list[str] | None,
        _option(
            "predator", "PLAYER", "Fixed players for the prey to meet; the paper's by default."
        ),
    ] = None,
    prey: Annotated[
        list[str] | None, _option("prey", "PLAYER", "Likewise, for the predators to meet.")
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
            recipe=_changes(recipe, hyper, steps=steps),
            resume=resume,
            overwrite=overwrite,
            progress=progress,
            **settings,
        )
    turns = [run for pair in zip(*history.values(), strict=True) for run in pair]
    if as_json:
        print_json({"folder": str(out), "turns": [_record(run) for run in turns]})
        return
    results = {run.folder.name: run.policy.origin["validation"] for run in turns}
    rows = [(name, x["reward"], *x["metrics"].values()) for name, x in results.items()]
    columns = ("turn", "reward", *turns[0].curve[0]["metrics"])
    print_table(columns, rows, "Validation episodes, against each turn's own pool")
    say(f"The latest policies are {out / 'predator.npz'} and {out / 'prey.npz'}.")


def _record(run: "Run") -> dict[str, Any]:
    return {"folder": str(run.folder), "setup": run.setup, "curve": run.curve}


def _changes(file: Path | None, hypers: list[str] | None, **named: Any) -> dict[str, Any]:
    """What `--recipe`, `--hyper` and the options for single values say; later ones win."""
    from swarmchase.physics import InputError
    from swarmchase.training.recipes import recipe_changes

    given: dict[str, Any] = {}
    for assignment in hypers or ():
        key, equals, value = (piece.strip() for piece in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--hyper takes KEY=VALUE, not {assignment!r}.")
        table, dot, inner = key.rpartition(".")
        place = given.setdefault(table, {}) if dot else given
        if not isinstance(place, dict) or inner in place:
            raise InputError(f"{key} is given twice.")
        place[inner] = value
    chosen = {name: value for name, value in named.items() if value is not None}
    return recipe_changes(file) | recipe_changes(given) | recipe_changes(chosen)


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
