"""Remake the tasks' shipped players and the tables of benchmark.md.

    python docs/benchmark.py runs/benchmark [TASK ...]

The same command goes on where it stopped. With names, it remakes only those tasks.
"""

import shutil
import sys
from pathlib import Path

from page_tables import put_table

from swarmchase.envs import TASKS
from swarmchase.experiments import describe_tasks
from swarmchase.experiments.scoring.admission import Admission, load_admission
from swarmchase.experiments.scoring.references import KINDS
from swarmchase.experiments.scoring.results import Scored
from swarmchase.policies.task_players import FILES
from swarmchase.utils.markdown import markdown_table

PAGE = Path(__file__).with_suffix(".md")
# The checkout's own folder: an installed package may be a copy of it, or a tree of links.
FOLDER = PAGE.resolve().parents[1] / "policies" / "shipped" / "tasks"


def tasks_table() -> str:
    """What each task is."""
    rows = [
        [f"`{name}`", x["team"], f"{x['steps'] / 1e6:g}M", x["challenge"]]
        for name, x in describe_tasks().items()
    ]
    return markdown_table(["task", "team", "steps", "what makes it hard"], rows)


def scores_table() -> str:
    """Every reference player on every task, from the shipped admissions."""
    header = ["task", *KINDS, "3 seeds", "stock PPO", "best of all", "admitted"]
    files = [FOLDER / name / FILES["admission"] for name in TASKS]
    return markdown_table(
        header, [scores_row(load_admission(file)) for file in files if file.exists()]
    )


def scores_row(admission: Admission) -> list[str]:
    seeds = " / ".join(f"{run.mean:.2f}" for run in admission.runs)
    return [
        f"`{admission.task}`",
        *(cell(admission.references[kind]) for kind in KINDS),
        f"{admission.learner.mean:.2f} <sub>{seeds}</sub>",
        cell(admission.stock_ppo),
        f"{admission.best.mean:.2f} <sub>{admission.best.player}</sub>",
        "yes" if admission.is_admitted else f"**No.** {' '.join(admission.failures)}",
    ]


def cell(scored: Scored) -> str:
    return f"{scored.mean:.2f} <sub>±{(scored.high - scored.low) / 2:.2f}</sub>"


def remake(name: str, out: Path) -> None:
    """Run a task's admission, and ship its files."""
    from swarmchase.training import admit

    print(admit(name, out, report=print).failures or "admitted", flush=True)
    (FOLDER / name).mkdir(parents=True, exist_ok=True)
    for file in FILES.values():
        shutil.copyfile(out / name / file, FOLDER / name / file)
    put_table(PAGE, "tasks", tasks_table())
    put_table(PAGE, "scores", scores_table())


if __name__ == "__main__":
    if not sys.argv[1:] or sys.argv[1].startswith("-") or set(sys.argv[2:]) - TASKS.keys():
        sys.exit(f"{__doc__}The tasks are {', '.join(TASKS)}.")
    for task in sys.argv[2:] or TASKS:
        remake(task, Path(sys.argv[1]))
