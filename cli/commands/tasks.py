"""`swarmchase tasks`."""

from typing import Annotated, Any

import typer

from .. import options as opt
from ..output import print_json, print_table, say

_Name = Annotated[
    str | None,
    typer.Argument(metavar="[TASK]", help="A set to list; a task, or file.py:NAME, to show."),
]
_VERDICTS = {True: "yes", False: "NO", None: "-"}
_HEADINGS = {"v1": "The set v1, in which each task needs a skill", "v0": "The introductory set v0"}


def tasks_command(name: _Name = None, as_json: opt.Json = False) -> None:
    """List the benchmark's tasks, with what makes each hard."""
    from swarmchase.envs.tasks import is_set
    from swarmchase.experiments import describe_tasks

    if as_json:
        print_json({"tasks": describe_tasks(name)})
    elif name is None:
        for key, heading in _HEADINGS.items():
            say(f"{heading}:", "bold")
            _print_set(describe_tasks(key))
    elif is_set(name):
        _print_set(describe_tasks(name))
    else:
        _print_task(*describe_tasks(name).popitem())


def _print_set(tasks: dict[str, dict[str, Any]]) -> None:
    rows = [
        (key, x["team"], f"{x['steps'] / 1e6:g}M", _VERDICTS[x["admitted"]], x["challenge"])
        for key, x in tasks.items()
    ]
    print_table(("task", "team", "steps", "admitted", "what makes it hard"), rows)


def _print_task(name: str, task: dict[str, Any]) -> None:
    say(f"{name}: {task.pop('challenge')}", "bold")
    settings = task.pop("settings")
    task["admitted"], task["steps"] = _VERDICTS[task["admitted"]], f"{task['steps']:,}"
    for key, value in task.items():
        text = "  ".join(value) or "none" if isinstance(value, list) else value
        say(f"  {key.replace('_', ' ')}: {text}")
    say(f"  settings: {'  '.join(f'{key}={_as_text(x)}' for key, x in settings.items())}")


def _as_text(setting: Any) -> str:
    """A value, a range or `each` of those, as `--set` takes it."""
    if isinstance(setting, dict):
        return f"each({','.join(map(_as_text, setting['each']))})"
    return "..".join(map(str, setting)) if isinstance(setting, list) else str(setting)
