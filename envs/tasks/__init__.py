"""The benchmark's tasks, and finding a task by its name."""

from typing import Any

from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError, brief, choose
from swarmchase.utils.plugins import from_file, is_in_file

from .task import Task
from .v0 import V0
from .v1 import V1

__all__ = ["TASKS", "Task", "find_task"]

BUILT_IN = (*V0, *V1)
# By name. `register` adds a user's tasks.
TASKS = {task.name: task for task in BUILT_IN}
# `all` stays the first set, for the programs that use it.
SETS = {"v1": V1, "v0": V0, "all": V0}

TaskLike = str | Task


def is_set(name: object) -> bool:
    """Whether this is the name of a set of tasks."""
    return isinstance(name, str) and name.strip().lower() in SETS


def expand_sets(tasks: Any) -> list[TaskLike]:
    """One task or several as a list, with a set's tasks in the place of its name."""
    found: list[TaskLike] = []
    for one in listed(tasks):
        found += [x.name for x in SETS[one.strip().lower()]] if is_set(one) else [one]
    return found


def find_task(task: TaskLike) -> Task:
    """The task named `chase-hunt-v0` or `file.py:NAME`, or given as an object."""
    found = task
    if isinstance(task, str):
        found = from_file(task) if is_in_file(task) else TASKS[choose("task", task, TASKS)]
    if not isinstance(found, Task):
        raise InputError(f"{brief(task)} is neither the name of a task nor a Task.")
    return found
