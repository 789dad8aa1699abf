"""Scoring a network on episodes that it never trains in."""

from typing import Any

import numpy as np

from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Match, Network

from .plan import TrainingPlan


def validate(plan: TrainingPlan, network: Network) -> dict[str, Any]:
    """The means of the score, the learners' return and the metrics, on validation seeds."""
    scenario, seed = plan.scenario, seed_for("validation", plan.seed)
    episodes = plan.recipe.validation_agents // sum(scenario.teams.values())
    matches = plan.matches(scenario, episodes, seed=seed, restart=False)
    played = [_play(match, plan.team, network) for match in matches]
    returns = np.concatenate([returns for returns, _ in played])
    values = {name: np.concatenate([x[name] for _, x in played]) for name in scenario.measured()}
    scores = returns if plan.score is None else plan.score(values)
    metrics = {name: float(column.mean()) for name, column in values.items()}
    return {"score": float(scores.mean()), "reward": float(returns.mean()), "metrics": metrics}


def _play(match: Match, team: str, network: Network) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The team's mean return and the metrics of one episode in each world."""
    batch, returns = match.batch, np.zeros(match.batch.n_worlds)
    actions = network.predict(match.reset()[team])[0]
    while batch.running.any():
        step, living = match.step({team: actions}), batch.living()[team]
        actions[living] = network.predict(step.observations[team][living])[0]
        returns += step.rewards[team].mean(axis=1)
    batch.close()
    return returns, batch.metrics
