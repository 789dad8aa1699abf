"""`swarmchase compile`."""

from typing import Annotated

import typer

from .. import options as opt
from ..output import print_json, say

_Names = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SCENARIO_OR_TASK]...", help="Built-in names or file.py:Name. By default all."
    ),
]


def compile_command(names: _Names = None, as_json: opt.Json = False) -> None:
    """Fill the cache of compiled code, for a container or a cluster.

    A scenario is compiled for all its settings and rules, and a task for its own settings.
    NUMBA_CACHE_DIR chooses the folder, which may be read-only afterwards.
    """
    from swarmchase.envs.precompile import precompile
    from swarmchase.jit import cache, machine_code

    if (folder := cache.writable_folder()) is None:
        tried = " or ".join(map(str, cache.folders()))
        raise OSError(f"Nothing can be written to {tried}. Name a folder with NUMBA_CACHE_DIR.")
    count, processor = precompile(names or ()), machine_code.processor()[0]
    if as_json:
        print_json({"entries": count, "processor": processor, "folder": str(folder)})
    else:
        say(f"{count} entries are ready for {processor} processors. New ones are in {folder}.")
