"""The arguments that several commands share, and turning them into the library's."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.assignments import parse_assignments
from swarmchase.utils.errors import InputError

from .output import only_json

if TYPE_CHECKING:
    from swarmchase.envs import Scenario

# Names that people try with --set, though each has an option of its own.
_OWN_OPTIONS = ("agent", "episodes", "predator", "prey", "seed", "threads")


def _player(team: str) -> Any:
    return typer.Option(
        f"--{team}",
        metavar="PLAYER",
        help=f"Who plays the {team} team: a rule, rule:key=value,..., a shipped policy, a policy "
        "file or run folder, or file.py:Name. By default the paper's rule.",
    )


def _reserve_output(context: typer.Context, wanted: bool) -> bool:
    if wanted:
        context.with_resource(only_json())
    return wanted


ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="chase, herd, forage, vicsek, selective, a task, or file.py:Name."
    ),
]
Predator = Annotated[list[str] | None, _player("predator")]
Prey = Annotated[list[str] | None, _player("prey")]
Agent = Annotated[list[str] | None, _player("agent")]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A parameter of the scenario (see `swarmchase list SCENARIO`), `frame` or `action`. "
        "Repeat it for more.",
    ),
]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="A TOML file of what --set takes; --set wins."),
]
Preset = Annotated[
    str | None, typer.Option("--preset", metavar="NAME", help="A paper's table of parameters.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Chooses all random draws.")]
Episodes = Annotated[int, typer.Option("--episodes", metavar="N", help="How many to play.")]
Threads = Annotated[
    int, typer.Option("--threads", metavar="N", help="Threads for the simulation; same results.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. By default one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers do the work.")
]
Json = Annotated[
    bool,
    typer.Option("--json", callback=_reserve_output, help="Print only JSON to standard output."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is already there.")]
Tasks = Annotated[
    str,
    typer.Argument(
        metavar="TASK",
        help="A task or file.py:NAME, several joined by commas, or a set such as v0.",
    ),
]
References = Annotated[
    bool, typer.Option("--references/--no-references", help="Play the reference players too.")
]
Frame = Annotated[
    str | None,
    typer.Option("--frame", metavar="FRAME", help="ego or world, for a function in a file."),
]
Fps = Annotated[
    float | None,
    typer.Option("--fps", metavar="N", help="For a table of tracks, its frames in a second."),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="KEY=HEADING",
        help="For a table of tracks, the heading of time, frame, agent, team, episode, x, y or z, "
        "if it is not a usual one. Repeat it for more.",
    ),
]
Torus = Annotated[
    float | None,
    typer.Option("--torus", metavar="SIDE", help="For a table of tracks, the side of its torus."),
]


def tasks(text: str) -> list[Any]:
    """The tasks that an argument names."""
    from swarmchase.envs.tasks import expand_sets

    return expand_sets(text.split(","))


def named(text: str) -> tuple[str, str]:
    """The two sides of `NAME=THING`. A path, or a rule as `pack:a=1`, has no name."""
    name, equals, thing = text.partition("=")
    if not equals or ":" in name or os.path.exists(text):  # noqa: PTH110, as it never raises
        return "", text
    return name.strip(), thing.strip()


def reading(fps: Fps, columns: Columns, torus: Torus) -> dict[str, Any]:
    """The arguments of `read_tracks` that were given. `--column KEY=` leaves a column out."""
    chosen = parse_assignments(columns, "--column", "KEY=HEADING")
    given = {
        "fps": fps,
        "columns": {k: x or None for k, x in chosen.items()} or None,
        "torus": torus,
    }
    return {name: value for name, value in given.items() if value is not None}


def players(predator: Predator, prey: Prey, agent: Agent) -> dict[str, Any]:
    """The one player that was named for each team."""
    named = {"predator": predator, "prey": prey, "agent": agent}
    for team, given in named.items():
        if given and given[1:]:
            raise InputError(f"--{team} is given twice. To compare players, use `tournament`.")
    return {team: given[0] for team, given in named.items() if given}


def settings(
    scenario: str, preset: str | None, config: Path | None, sets: list[str] | None
) -> dict[str, Any]:
    """What `--config`, `--preset` and `--set` say, under proper names and checked."""
    from swarmchase.experiments.config import UnknownSettingError, checked_settings, read_config

    first = [] if preset is None else [f"preset={preset}"]
    given = parse_assignments([*first, *(sets or ())], "--set")
    try:
        if config is None:
            return checked_settings(scenario, given)
        return read_config(config, scenario, given)
    except UnknownSettingError as error:
        if (name := error.name.strip().lower()) not in _OWN_OPTIONS:
            raise
        hint = InputError(f"{name} is not a parameter; use --{name}.")
        raise (hint.at(error.place) if error.place else hint) from None


def setup(
    scenario: str, preset: str | None, config: Path | None, sets: list[str] | None
) -> tuple["Scenario", dict[str, Any]]:
    """The scenario with its settings applied, and the options of the batch that were set."""
    from swarmchase.envs.batch.options import scenario_of

    return scenario_of(scenario, settings(scenario, preset, config, sets))
