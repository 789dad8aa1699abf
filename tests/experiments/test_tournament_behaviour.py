import math

import numpy as np
import pytest

from swarmchase.experiments import behaviour, record, sweep
from swarmchase.experiments.tournaments.behaviour import BehaviourMetrics


def measured(scenario, episodes=3, **options):
    return sweep(
        scenario, {}, episodes=episodes, watcher=BehaviourMetrics, workers=1, **options
    ).values[0]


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


def test_a_tournament_and_a_recording_measure_the_same():
    how = {"n_predators": 3, "max_time": 20, "quota": 10}
    played, recorded = measured("herd", **how), behaviour(record("herd", episodes=3, **how)).values
    # A recording also counts its last moment.
    assert played["encirclement"] == pytest.approx(recorded["predator"]["encirclement"], abs=0.02)
    assert played["predator_turning"] == pytest.approx(recorded["predator"]["turning"], rel=0.03)
