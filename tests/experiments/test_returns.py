"""`evaluate` reports each team's return and outcome, whoever plays it."""

import numpy as np
import pytest

from swarmchase.experiments import evaluate


@pytest.mark.parametrize("predator", ["nearest", "learned_v0", ["nearest", "learned_v0"]])
def test_returns_and_outcomes_follow_from_the_captures(predator):
    result = evaluate("herd", predator=predator, n_prey=(7, 10), max_time=20, episodes=16)
    captures = result.values["captures"]
    assert captures.mean() > 1
    assert result.returns["predator"].mean == pytest.approx(captures.mean())
    assert result.returns["prey"].mean == pytest.approx(-np.mean(captures / result.draws["n_prey"]))
    assert result.outcomes["predator"].mean == pytest.approx(captures.mean() / 7)
    assert result.to_dict()["outcomes"]["prey"]["mean"] == pytest.approx(1 - captures.mean() / 7)


def test_a_team_of_a_policy_and_scripted_mates_has_one_return():
    options = {"learners": {"prey": 4}, "scripted": {"prey": "stimuli"}, "max_time": 20}
    result = evaluate("herd", prey="learned_v0", episodes=8, **options)
    assert result.returns["prey"].mean == pytest.approx(-result.values["captures"].mean() / 10)
