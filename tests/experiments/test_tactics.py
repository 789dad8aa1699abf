import math

import numpy as np
import pytest

from swarmchase.experiments import sweep
from swarmchase.experiments.tournaments.behaviour import BehaviourMetrics, encirclement


def measured(scenario, episodes=3, **options):
    return sweep(
        scenario, {}, episodes=episodes, watcher=BehaviourMetrics, workers=1, **options
    ).values[0]


@pytest.mark.parametrize(
    ("pack", "expected"),
    [
        ([[1, 0], [5, 0]], 0),
        ([[1, 0], [-5, 0]], 1),
        ([[2, 0], [0, 7]], 1 - math.sqrt(0.5)),
        ([[2, 0], [-1, math.sqrt(3)], [-1, -math.sqrt(3)]], 1),
    ],
)
def test_encirclement_is_of_the_living_prey_nearest_to_the_pack(pack, expected):
    prey = np.array([[[90.0, 90], np.mean(pack, axis=0), [0, 0]]])
    found = encirclement(np.array([pack], float), prey, np.array([[True, False, True]]))
    assert found == pytest.approx([expected], abs=1e-9)


def test_a_flock_on_a_circle_has_its_length_and_rate_of_turn():
    def left(observations):
        return np.tile([math.cos(0.3), math.sin(0.3)], (len(observations), 1))

    values = measured("vicsek", agent=left, n_agents=1, max_time=50, dt=0.5, speed=1)
    assert values["agent_distance"] == pytest.approx(50)
    assert values["agent_turning"] == pytest.approx(0.3 / 0.5, rel=1e-5)


def test_paths_end_with_their_episode_and_resting_prey_do_not_move():
    values = measured("herd", 6, prey="still", predator_speed=2)
    assert len(set(values["duration"])) > 1
    assert values["predator_distance"] == pytest.approx(2 * values["duration"])
    assert values["prey_distance"].max() < 0.1
    assert "encirclement" not in values


def test_caught_prey_stop_counting():
    values = measured("herd", prey_speed=1, n_prey=10, quota=3, predator_speed=1.5)
    assert (values["prey_distance"] < values["duration"] - 1e-6).all()
    assert (values["prey_distance"] > values["duration"] * 0.7).all()


def test_the_pack_encircles_and_plain_pursuit_does_not():
    pack, pursuit = (measured("chase", predator=x, max_time=100) for x in ("pack", "pursuit"))
    assert pack["encirclement"].min() > 3 * pursuit["encirclement"].max()
