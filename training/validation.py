"""Scoring a network on episodes that it never trains in."""

from typing import Any

from swarmchase.experiments.episodes import play_out
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Network

from .plan import TrainingPlan


def validate(plan: TrainingPlan, network: Network) -> dict[str, Any]:
    """The means of the score, the learners' return and the metrics, on validation seeds."""
    scenario, seed = plan.scenario, seed_for("validation", plan.seed)
    episodes = plan.recipe.validation_agents // sum(scenario.teams.values())
    match = plan.match(scenario, episodes, player=network, seed=seed, restart=False)
    played = play_out(match)
    match.batch.close()
    returns, values = played.returns[plan.team], played.metrics
    scores = returns if plan.score is None else plan.score(played.draws | values)
    metrics = {name: float(column.mean()) for name, column in values.items()}
    return {"score": float(scores.mean()), "reward": float(returns.mean()), "metrics": metrics}
