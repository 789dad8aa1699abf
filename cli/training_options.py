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

    given: dict[str, Any] = {}
    for key, value in parse_assignments(hypers, "--hyper").items():
        table, dot, inner = key.rpartition(".")
        place = given.setdefault(table, {}) if dot else given
        if not isinstance(place, dict) or inner in place:
            raise InputError(f"{key} is given twice.")
        place[inner] = value
    chosen = {name: value for name, value in named.items() if value is not None}
    return recipe_changes(file) | recipe_changes(given) | recipe_changes(chosen)
