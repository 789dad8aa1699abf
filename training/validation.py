"""Scoring a network on episodes that it never trains in."""

from typing import Any

import numpy as np

from swarmchase.experiments.evaluation import play_out
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Network

from .plan import TrainingPlan


def validate(plan: TrainingPlan, network: Network) -> dict[str, Any]:
    """The means of the score, the learners' return and the metrics, on validation seeds."""
    scenario, seed = plan.scenario, seed_for("validation", plan.seed)
    episodes = plan.recipe.validation_agents // sum(scenario.teams.values())
    played = []
    for match in plan.matches(scenario, episodes, player=network, seed=seed, restart=False):
        played.append(play_out(match))
        match.batch.close()
    returns = np.concatenate([x.returns[plan.team] for x in played])
    values = {name: np.concatenate([x.metrics[name] for x in played]) for name in played[0].metrics}
    scores = returns if plan.score is None else plan.score(values)
    metrics = {name: float(column.mean()) for name, column in values.items()}
    return {"score": float(scores.mean()), "reward": float(returns.mean()), "metrics": metrics}
