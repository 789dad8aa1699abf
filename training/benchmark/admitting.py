"""Making a task's reference players, and testing whether the task measures skill."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from swarmchase.envs import Task
from swarmchase.envs.tasks import TaskLike, find_task
from swarmchase.experiments import score
from swarmchase.experiments.cluster import cores_for
from swarmchase.experiments.scoring.admission import (
    ADMISSION,
    LEAST_COST,
    ONCE_A_STEP,
    Admission,
    once_a_step,
    other_players,
    shipped_admission,
)
from swarmchase.experiments.scoring.entries import entries_for
from swarmchase.experiments.scoring.listing import definition
from swarmchase.experiments.scoring.playing import entered, play_test
from swarmchase.experiments.scoring.references import reference
from swarmchase.experiments.scoring.results import Result, Scored
from swarmchase.policies import load_policy, save_policy
from swarmchase.policies.players import PlayerLike
from swarmchase.utils.errors import InputError, whole_number
from swarmchase.utils.files import PathLike, write_text

from .. import runs
from ..recipes import EXPERT_BUDGET, RecipeLike, expert_changes, recipe_changes
from ..several_seeds import train_all
from ..trainer import resolve_recipe
from . import baselines

LEARNED, EXPERT, STOCK_PPO = "learned.npz", "expert.npz", "stock-ppo.npz"
TUNED, SIMPLE, DEFINITION = "tuned.json", "simple.json", "task.json"
# By what a task needs, the changes to a recipe that take it away.
ABLATIONS: dict[str | None, dict[str, Any]] = {
    **{name: {"hide": name} for name in ("mates", "messages", "kinds")},
    "memory": {"memory": 0, "frames": 1},
}


def admit(
    task: TaskLike,
    out: PathLike,
    *,
    seeds: int = 3,
    trained: PathLike | Sequence[PathLike] | None = None,
    reuse: bool = False,
    simple: PlayerLike = None,
    expert_recipe: RecipeLike = None,
    workers: int | None = 1,
    report: Callable[[str], None] | None = None,
) -> Admission:
    """Train and tune a task's reference players, and test whether it measures skill.

    A second call goes on where the first stopped. That loads the runs' checkpoints, as `resume`
    does, so use it only on folders that you trust.

    Args:
        task: A name such as `"chase-hunt-v1"`, `"file.py:NAME"`, or a `Task`.
        out: A folder, in which one with the task's name gets the runs, the players and
            `admission.json`. `learned.npz` is the run that did best in validation.
        seeds: How many runs to train.
        trained: Finished runs to take in their place, as `score` takes them. Runs that break the
            protocol are refused.
        reuse: Take the figures of all players but the learner from a built-in task's shipped
            admission. Nothing else is tuned or trained then.
        simple: For a task with `needs`, the best simple player that you know. By default the
            built-in formula that suits the task best is tuned.
        expert_recipe: For such a task, changes to the expert's recipe, as a mapping or a TOML file.
        workers: How many runs train at once; with `None`, one a core.
        report: Called with a few words as each stage begins.
    """
    task = find_task(task)
    seeds, cores = whole_number("seeds", seeds, 1, 1000), cores_for(workers)
    kept = shipped_admission(task) if reuse else None
    if reuse and (kept is None or kept.definition != json.loads(json.dumps(definition(task)))):
        raise InputError(f"No admission is shipped for {task}, so there is nothing to reuse.")
    if (kept or not task.needs) and (simple is not None or expert_recipe is not None):
        raise InputError("simple and expert_recipe are for a task with needs, and not for reuse.")
    if trained is not None and task.needs in ABLATIONS and not kept:
        raise InputError(f"{task} is tested with and without {task.needs}, so admit trains it.")
    maker = _Maker(task, Path(out, task.name), cores, report or (lambda _: None))
    own = {f"seed-{n}": (n, dict[str, Any]()) for n in range(seeds) if trained is None}
    others = _other_runs(task, seeds, simple, expert_recipe) if task.needs and not kept else {}
    _claim(maker.folder, task)
    maker.train(others | own)
    figures = maker.learner([maker.folder / name for name in own] or trained)
    if kept:
        rest = {name: x for name, x in kept if name not in ("version", "runs", "learner")}
    else:
        rest = maker.beside_claim(simple, seeds) if task.needs else maker.beside_introduction()
    figures["references"] = rest["references"] | figures["references"]
    admission = Admission(**{"task": task.name, "definition": definition(task), **rest, **figures})
    if not kept and admission.cost is not None and admission.cost < LEAST_COST:
        seed, recipe = others["expert"]
        maker.train({"ablated-expert": (seed, recipe | ABLATIONS[task.needs])})
        admission = admission.model_copy(update={"ablated_expert": maker.play("ablated-expert")})
    admission.save(maker.folder / ADMISSION)
    return admission


_Runs = dict[str, tuple[int, dict[str, Any]]]  # a seed and a recipe, by the name of the folder


def _other_runs(task: Task, seeds: int, simple: PlayerLike, expert_recipe: RecipeLike) -> _Runs:
    """The expert and the ablated seeds. It refuses all that would fail only after the training."""
    expert = expert_changes(task) | recipe_changes(expert_recipe)
    recipe = resolve_recipe(task, recipe=expert)
    if recipe.steps + recipe.warm_start * recipe.imitation_steps > EXPERT_BUDGET * task.steps:
        raise InputError(f"An expert has at most {EXPERT_BUDGET} times the budget of {task}.")
    if simple is None:
        baselines.fitting_formulas(task)
    else:
        entered(task, simple)
    found = {"expert": (0, expert)}
    if ablation := ABLATIONS.get(task.needs):
        resolve_recipe(task, recipe=expert | ablation)
        found |= {f"ablated/seed-{n}": (n, ablation) for n in range(seeds)}
    return found


@dataclass
class _Maker:
    """Makes the players that a folder lacks, and plays the test with them."""

    task: Task
    folder: Path
    cores: int
    tell: Callable[[str], None]

    def train(self, wanted: _Runs) -> None:
        jobs = []
        for name, (seed, recipe) in wanted.items():
            has_begun = (self.folder / name / runs.RECORD).exists()
            job = {"scenario": self.task, "out": self.folder / name, "seed": seed}
            jobs.append(job | {"recipe": recipe, "resume": has_begun})
        if jobs:
            self.tell(f"{self.task}: training {', '.join(wanted)}")
            train_all(jobs, self.cores, None)

    def play(self, name: str, player: PlayerLike = None) -> Result:
        """The result of a player, by default that of the folder's file or run of this name."""
        found = entered(self.task, self.folder / name if player is None else player)
        return play_test(self.task, found.player, Path(name).stem.replace("-", " "))

    def learner(self, trained: Any) -> dict[str, Any]:
        """The learner's figures. The run that did best in validation is saved as `learned`."""
        self.tell(f"{self.task}: scoring the learner")
        scored = score(self.task, trained, references=False)
        [entries] = entries_for([self.task], trained)
        if problems := scored.marks + scored.unchecked:
            raise InputError(f"The learner must keep the protocol. {problems[0]}")
        origins = [entry.player.origin for entry in entries]
        best = max(range(len(entries)), key=lambda n: origins[n]["validation"]["score"])
        save_policy(entries[best].player, self.folder / LEARNED)
        results = [
            result.model_copy(update={"player": f"seed {origin['seed']}", "sources": []})
            for origin, result in zip(origins, scored.runs, strict=True)
        ]
        return {
            "references": {"learned": results[best].model_copy(update={"player": "learned"})},
            "runs": results,
            "learner": Scored(mean=scored.mean, low=scored.low, high=scored.high),
        }

    def beside_claim(self, simple: PlayerLike, seeds: int) -> dict[str, Any]:
        """The other figures of a task with `needs`."""
        if simple is None:
            self._make(SIMPLE, baselines.tune_best_formula)
        references = self._references("random", "constant", "rule")
        save_policy(load_policy(self.folder / "expert"), self.folder / EXPERT)
        references |= {"simple": self.play(SIMPLE, simple), "expert": self.play(EXPERT)}
        names = [f"ablated/seed-{n}" for n in range(seeds) if self.task.needs in ABLATIONS]
        return {"references": references, "ablated": [self.play(name) for name in names]}

    def beside_introduction(self) -> dict[str, Any]:
        """The other figures of a task without `needs`."""
        self._make(STOCK_PPO, lambda task, file: save_policy(baselines.stock_ppo(task), file))
        references = self._references("random", "constant", "rule", "simple")
        rule = entered(self.task, self.folder / TUNED).player
        return {
            "references": references | {ONCE_A_STEP: once_a_step(self.task, rule)},
            "stock_ppo": play_test(self.task, load_policy(self.folder / STOCK_PPO), "stock PPO"),
            "others": other_players(self.task),
        }

    def _references(self, *kinds: str) -> dict[str, Result]:
        """The results of those of the `kinds` that can play, and of `tuned`."""
        self._make(TUNED, baselines.tune_best_rule)
        self.tell(f"{self.task}: scoring the other players")
        found = {kind: result for kind in kinds if (result := reference(self.task, kind))}
        return found | {"tuned": self.play(TUNED)}

    def _make(self, name: str, make: Callable[[Task, Path], None]) -> None:
        if not (self.folder / name).exists():
            self.tell(f"{self.task}: making {name}")
            make(self.task, self.folder / name)


def _claim(folder: Path, task: Task) -> None:
    """Note what the folder's players are made for, and refuse one that was made for other things.

    The test may differ, since it plays no part in making them.
    """
    facts = definition(task)
    trained_for = {k: facts[k] for k in facts if k not in ("challenge", "test_opponents", "needs")}
    text, file = json.dumps({"version": 1, **trained_for}, indent=1) + "\n", folder / DEFINITION
    if not file.exists() and not any(folder.glob("*")):
        write_text(file, text)
    if not file.exists() or file.read_text("utf-8") != text:
        raise InputError(f"{folder} was not made for {task} as it is now. Choose another folder.")
