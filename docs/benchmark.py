"""Write the tables of benchmark.md, after shipping new players for the tasks if that is asked.

    python docs/benchmark.py                                 only the tables
    python docs/benchmark.py OUT [TASK ...]                  train, tune and score all anew
    python docs/benchmark.py OUT [TASK ...] --trained RUNS   ship the best of RUNS/TASK/seed-*

The same command goes on where it stopped. With `--trained`, all other players keep their figures.
"""

import argparse
import shutil
from pathlib import Path

from page_tables import put_table

from swarmchase.envs import TASKS
from swarmchase.experiments import describe_tasks
from swarmchase.experiments.scoring.admission import (
    ADMISSION,
    ONCE_A_STEP,
    Admission,
    load_admission,
    playable,
)
from swarmchase.experiments.scoring.playing import play_test
from swarmchase.experiments.scoring.results import Scored
from swarmchase.policies.shipped_players import digest_of
from swarmchase.utils.markdown import markdown_table

PAGE = Path(__file__).with_suffix(".md")
# The checkout's own folder: an installed package may be a copy of it, or a tree of links.
FOLDER = PAGE.resolve().parents[1] / "policies" / "shipped"
# The version of the shipped players that no release has yet. Only its files may be replaced.
UNRELEASED = 2
COLUMNS = ("random", "constant", "rule", "tuned", ONCE_A_STEP, "simple", "learned")


def tasks_table() -> str:
    """What each task is."""
    rows = [
        [f"`{name}`", x["team"], f"{x['steps'] / 1e6:g}M", x["challenge"]]
        for name, x in describe_tasks().items()
    ]
    return markdown_table(["task", "team", "steps", "what makes it hard"], rows)


def scores_table(admissions: list[Admission]) -> str:
    """Every reference player, and every seed of the learner, on every task."""
    rows = [
        [
            f"`{x.task}`",
            *(cell(x.references[kind]) for kind in COLUMNS),
            f"{x.learner.mean:.2f} <sub>{' / '.join(f'{run.mean:.2f}' for run in x.runs)}</sub>",
            cell(x.stock_ppo),
            ("{:.2f}" if x.is_admitted else "**{:.2f}**").format(x.best.mean)
            + f" <sub>{x.best.player}</sub>",
        ]
        for x in admissions
    ]
    return markdown_table(["task", *COLUMNS, "all seeds", "stock PPO", "best of all"], rows)


def cell(scored: Scored) -> str:
    return f"{scored.mean:.2f} <sub>±{(scored.high - scored.low) / 2:.2f}</sub>"


def ship(task: str, name: str, file: Path) -> None:
    """Let a plain name stand for a new file on a task. The released files and rows stay."""
    place, index = f"tasks/{task}/v{UNRELEASED}/{file.name}", FOLDER / "index.toml"
    (FOLDER / place).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, FOLDER / place)
    *lines, end = (x for x in index.read_text("utf-8").splitlines() if f'"{place}"' not in x)
    row = (
        f'  {{ name = "{name}", since = {UNRELEASED}, scenario = "{task}", '
        f'team = "{TASKS[task].team}", file = "{place}", sha256 = "{digest_of(file)}" }},'
    )
    index.write_text("\n".join([*lines, row, end, ""]), "utf-8")


def remake(task: str, out: Path, trained: Path | None) -> None:
    """Run a task's admission, and ship its files."""
    from swarmchase.training import admit
    from swarmchase.training.benchmark.admitting import LEARNED, TUNED

    admission = admit(task, out, trained=trained, reuse=trained is not None, report=print)
    print(admission.failures or "admitted", flush=True)
    ship(task, "learned", out / task / LEARNED)
    if trained is None:
        ship(task, "tuned", out / task / TUNED)
    shutil.copyfile(out / task / ADMISSION, FOLDER / "tasks" / task / ADMISSION)


def completed(task: str) -> Admission:
    """A task's shipped admission. Shipped players that are newer than it play the test now."""
    admission = load_admission(file := FOLDER / "tasks" / task / ADMISSION)
    known = {result.player: result for result in admission.others}
    others = [
        known.get(name) or play_test(TASKS[task], player, name)
        for name, player in playable(TASKS[task]).items()
    ]
    admission = admission.model_copy(update={"others": others})
    admission.save(file)
    return admission


def tables() -> dict[str, str]:
    """Each table of the page, by its mark."""
    return {"tasks": tasks_table(), "scores": scores_table([completed(task) for task in TASKS])}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("out", nargs="?", type=Path)
    parser.add_argument("tasks", nargs="*")
    parser.add_argument("--trained", type=Path)
    asked = parser.parse_args()
    if set(asked.tasks) - TASKS.keys() or (asked.trained and not asked.out):
        parser.error(f"Give OUT, and then any of {', '.join(TASKS)}.")
    for name in (asked.tasks or TASKS) if asked.out else ():
        remake(name, asked.out, asked.trained)
    for mark, table in tables().items():
        put_table(PAGE, mark, table)
