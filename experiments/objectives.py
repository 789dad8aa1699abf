"""What each team plays for: the number that tuning raises."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.utils.errors import InputError, brief, choose

from .ranges import UNBOUNDED, Range, range_of, upper_limits

Values = Mapping[str, np.ndarray]
Score = Callable[[Values], np.ndarray]
Objective = str | Score | None


def usual_objective(scenario: Scenario, team: str, values: Values) -> np.ndarray:
    """A team's score in each episode, from that episode's metrics.

    Predators get 1 for a win, and with it the share of the time limit that was left. Where captures
    are counted, they also get the share of the prey that they caught. The prey lose all that, and
    gain the share of any food that they brought home. A flock's score is its order.
    """
    if team == "agent":
        return values["order"]
    time_left = 1 - values["duration"] / (scenario.max_ticks * scenario.dt)
    hunt = values["capture_rate"] * (1 + time_left)
    hunt = hunt + values.get("captures", 0) / scenario.teams["prey"]
    if team == "predator":
        return hunt
    return values.get("food_delivered", 0) / max(scenario.stage().n_items, 1) - hunt


def _usual_range(scenario: Scenario, team: str) -> Range:
    """The least and the greatest `usual_objective` of a team."""
    if team == "agent":
        return 0.0, 1.0
    hunt = 2.0 + ("captures" in scenario.metrics)
    return (0.0, hunt) if team == "predator" else (-hunt, "food_delivered" in scenario.metrics)


def has_usual_objective(scenario: Scenario) -> bool:
    """Whether a scenario measures what `usual_objective` needs."""
    needed = {"order"} if "agent" in scenario.teams else {"capture_rate", "duration"}
    return needed <= set(scenario.measured())


def is_posed(scenario: Scenario, team: str) -> bool:
    """Whether a team is the one that learns in a task, whose outcome is then its objective."""
    return scenario.task is not None and scenario.task.team == team


def _by_episode(
    score: Callable[[Scenario, Any], Any], scenario: Scenario, values: Values
) -> np.ndarray:
    """Each episode's score in its own scenario. Beside the metrics, `values` has what it drew."""
    rows = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
    drawn = [scenario.at({x: row[x] for x in scenario.ranges if x in row}) for row in rows]
    return np.array(list(map(score, drawn, rows)))


def scorer(objective: Objective, scenario: Scenario, team: str) -> Score:
    """The function for `max:METRIC`, `min:METRIC` or `None`, which is the usual objective."""
    if callable(objective):
        return objective
    if objective is None and scenario.task and is_posed(scenario, team):
        return partial(_by_episode, scenario.task.outcome_of, scenario)
    if objective is None:
        if not has_usual_objective(scenario):
            raise InputError(
                f"{scenario.name} has none of the usual metrics, so give an objective: max:METRIC "
                f"or min:METRIC, with one of {', '.join(scenario.measured()) or 'its metrics'}."
            )
        if scenario.ranges:
            return partial(
                _by_episode, lambda drawn, row: usual_objective(drawn, team, row), scenario
            )
        return lambda values: usual_objective(scenario, team, values)
    sign, metric = _signed_metric(objective, scenario)
    return lambda values: sign * values[metric]


def score_range(objective: Objective, scenario: Scenario, team: str) -> Range:
    """The least and the greatest score that `scorer` can give."""
    if callable(objective):
        return UNBOUNDED
    if objective is None:
        return (0.0, 1.0) if is_posed(scenario, team) else _usual_range(scenario, team)
    sign, metric = _signed_metric(objective, scenario)
    is_rate = scenario.metrics[metric].is_rate
    low, high = (0.0, 1.0) if is_rate else range_of(metric, upper_limits(scenario))
    return (low, high) if sign > 0 else (-high, -low)


def _signed_metric(objective: str, scenario: Scenario) -> tuple[float, str]:
    aim, _, name = str(objective).partition(":")
    sign = {"max": 1.0, "min": -1.0}.get(aim.strip().lower())
    if sign is None:
        raise InputError(f"An objective is max:METRIC or min:METRIC, not {brief(objective)}.")
    return sign, choose("metric of an episode", name, scenario.measured())
