"""What is shipped for each built-in task: a network, a tuned rule and its admission."""

from pathlib import Path

from swarmchase.envs.tasks import BUILT_IN, Task

FOLDER = Path(__file__).parent / "shipped" / "tasks"
FILES = {"learned": "learned.npz", "tuned": "tuned.json", "admission": "admission.json"}


def shipped_file(task: Task, kind: str) -> Path | None:
    """A task's file of one of the kinds in `FILES`, if it has one."""
    path = FOLDER / task.name / FILES[kind]
    return path if task.name in (own.name for own in BUILT_IN) and path.is_file() else None
