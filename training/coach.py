"""What a run asks of its learners: each opponent's level, and its share of the worlds."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .bridges.vec_env import TeamVecEnv
from .plan import TrainingPlan


class Coach:
    """Sets up the curriculum of a run's worlds, and gives harder opponents more of them.

    A run with `focus` and no curriculum still has the batch's, held at level 1, which then only
    measures the success against each opponent.
    """

    def __init__(self, plan: TrainingPlan, env: TeamVecEnv) -> None:
        self.plan, self.env = plan, env
        self.weights = np.array(plan.weights) / sum(plan.weights)
        self.restore({})

    def progress(self) -> dict[str, list[float]]:
        """The `levels` and `weights` that change in this run, each with a value an opponent."""
        curriculum, found = self.env.curriculum, {}
        if curriculum and self.plan.recipe.curriculum:
            found["levels"] = curriculum.levels.tolist()
        if self.plan.has_focus:
            found["weights"] = self.weights.tolist()
        return found

    def restore(self, progress: Mapping[str, Any]) -> None:
        """Go on from what `progress` gave, or from the start where that says nothing."""
        recipe, curriculum = self.plan.recipe, self.env.curriculum
        if curriculum and recipe.curriculum:
            curriculum.rate = recipe.level_rate
            curriculum.levels[:] = progress.get("levels", 0.0)
        elif curriculum:
            curriculum.rate, curriculum.level = 0.0, 1.0
        if self.plan.has_focus:
            self._share(np.array(progress.get("weights", self.weights)))

    def follow(self, opponents: list[str], progress: Mapping[str, Any]) -> None:
        """Take over the levels of another run. A new opponent starts at the lowest of them."""
        if levels := progress.get("levels"):
            known = dict(zip(opponents or [""], levels, strict=True))
            names = self.plan.opponent_names or [""]
            self.restore({"levels": [known.get(name, min(levels)) for name in names]})

    def refocus(self) -> None:
        """Weigh each opponent by how far the learners are from always beating it at level 1."""
        if self.plan.has_focus and (curriculum := self.env.curriculum):
            success = curriculum.success
            shortfall = 1 - curriculum.levels * np.nan_to_num(success, nan=curriculum.target)
            self._share(self.plan.weights * (1 + self.plan.recipe.focus * shortfall))

    def _share(self, weights: np.ndarray) -> None:
        self.weights = weights / weights.sum()
        [rival] = self.env.match.players
        self.env.batch.set_player_weights(rival, self.weights)

    def records(self) -> dict[str, float]:
        """The same as `progress`, and the recent success, by their names in TensorBoard."""
        columns = {name.removesuffix("s"): x for name, x in self.progress().items()}
        if self.env.curriculum:
            columns["success"] = self.env.curriculum.success.tolist()
        names = self.plan.opponent_names
        tails = [f"/{n} {name}" for n, name in enumerate(names, 1)] if names[1:] else [""]
        return {
            f"curriculum/{kind}{tail}": value
            for kind, values in columns.items()
            for tail, value in zip(tails, values, strict=True)
            if not np.isnan(value)
        }
