"""The table of commands. Each imports the library inside its function, so `--help` is quick."""

import importlib
from typing import Annotated

import typer

# In the order of `--help`. Each is the function `<name>_command` of the module `commands.<name>`.
COMMANDS = (
    *("demo", "list", "evaluate", "watch", "record", "behaviour", "tournament", "tune", "sweep"),
    *("reproduce", "train", "selfplay", "league", "tasks", "score", "compare", "admit", "check"),
    "compile",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"swarmchase {version('swarmchase')}")
        raise typer.Exit


_Version = Annotated[
    bool,
    typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
]


def _root(version: _Version = False) -> None:
    """Environments for predators, prey and collective motion: play, train, compare and watch."""


def make_app() -> typer.Typer:
    """The application with all its commands. Help is plain text, so brackets in it are safe."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in COMMANDS:
        functions = importlib.import_module(f".commands.{name}", __package__)
        app.command(name)(getattr(functions, f"{name}_command"))
    return app
