"""What each team plays for: the number that tuning raises."""

from collections.abc import Callable, Mapping

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.utils.errors import InputError, choose

Values = Mapping[str, np.ndarray]
Score = Callable[[Values], np.ndarray]
Objective = str | Score | None


def outcome(scenario: Scenario, team: str, values: Values) -> np.ndarray:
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


def has_outcome(scenario: Scenario) -> bool:
    """Whether a scenario measures what `outcome` needs."""
    needed = {"order"} if "agent" in scenario.teams else {"capture_rate", "duration"}
    return needed <= set(scenario.measured())


def scorer(objective: Objective, scenario: Scenario, team: str) -> Score:
    """The function for `max:METRIC`, `min:METRIC` or `None`, which is the team's `outcome`."""
    if callable(objective):
        return objective
    measured = scenario.measured()
    if objective is None:
        if not has_outcome(scenario):
            raise InputError(
                f"{scenario.name} has none of the usual outcomes, so give an objective: "
                f"max:METRIC or min:METRIC, with one of {', '.join(measured) or 'its metrics'}."
            )
        return lambda values: outcome(scenario, team, values)
    aim, _, name = str(objective).partition(":")
    sign = {"max": 1.0, "min": -1.0}.get(aim.strip().lower())
    if sign is None:
        raise InputError(f"An objective is max:METRIC or min:METRIC, not {objective!r}.")
    metric = choose("metric of an episode", name, measured)
    return lambda values: sign * values[metric]
