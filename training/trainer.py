"""Training one team into a run folder."""

import os
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback, ConvertCallback
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat
from stable_baselines3.common.type_aliases import MaybeCallback

from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.policies import load_policy, save_policy
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.policies.shipped_players import LATEST, shipped_as_of
from swarmchase.utils.common import Progress, listed
from swarmchase.utils.errors import brief
from swarmchase.utils.files import PathLike

from . import runs
from .bridges.vec_env import TeamVecEnv
from .export import export_policy
from .imitation import imitate, make_teacher
from .matches import Opponents
from .models import lean_torch, make_model, with_frames
from .plan import TrainingPlan, plan_training
from .recipes import ARCHITECTURE, Recipe, RecipeLike, recipe_changes
from .runs import Run
from .schedule import Schedule
from .validation import validate


def train(
    scenario: ScenarioLike,
    team: str | None = None,
    opponent: Opponents = None,
    *,
    out: PathLike,
    seed: int = 0,
    steps: int | None = None,
    algorithm: str | None = None,
    warm_start: bool | None = None,
    recipe: RecipeLike = None,
    start_from: PathLike | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    callback: MaybeCallback = None,
    **options: Any,
) -> Run:
    """Train one network for a team, and keep the checkpoint that does best on validation seeds.

    It warns if the run ends stuck in its curriculum.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        team: The team that learns; the scenario's first by default.
        opponent: Any player, or a list of players or of `(player, weight)`, which share the worlds;
            the paper's rule by default.
        out: The run folder.
        seed: Chooses the first weights and all worlds.
        steps: How many decisions to learn from; the recipe's by default.
        algorithm: `"ppo"` (the default) or `"sac"`.
        warm_start: Whether to imitate a rule first (the default), or to learn from scratch,
            with the scenario's curriculum if it has one.
        recipe: Changes to the built-in `Recipe`, as a mapping or a TOML file.
        start_from: Another run folder, whose last checkpoint takes the place of the warm start.
        resume: Go on from the last checkpoint in `out`. Like `start_from`, this loads a pickle
            (with torch's `weights_only`), so use it only on folders that you trust.
        overwrite: Replace a run that is in `out`.
        progress: Called with the steps made so far and their total.
        callback: A callback of stable-baselines3, or a list of them. If one stops the training,
            the run is saved as it stands, and can be resumed.
        **options: The scenario's parameters, and the other options of `make_vec_env`.
    """
    options |= {"steps": steps, "algorithm": algorithm, "warm_start": warm_start, "recipe": recipe}
    options |= {"start_from": start_from, "resume": resume, "overwrite": overwrite}
    job = check_job(scenario, team, opponent, out=out, seed=seed, callback=callback, **options)
    job.carry_out(progress)
    job.warn()
    return job.run


@dataclass
class Job:
    """A run that has been checked and can begin. Its plan holds its players, so it can travel."""

    plan: TrainingPlan
    run: Run
    resume: bool
    start_from: PathLike | None
    callbacks: list[BaseCallback]

    def carry_out(self, progress: Progress | None = None) -> None:
        """Train, into the run's folder."""
        with lean_torch(), shipped_as_of(self.run.shipped):
            trainer = _Trainer(self.plan, self.run, progress)
            trainer.train(self.resume, self.start_from, self.callbacks)

    def warn(self) -> None:
        """Warn of a finished run's problems."""
        for problem in self.run.problems if self.plan.recipe.steps else ():
            warnings.warn(f"{self.run.folder}: {problem}", stacklevel=3)


def check_job(
    scenario: ScenarioLike,
    team: str | None,
    opponent: Opponents,
    *,
    out: PathLike,
    seed: int,
    resume: bool,
    overwrite: bool,
    start_from: PathLike | None = None,
    callback: MaybeCallback = None,
    **options: Any,
) -> Job:
    """The job for some arguments of `train`. It writes nothing."""
    named = {name: options.pop(name, None) for name in ("steps", "algorithm", "warm_start")}
    changes = _changes(options.pop("recipe", None), None if resume else start_from, **named)
    folder, callbacks = Path(out), [_as_callback(one) for one in listed(callback)]
    runs.check_destination(folder, resume, overwrite)
    stored = runs.load_run(folder) if resume else None
    shipped = LATEST if stored is None else stored.shipped
    with shipped_as_of(shipped):
        earlier = None if stored is None else stored.setup.get("recipe", {})
        plan = plan_training(scenario, team, opponent, seed, changes, options, earlier)
    run = Run(folder, _setup(plan, folder, start_from), shipped=shipped)
    if stored is not None:
        runs.require_same(stored.setup, run.setup, folder, plan.defaults())
        if stored.curve[1:] and not (folder / runs.CHECKPOINT).exists():
            raise InputError(f"{folder} has no {runs.CHECKPOINT}, so it cannot be resumed.")
        run.curve = stored.curve
    return Job(plan, run, resume, start_from, callbacks)


def resolve_recipe(
    scenario: ScenarioLike,
    team: str | None = None,
    opponent: Opponents = None,
    *,
    steps: int | None = None,
    algorithm: str | None = None,
    warm_start: bool | None = None,
    recipe: RecipeLike = None,
    start_from: PathLike | None = None,
    **options: Any,
) -> Recipe:
    """Every value that `train` would use for a new run. It trains nothing.

    Args:
        scenario: As for `train`.
        team: As for `train`.
        opponent: As for `train`.
        steps: As for `train`.
        algorithm: As for `train`.
        warm_start: As for `train`.
        recipe: As for `train`.
        start_from: As for `train`.
        **options: As for `train`.
    """
    changes = _changes(recipe, start_from, steps=steps, algorithm=algorithm, warm_start=warm_start)
    return plan_training(scenario, team, opponent, 0, changes, options).recipe


def _changes(recipe: RecipeLike, start_from: PathLike | None, **named: Any) -> dict[str, Any]:
    """The caller's changes. A run that starts from another has that one's kind of network."""
    changes = recipe_changes(recipe)
    changes |= recipe_changes({name: x for name, x in named.items() if x is not None})
    if start_from is None:
        return changes
    earlier = Recipe(**runs.load_run(start_from).setup.get("recipe", {}))
    if changes.get("algorithm", "ppo") != earlier.algorithm:
        raise InputError(
            f"To start from {os.fspath(start_from)}, use algorithm={earlier.algorithm}."
        )
    inherited = {name: getattr(earlier, name) for name in ARCHITECTURE}
    if earlier.frames > 1 or earlier.memory:
        inherited["warm_start"] = False
    return inherited | changes


def _as_callback(given: Any) -> BaseCallback:
    """A function stops the run only by returning `False`."""
    if isinstance(given, BaseCallback):
        return given
    if not callable(given) or isinstance(given, type):
        raise InputError(f"callback must be a BaseCallback or a function, not {brief(given)}.")
    return ConvertCallback(lambda *names: given(*names) not in (False,))


def _setup(plan: TrainingPlan, folder: Path, start_from: PathLike | None) -> dict[str, Any]:
    """The record of what is asked for, with how the network starts."""
    setup, words = plan.setup(), ["--out", f"runs/{folder.resolve().name}"]
    if start_from is not None:
        earlier = runs.load_run(start_from).setup
        words += ["--start-from", os.fspath(start_from)]
        kept = ("command", "start", "teacher", "earlier")
        start = {"start": "earlier run", "earlier": {k: earlier[k] for k in kept if k in earlier}}
    elif plan.recipe.warm_start:
        start = {"start": "warm start", "teacher": plan.teacher_name()}
    else:
        start = {"start": "from scratch"}
    return {"command": plan.command(*words), **setup, **start}


class _Trainer(BaseCallback):
    """A run from start to end. As a callback, it saves and follows the schedule between updates."""

    def __init__(self, plan: TrainingPlan, run: Run, progress: Progress | None) -> None:
        super().__init__()
        self.plan, self.run, self.progress = plan, run, progress or (lambda *_: None)
        self.started = time.process_time()
        self.env = TeamVecEnv(plan.training_match(), plan.team)
        self.model = make_model(plan.recipe, self.env, seed_for("training", plan.seed))
        self.schedule = Schedule(plan, self.env, self.model)
        self.best = -float("inf")

    def train(
        self, resume: bool, start_from: PathLike | None, callbacks: list[BaseCallback]
    ) -> None:
        try:
            if resume and (self.run.folder / runs.CHECKPOINT).exists():
                self._resume()
            else:
                self._begin(start_from)
            self._learn(callbacks)
        finally:
            self.env.close()

    def _begin(self, start_from: PathLike | None) -> None:
        """Nothing is written until the starting point is known to be sound."""
        recipe, teacher = self.plan.recipe, None
        if start_from is not None:
            load_policy(start_from).layout.check_whole(self.env.batch, self.plan.team)
            runs.load_checkpoint(self.model, start_from)
            earlier = runs.load_run(start_from)
            for point in earlier.curve[-1:]:
                self.schedule.follow(earlier.setup["opponents"], point)
        elif recipe.warm_start:
            teacher = make_teacher(self.env, recipe.teacher)
        runs.clear(self.run.folder)
        self.run.curve = []
        self.run.save()
        if teacher is not None:
            imitate(self.model, self.env, teacher, recipe.imitation_steps)
        self._validate_and_save()

    def _resume(self) -> None:
        run, steps = self.run, runs.load_checkpoint(self.model, self.run.folder)
        self.model.num_timesteps = steps
        self.model.set_random_seed(seed_for("training", self.plan.seed, steps + 1) % 2**32)
        run.curve = [point for point in run.curve if point["steps"] <= steps]
        for point in run.curve[-1:]:
            self.started -= point["seconds"]
            self.schedule.restore(point)
        if (run.folder / FILE_NAME).exists():
            self.best = validate(self.plan, run.policy)["score"]

    def _learn(self, callbacks: list[BaseCallback]) -> None:
        recipe, model = self.plan.recipe, self.model
        if self.run.setup["start"] == "warm start":
            self.schedule.critic_steps = recipe.critic_steps
        self._saved_at = model.num_timesteps
        logs = str(self.run.folder / runs.LOGS)
        logger = Logger(logs, [TensorBoardOutputFormat(logs)])
        model.set_logger(logger)
        try:
            if (left := recipe.steps - model.num_timesteps) > 0:
                interval = 1 if recipe.algorithm == "ppo" else 100  # rollouts; episodes
                model.learn(left, [self, *callbacks], interval, reset_num_timesteps=False)
                _log(model, self._validate_and_save())
        finally:
            logger.close()
        self.progress(min(model.num_timesteps, recipe.steps), recipe.steps)

    def _on_rollout_start(self) -> None:
        recipe, done = self.plan.recipe, self.model.num_timesteps
        due = [steps * recipe.checkpoints // recipe.steps for steps in (self._saved_at, done)]
        if due[1] > due[0]:
            _log(self.model, self._validate_and_save())
        self.schedule.advance()
        self.progress(done, recipe.steps)

    def _on_step(self) -> bool:
        return True

    def _validate_and_save(self) -> dict[str, Any]:
        """Validate and save. The checkpoint comes last, so all that it stands for is on disk."""
        run, steps = self.run, self.model.num_timesteps
        network = export_policy(self.model, env=with_frames(self.env, self.plan.recipe))
        results = validate(self.plan, network)
        point = {"steps": steps, "seconds": time.process_time() - self.started, **results}
        point |= self.schedule.progress()
        origin = {**run.setup, "shipped": run.shipped, "sources": self.plan.sources}
        origin |= {"steps": steps, "validation": results}
        network.origin = origin | {"steps_made": steps}
        save_policy(network, runs.policy_at(run.folder, steps))
        if not results["score"] < self.best:
            network.origin, self.best = origin, results["score"]
            save_policy(network, run.folder / FILE_NAME)
        run.curve.append(point)
        run.save()
        runs.save_checkpoint(self.model, run.folder)
        self._saved_at = steps
        return point


def _log(model: BaseAlgorithm, point: dict[str, Any]) -> None:
    for name, value in {**point["metrics"], "reward": point["reward"]}.items():
        model.logger.record(f"validation/{name}", value)
    model.logger.dump(point["steps"])
