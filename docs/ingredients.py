"""Measure what each ingredient of the recipe is worth, and write that table of training.md.

    python docs/ingredients.py OUT [--workers N]

Each row changes one thing in the tasks' recipes. The same command goes on where it stopped.
"""

import argparse
import json
import statistics
import warnings
from pathlib import Path
from typing import Any

import joblib
from page_tables import put_table

from swarmchase.envs import TASKS
from swarmchase.experiments.episodes import Episodes, play_out
from swarmchase.training import resolve_recipe, train
from swarmchase.utils.files import write_text
from swarmchase.utils.markdown import markdown_table

PAGE = Path(__file__).with_name("training.md")
NAMES = ("chase-hunt-v0", "herd-escape-v0", "selective-flock-v0")
SEEDS, SHARE_OF_BUDGET, EPISODES = (10, 11, 12), 1 / 4, 600
ROWS: dict[str, dict[str, Any]] = {
    "the task's recipe": {},
    "no `cap`": {"cap": 0.0},
    "no `mirror`": {"mirror": False},
    "no `central_critic`": {"central_critic": False},
    "no `standardise`": {"standardise": False},
    "`weight_scale=1`": {"weight_scale": 1.0},
    "a learned spread": {"final_spread": 0.0},
    "no `easy` bonus": {"easy": {}},
    "no curriculum": {"curriculum": False, "easy": {}, "focus": 0.0},
    "no `encoder`": {"encoder": 0},
    "no `memory`": {"memory": 0},
    "with `memory=16`": {"memory": 16},
    "with `per_agent`": {"per_agent": True},
}


def applies(task: str, changes: dict[str, Any]) -> bool:
    """Whether a row's first change is a change on this task. A flock gets no `per_agent`."""
    if "per_agent" in changes and TASKS[task].team == "agent":
        return False
    recipe = resolve_recipe(task)
    return all(getattr(recipe, name) != x for name, x in list(changes.items())[:1])


def outcome(out: Path, task: str, row: str, seed: int) -> float:
    """The last checkpoint's mean outcome against the training opponents."""
    folder = out / task / "".join(filter(str.isalnum, row)) / f"seed-{seed}"
    if not (file := folder / "result.json").exists():
        warnings.simplefilter("ignore")  # a run that fails shows in the table
        recipe = {**ROWS[row], "checkpoints": 1, "validation_agents": 1}
        steps = round(SHARE_OF_BUDGET * TASKS[task].steps)
        run = train(task, out=folder, seed=seed, steps=steps, recipe=recipe, overwrite=True)
        team, last = TASKS[task].team, run.checkpoints[run.curve[-1]["steps"]]
        with Episodes(task, {team: last}, purpose="validation").opened(EPISODES) as match:
            play_out(match)
            mean = float(match.batch.outcomes(team).mean())
        write_text(file, json.dumps({"outcome": mean}))
    return json.loads(file.read_text("utf-8"))["outcome"]


def cell(out: Path, task: str, row: str) -> str:
    """The mean outcome and each seed's, or nothing if the row changes nothing on the task."""
    if not applies(task, ROWS[row]):
        return ""
    outcomes = [outcome(out, task, row, seed) for seed in SEEDS]
    return f"{statistics.fmean(outcomes):.2f} <sub>{' / '.join(f'{x:.2f}' for x in outcomes)}</sub>"


def table(out: Path) -> str:
    rows = [[row, *(cell(out, task, row) for task in NAMES)] for row in ROWS]
    return markdown_table(["recipe", *(f"`{name}`" for name in NAMES)], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--workers", type=int, default=-1)
    asked = parser.parse_args()
    jobs = [(x, row) for row, changes in ROWS.items() for x in NAMES if applies(x, changes)]
    joblib.Parallel(asked.workers)(
        joblib.delayed(outcome)(asked.out, *job, seed) for job in jobs for seed in SEEDS
    )
    put_table(PAGE, "ingredients", table(asked.out))
