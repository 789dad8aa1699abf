"""The benchmark's tasks, and finding a task by its name."""

from swarmchase.utils.errors import InputError, brief, choose
from swarmchase.utils.plugins import from_file, is_in_file

from .built_in import BUILT_IN
from .task import Task

__all__ = ["TASKS", "Task", "find_task"]

# By name. `register` adds a user's tasks.
TASKS = {task.name: task for task in BUILT_IN}

TaskLike = str | Task


def find_task(task: TaskLike) -> Task:
    """The task named `chase-hunt-v0` or `file.py:NAME`, or given as an object."""
    found = task
    if isinstance(task, str):
        found = from_file(task) if is_in_file(task) else TASKS[choose("task", task, TASKS)]
    if not isinstance(found, Task):
        raise InputError(f"{brief(task)} is neither the name of a task nor a Task.")
    return found
