"""The tasks as plain data, with the verdicts that are shipped beside their players."""

from typing import Any

from swarmchase.envs import TASKS, Task, make_scenario
from swarmchase.envs.tasks import TaskLike, expand_sets, find_task

from .admission import shipped_admission


def describe_tasks(task: TaskLike | None = None) -> dict[str, dict[str, Any]]:
    """Each registered task's definition by its name, or only that of `task` or of a set's tasks.

    `admitted` says whether it passed the admission, and is `None` if no verdict is shipped.
    """
    tasks = TASKS.values() if task is None else map(find_task, expand_sets(task))
    return {one.name: {**definition(one), "admitted": _is_admitted(one)} for one in tasks}


def definition(task: Task) -> dict[str, Any]:
    """All that a task declares, for JSON."""
    scenario = make_scenario(task)
    return {
        "challenge": task.challenge,
        "scenario": f"{scenario.name}_v{scenario.version}",
        "team": task.team,
        "steps": task.steps,
        "train_opponents": list(task.train_opponents),
        "test_opponents": list(task.test_opponents),
        "episodes": task.episodes,
        "outcome": getattr(task.outcome, "__name__", None) or "the scenario's",
        "rule": scenario.default_rule(task.team),
        "settings": scenario.model_dump(mode="json", exclude_defaults=True),
        **({"needs": task.needs} if task.needs else {}),
    }


def _is_admitted(task: Task) -> bool | None:
    admission = shipped_admission(task)
    return admission.is_admitted if admission else None
