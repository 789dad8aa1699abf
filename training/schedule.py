"""What changes in the course of a run: the curriculum, the opponents' weights and the spread."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm

from .bridges.vec_env import TeamVecEnv
from .models import freeze_actor
from .plan import TrainingPlan

_MOST_FROZEN = 0.25  # the share of a run for which the actor may wait for the critic
_EASY_DEADLINE = 0.5  # for `easy` parameters, if nothing else would move the level


class Schedule:
    """Sets a run's model and worlds to what its recipe asks for after some steps."""

    def __init__(self, plan: TrainingPlan, env: TeamVecEnv, model: BaseAlgorithm) -> None:
        self.plan, self.recipe, self.env, self.model = plan, plan.recipe, env, model
        self.weights = np.array(plan.weights) / sum(plan.weights)
        self.critic_steps = 0  # for which the actor is frozen
        if env.curriculum:
            env.curriculum.rate = self.recipe.level_rate
        self._follow_deadline(0.0)

    def advance(self) -> None:
        """Prepare the next rollout."""
        recipe, model, done = self.recipe, self.model, self.model.num_timesteps
        after = done + recipe.rollout * model.n_envs
        freeze_actor(model, done < self.critic_steps and after <= _MOST_FROZEN * recipe.steps)
        share = min(done / max(recipe.steps, 1), 1.0)
        if recipe.final_spread and model.action_space.shape:
            spread = recipe.spread + share * (recipe.final_spread - recipe.spread)
            log_std: Any = model.policy.log_std
            log_std.requires_grad_(False).fill_(math.log(spread))
        self._follow_deadline(share)
        if (curriculum := self.env.curriculum) and curriculum.focus:
            self._share_worlds(curriculum.emphasis() * self.plan.weights)
        for name, value in self._records().items():
            model.logger.record(name, value)

    def _follow_deadline(self, share: float) -> None:
        """From half of the deadline on, the floor of the level rises evenly to 1."""
        recipe, curriculum = self.recipe, self.env.curriculum
        if curriculum is None:
            return
        if recipe.curriculum and recipe.deadline:
            curriculum.floor = float(np.clip(2 * share / recipe.deadline - 1, 0, 1))
        elif not recipe.curriculum:
            curriculum.floor = min(share / _EASY_DEADLINE, 1.0) if recipe.easy else 1.0

    def _share_worlds(self, weights: np.ndarray) -> None:
        self.weights = weights / weights.sum()
        [rival] = self.env.match.players
        self.env.batch.set_player_weights(rival, self.weights)

    def progress(self) -> dict[str, list[Any]]:
        """The `levels`, `success` and `weights` of this run, each with a value an opponent."""
        curriculum, found = self.env.curriculum, dict[str, list[Any]]()
        if curriculum and (self.recipe.curriculum or self.recipe.easy):
            found["levels"] = curriculum.levels.tolist()
        if curriculum and curriculum.needs_outcomes:
            found["success"] = [None if math.isnan(x) else x for x in curriculum.success.tolist()]
        if curriculum and curriculum.focus:
            found["weights"] = self.weights.tolist()
        return found

    def restore(self, progress: Mapping[str, Any]) -> None:
        """Go on from what `progress` gave."""
        if curriculum := self.env.curriculum:
            curriculum.levels[:] = progress.get("levels", curriculum.levels)
            curriculum.success[:] = np.array(progress.get("success", np.nan), float)
            if curriculum.focus and "weights" in progress:
                self._share_worlds(np.array(progress["weights"]))

    def follow(self, opponents: list[str], progress: Mapping[str, Any]) -> None:
        """Take over the levels of another run. A new opponent starts at the lowest of them."""
        if self.recipe.curriculum and (levels := progress.get("levels")):
            known = dict(zip(opponents or [""], levels, strict=True))
            names = self.plan.opponent_names or [""]
            self.restore({"levels": [known.get(name, min(levels)) for name in names]})

    def _records(self) -> dict[str, float]:
        """The same as `progress`, by the names in TensorBoard."""
        names = self.plan.opponent_names
        tails = [f"/{n} {name}" for n, name in enumerate(names, 1)] if names[1:] else [""]
        kinds = {"levels": "level", "success": "success", "weights": "weight"}
        return {
            f"curriculum/{kinds[kind]}{tail}": value
            for kind, values in self.progress().items()
            for tail, value in zip(tails, values, strict=True)
            if value is not None
        }
