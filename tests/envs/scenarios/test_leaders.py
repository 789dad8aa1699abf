"""In a flock with leaders, order and reward count along the leaders' course."""

import numpy as np
import pytest

from swarmchase.envs import make_batch, make_scenario
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError

QUIET = {"vicsek": {"max_time": 20}, "selective": {"max_time": 4, "noise": 0}}


def east(rows):
    return np.tile([1.0, 0.0], (len(rows), 1))


@pytest.mark.parametrize("name", QUIET)
def test_the_last_agents_ignore_their_actions_and_share_a_course(name):
    batch = make_batch(name, 4, seed=0, frame="world", n_agents=6, n_leaders=2, **QUIET[name])
    batch.reset()
    for _ in range(10):
        step = batch.step({"agent": east(range(24)).reshape(4, 6, 2)})
    headings = step.observations["agent"][..., :2]
    headings /= np.linalg.norm(headings, axis=-1, keepdims=True)
    np.testing.assert_allclose(headings[:, :4], east(range(16)).reshape(4, 4, 2), atol=1e-3)
    np.testing.assert_allclose(headings[:, 4], headings[:, 5], atol=1e-3)
    assert np.ptp(headings[:, 5, 0]) > 0.1
    if name == "vicsek":
        np.testing.assert_allclose(step.rewards["agent"][:, 0], headings[:, 5, 0], atol=1e-5)


@pytest.mark.parametrize("name", QUIET)
def test_a_constant_heading_wins_only_without_leaders(name):
    def order(n_leaders):
        options = {"n_leaders": n_leaders, "frame": "world", **QUIET[name]}
        return evaluate(name, agent=east, episodes=60, **options).values["order"]

    assert order(0).min() > 0.99
    assert order(3).min() == 0
    assert order(3).mean() < 0.5


def test_some_agent_must_follow():
    with pytest.raises(InputError, match="n_leaders must be less"):
        make_scenario("selective", n_agents=4, n_leaders=4)
