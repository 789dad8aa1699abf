"""Training one team into a run folder."""

import os
import time
from pathlib import Path
from typing import Any

from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat
from stable_baselines3.common.utils import ConstantSchedule

from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.policies import load_policy, save_policy
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.policies.shipped_players import LATEST, shipped_as_of
from swarmchase.utils.common import Progress
from swarmchase.utils.files import PathLike

from . import runs
from .bridges.vec_env import TeamVecEnv
from .coach import Coach
from .export import export_policy
from .imitation import imitate, make_teacher
from .matches import Opponents
from .models import freeze_actor, lean_torch, make_model, with_frames
from .plan import TrainingPlan, plan_training
from .recipes import RecipeLike, recipe_changes
from .runs import Run
from .validation import validate

_MOST_FROZEN = 0.25  # the share of a run for which the actor may wait for the critic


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
    **options: Any,
) -> Run:
    """Train one network for a team, and keep the checkpoint that does best on validation seeds.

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
        **options: The scenario's parameters, and the other options of `make_vec_env`.
    """
    named = {"steps": steps, "algorithm": algorithm, "warm_start": warm_start}
    changes = recipe_changes(recipe) | recipe_changes(
        {k: x for k, x in named.items() if x is not None}
    )
    folder = Path(out)
    runs.check_destination(folder, resume, overwrite)
    stored = runs.load_run(folder) if resume else None
    shipped = LATEST if stored is None else stored.shipped
    with shipped_as_of(shipped):
        plan = plan_training(scenario, team, opponent, seed, changes, options)
    if stored is not None:
        plan.recipe = plan.resumed_recipe(stored.setup.get("recipe", {}))
    run = Run(folder, _setup(plan, folder, start_from), shipped=shipped)
    if stored is not None:
        runs.require_same(stored.setup, run.setup, folder, plan.defaults())
        if stored.curve[1:] and not (folder / runs.CHECKPOINT).exists():
            raise InputError(f"{folder} has no {runs.CHECKPOINT}, so it cannot be resumed.")
        run.curve = stored.curve
    with lean_torch(), shipped_as_of(shipped):
        _Trainer(plan, run, progress).train(resume, start_from)
    return run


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


class _ScheduleCallback(BaseCallback):
    """Before each rollout, sets the learning rate and the opponents' weights, frees the actor in
    time, and reports."""

    def __init__(self, coach: Coach, critic_steps: int, progress: Progress | None) -> None:
        super().__init__()
        self.coach, self.recipe = coach, coach.plan.recipe
        self.critic_steps, self.progress = critic_steps, progress
        self.is_frozen: bool | None = None

    def _on_rollout_start(self) -> None:
        done, total = self.model.num_timesteps, self.recipe.steps
        rate = self.recipe.learning_rate * (1 - 0.9 * done / total)
        self.model.lr_schedule = ConstantSchedule(rate)
        after = done + self.recipe.rollout * self.model.n_envs
        is_frozen = done < self.critic_steps and after <= _MOST_FROZEN * total
        if is_frozen != self.is_frozen:
            self.is_frozen = is_frozen
            freeze_actor(self.model, is_frozen)
        self.coach.refocus()
        for name, value in self.coach.records().items():
            self.model.logger.record(name, value)
        if self.progress is not None:
            self.progress(done, total)

    def _on_step(self) -> bool:
        return True


class _Trainer:
    def __init__(self, plan: TrainingPlan, run: Run, progress: Progress | None) -> None:
        self.plan, self.run, self.progress = plan, run, progress
        self.started = time.process_time()
        self.env = TeamVecEnv(plan.training_match(0), plan.team)
        self.coach = Coach(plan, self.env)
        self.model = make_model(plan.recipe, self.env, seed_for("training", plan.seed))
        self.best = -float("inf")

    def train(self, resume: bool, start_from: PathLike | None) -> None:
        try:
            if resume and (self.run.folder / runs.CHECKPOINT).exists():
                self._resume()
            else:
                self._begin(start_from)
            self._learn()
        finally:
            self.env.close()

    def _begin(self, start_from: PathLike | None) -> None:
        """Nothing is written until the starting point is known to be sound."""
        recipe, teacher = self.plan.recipe, None
        if start_from is not None:
            load_policy(start_from).layout.check(self.env.batch, self.plan.team)
            runs.load_checkpoint(self.model, start_from)
            earlier = runs.load_run(start_from)
            for point in earlier.curve[-1:]:
                self.coach.follow(earlier.setup["opponents"], point)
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
            self.coach.restore(point)
        if (run.folder / FILE_NAME).exists():
            self.best = validate(self.plan, run.policy)["score"]

    def _learn(self) -> None:
        recipe, model = self.plan.recipe, self.model
        is_cloned = self.run.setup["start"] == "warm start"
        schedule = _ScheduleCallback(self.coach, recipe.critic_steps * is_cloned, self.progress)
        logs = str(self.run.folder / runs.LOGS)
        logger = Logger(logs, [TensorBoardOutputFormat(logs)])
        model.set_logger(logger)
        try:
            for number in range(1, recipe.checkpoints + 1):
                if (left := recipe.steps * number // recipe.checkpoints - model.num_timesteps) > 0:
                    if recipe.easy:
                        self._advance_easy()
                    interval = 1 if recipe.algorithm == "ppo" else 100  # rollouts; episodes
                    model.learn(left, schedule, log_interval=interval, reset_num_timesteps=False)
                    _log(model, self._validate_and_save())
        finally:
            logger.close()
        if self.progress is not None:
            self.progress(recipe.steps, recipe.steps)

    def _advance_easy(self) -> None:
        """Move to worlds whose eased parameters are nearer to their true values."""
        steps, progress = self.model.num_timesteps, self.coach.progress()
        self.env.close()
        self.env.match = self.plan.training_match(steps)
        self.env.batch = self.env.match.batch
        self.coach.restore(progress)
        self.env.seed(seed_for("training", self.plan.seed, steps + 1))
        self.model.set_env(self.model.env, force_reset=True)  # type: ignore[arg-type]

    def _validate_and_save(self) -> dict[str, Any]:
        """Validate and save. The checkpoint comes last, so all that it stands for is on disk."""
        run, steps = self.run, self.model.num_timesteps
        network = export_policy(self.model, env=with_frames(self.env, self.plan.recipe))
        results = validate(self.plan, network)
        point = {"steps": steps, "seconds": time.process_time() - self.started, **results}
        point |= self.coach.progress()
        if not results["score"] < self.best:
            network.origin = {**run.setup, "steps": steps, "validation": results}
            save_policy(network, run.folder / FILE_NAME)
            self.best = results["score"]
        run.curve.append(point)
        run.save()
        runs.save_checkpoint(self.model, run.folder)
        return point


def _log(model: BaseAlgorithm, point: dict[str, Any]) -> None:
    for name, value in {**point["metrics"], "reward": point["reward"]}.items():
        model.logger.record(f"validation/{name}", value)
    model.logger.dump(point["steps"])
