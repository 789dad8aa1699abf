"""What `train`, `selfplay` and `league` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmchase.utils.assignments import parse_assignments
from swarmchase.utils.errors import InputError

if TYPE_CHECKING:
    from swarmchase.training import Run


def option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text)


Out = Annotated[Path, option("out", "FOLDER", "Where to write the run.")]
Steps = Annotated[
    str | None, option("steps", "N", "Decisions to learn from, such as 2e6; see the recipe.")
]
RecipeFile = Annotated[
    Path | None, option("recipe", "FILE", "A TOML file of changes to the built-in recipe.")
]
Hypers = Annotated[
    list[str] | None,
    option("hyper", "KEY=VALUE", "A change to the recipe, such as gamma=0.995. Repeat for more."),
]
Resume = Annotated[
    bool,
    typer.Option(
        "--resume",
        help="Add this to the same command to go on from the last checkpoint. It loads a pickle: "
        "use it only on folders that you trust.",
    ),
]


def run_record(run: "Run") -> dict[str, Any]:
    return {"folder": str(run.folder), "setup": run.setup, "curve": run.curve}


def given_changes(file: Path | None, hypers: list[str] | None, **named: Any) -> dict[str, Any]:
    """What `--recipe`, `--hyper` and the options for single values say; later ones win."""
    from swarmchase.training.recipes import recipe_changes

    chosen = {name: value for name, value in named.items() if value is not None}
    return recipe_changes(file) | recipe_changes(_tables(hypers)) | recipe_changes(chosen)


def given_by_team(file: Path | None, hypers: list[str] | None) -> dict[str, Any]:
    """The same for a league, in which `prey.steps=1e6` counts for one team."""
    from swarmchase.envs.tasks.task import RIVALS
    from swarmchase.training.recipes import changes_by_team

    first, later = changes_by_team(file, RIVALS), changes_by_team(_tables(hypers), RIVALS)
    return {team: first[team] | later[team] for team in RIVALS}


def _tables(hypers: list[str] | None) -> dict[str, Any]:
    """The assignments, in which a dot leads into a table."""
    given: dict[str, Any] = {}
    for key, value in parse_assignments(hypers, "--hyper").items():
        *tables, inner = key.split(".")
        place = given
        for table in tables:
            place = place.setdefault(table, {}) if isinstance(place, dict) else place
        if not isinstance(place, dict) or inner in place:
            raise InputError(f"{key} is given twice.")
        place[inner] = value
    return given
