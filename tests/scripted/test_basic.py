"""`still` and `random`, and `selective` away from its flock."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import directions, in_shell, started


def test_still_agents_come_to_rest():
    rules = {"predator": "still", "prey": "still"}
    batch = started("chase", [[0, 0], [50, 0]], [[0, 6], [8, 0]], n_predators=1, scripted=rules)
    for _ in range(60):
        batch.step()
    assert_allclose(batch.snapshot().velocities, 0, atol=1e-9)


@pytest.mark.parametrize(("hold", "ticks"), [(0.0, 1), (0.15, 3), (0.5, 10)])
def test_random_keeps_each_direction_for_its_holding_time(hold, ticks):
    rules = {"predator": "still", "prey": f"random:hold={hold}"}
    batch = started("herd", [[0, 0], [50, 0]], n_predators=1, n_prey=1, scripted=rules, dt=0.05)
    headings = []
    for _ in range(31):
        batch.step()
        headings.append(batch.snapshot().headings[0, 1])
    turns = np.flatnonzero(norm(np.diff(headings, axis=0), axis=-1) > 1e-9) + 1
    assert turns.tolist() == list(range(ticks, 31, ticks))


@pytest.mark.parametrize("dim", [2, 3])
def test_a_selective_hunter_turns_as_the_force_of_its_prey_would_turn_it(dim):
    rng = np.random.default_rng(0)
    x, v = in_shell(rng, 1, 6, 20, 6, dim), directions(rng, 20, 6, dim)
    batch = started("herd", x, v, dim=dim, n_predators=1, n_prey=5, predator_speed=1.0, dt=0.05)
    commands = batch.advise("predator", "selective:approaching=2,receding=4,sensing_range=7")
    for w in range(20):
        force, ahead = eq.social_forces(x[w], v[w], 1e3, 2, 4, 0, 7, 0)[0], v[w, 0]
        expected = eq.unit(ahead + 0.05 * (force - ahead * (force @ ahead)))
        assert_allclose(commands[w, 0], expected, atol=2e-6)
