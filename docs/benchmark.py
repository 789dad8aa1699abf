"""Write the tables of benchmark.md, after shipping new players for the tasks if that is asked.

    python docs/benchmark.py                                 only the tables
    python docs/benchmark.py OUT [TASK ...]                  train, tune and score all anew
    python docs/benchmark.py OUT [TASK ...] --trained RUNS   ship the best of RUNS/TASK/seed-*

The same command goes on where it stopped. With `--trained`, all other players keep their figures.
baselines.json has the scores that the scripts in examples/baselines/ gave for the seeds 0 to 2.
"""

import argparse
import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from page_tables import put_table
from shipping import FOLDER, ship

from swarmchase.envs import TASKS, Task
from swarmchase.envs.tasks import SETS
from swarmchase.experiments.scoring.admission import (
    ADMISSION,
    ONCE_A_STEP,
    Admission,
    load_admission,
    playable,
)
from swarmchase.experiments.scoring.playing import play_test
from swarmchase.experiments.scoring.references import KINDS
from swarmchase.experiments.scoring.results import Scored
from swarmchase.experiments.scoring.run import find_tasks
from swarmchase.utils.markdown import markdown_table

PAGE = Path(__file__).with_suffix(".md")
OUTSIDE = PAGE.with_name("baselines.json")
# The version of the shipped players that no release has yet. Only its files may be replaced.
UNRELEASED = 3
V0_COLUMNS = ("random", "constant", "rule", "tuned", ONCE_A_STEP, "simple", "learned")


def tasks_table(tasks: Sequence[Task]) -> str:
    """What each task is."""
    rows = [[f"`{x}`", x.team, f"{x.steps / 1e6:g}M", x.challenge] for x in tasks]
    return markdown_table(["task", "team", "steps", "what makes it hard"], rows)


def v1_table(admissions: list[Admission]) -> str:
    """Every reference player, and what each skill is worth."""
    rows = [
        [f"`{x.task}`", *(cell(x.references[kind]) for kind in KINDS), worth(x)] for x in admissions
    ]
    return markdown_table(["task", *KINDS, "the skill's worth"], rows)


def worth(admission: Admission) -> str:
    if admission.cost is None:
        return f"{admission.leads['simple']:.2f} <sub>expert over simple</sub>"
    whose = "expert" if admission.ablated_expert else "learner"
    return f"{admission.cost:.2f} <sub>{admission.needs}, to the {whose}</sub>"


def learners_table(admissions: list[Admission]) -> str:
    """Each seed of our learner and of those from outside."""
    outside = json.loads(OUTSIDE.read_text("utf-8"))
    rows = [
        [
            f"`{x.task}`",
            seeds_cell([run.mean for run in x.runs]),
            *(seeds_cell(by_task.get(x.task, [])) for by_task in outside.values()),
        ]
        for x in admissions
    ]
    return markdown_table(["task", "`train`", *outside], rows)


def v0_table(admissions: list[Admission]) -> str:
    """Every reference player, and every seed of the learner."""
    rows = [
        [
            f"`{x.task}`",
            *(cell(x.references[kind]) for kind in V0_COLUMNS),
            seeds_cell([run.mean for run in x.runs]),
            cell(x.stock_ppo),
            ("{:.2f}" if x.is_admitted else "**{:.2f}**").format(x.best.mean)
            + f" <sub>{x.best.player}</sub>",
        ]
        for x in admissions
    ]
    return markdown_table(["task", *V0_COLUMNS, "all seeds", "stock PPO", "best of all"], rows)


def cell(scored: Scored) -> str:
    return f"{scored.mean:.2f} <sub>±{(scored.high - scored.low) / 2:.2f}</sub>"


def seeds_cell(scores: list[float]) -> str:
    each = " / ".join(f"{score:.2f}" for score in scores)
    return f"{fmean(scores):.2f} <sub>{each}</sub>" if scores else ""


def remake(task: Task, out: Path, trained: Path | None) -> None:
    """Run a task's admission, and ship its files. The released files and rows stay."""
    from swarmchase.training import admit
    from swarmchase.training.benchmark.admitting import EXPERT, LEARNED, SIMPLE, TUNED

    options = {"trained": trained, "reuse": trained is not None, "workers": None}
    admission = admit(task, out, report=print, **options)
    print(admission.failures or "admitted", flush=True)
    others = [] if trained else [TUNED, SIMPLE, EXPERT] if task.needs else [TUNED]
    for name in (LEARNED, *others):
        file, place = out / task.name / name, f"tasks/{task}/v{UNRELEASED}/{name}"
        ship(file, place, name=file.stem, since=UNRELEASED, scenario=task.name, team=task.team)
    shutil.copyfile(out / task.name / ADMISSION, FOLDER / "tasks" / task.name / ADMISSION)


def completed(task: Task) -> Admission:
    """A task's shipped admission. In the set v0, shipped players that are newer play the test."""
    admission = load_admission(file := FOLDER / "tasks" / task.name / ADMISSION)
    known = {result.player: result for result in admission.others}
    if task.needs or known.keys() == playable(task).keys():
        return admission
    others = [known.get(name) or play_test(task, x, name) for name, x in playable(task).items()]
    admission = admission.model_copy(update={"others": others})
    admission.save(file)
    return admission


def tables() -> dict[str, str]:
    """Each table of the page, by its mark."""
    v0, v1 = ([completed(task) for task in SETS[name]] for name in ("v0", "v1"))
    return {
        "v1 tasks": tasks_table(SETS["v1"]),
        "v1 scores": v1_table(v1),
        "learners": learners_table(v1),
        "tasks": tasks_table(SETS["v0"]),
        "scores": v0_table(v0),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", nargs="?", type=Path)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--trained", type=Path)
    asked = parser.parse_args()
    if asked.trained and not asked.out:
        parser.error("Give OUT.")
    for chosen in find_tasks(asked.tasks or list(TASKS)) if asked.out else ():
        remake(chosen, asked.out, asked.trained)
    for mark, table in tables().items():
        put_table(PAGE, mark, table)
