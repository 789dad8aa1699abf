"""`swarmchase tasks`."""

from typing import Annotated, Any

import typer

from .. import options as opt
from ..output import print_json, print_table, say

_Name = Annotated[
    str | None, typer.Argument(metavar="[TASK]", help="A task, or file.py:NAME, to show in full.")
]
_VERDICTS = {True: "yes", False: "NO", None: "-"}


def tasks_command(name: _Name = None, as_json: opt.Json = False) -> None:
    """List the benchmark's tasks, with what makes each hard."""
    from swarmchase.experiments import describe_tasks

    tasks = describe_tasks(name)
    if as_json:
        print_json({"tasks": tasks})
    elif name is None:
        rows = [
            (key, x["team"], f"{x['steps'] / 1e6:g}M", _VERDICTS[x["admitted"]], x["challenge"])
            for key, x in tasks.items()
        ]
        print_table(("task", "team", "steps", "admitted", "what makes it hard"), rows)
    else:
        _print_task(*tasks.popitem())


def _print_task(name: str, task: dict[str, Any]) -> None:
    say(f"{name}: {task.pop('challenge')}", "bold")
    settings = task.pop("settings")
    task["admitted"], task["steps"] = _VERDICTS[task["admitted"]], f"{task['steps']:,}"
    for key, value in task.items():
        text = "  ".join(value) or "none" if isinstance(value, list) else value
        say(f"  {key.replace('_', ' ')}: {text}")
    ends = {key: x if isinstance(x, list) else [x] for key, x in settings.items()}
    say(f"  settings: {'  '.join(key + '=' + '..'.join(map(str, x)) for key, x in ends.items())}")
