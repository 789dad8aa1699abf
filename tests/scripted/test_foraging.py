"""`assigned` and `forager` against Scott 2024, section 4.1."""

import equations as eq
import numpy as np
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import foraging, idle, in_shell, pairs


def own_targets(seekers, targets):
    """In turn, each seeker takes the nearest target that is still free, or else the nearest."""
    taken = []
    for seeker in seekers:
        ranked = np.argsort(norm(targets - seeker, axis=-1))
        taken.append(next((k for k in ranked if k not in taken), ranked[0]))
    return taken


def test_each_predator_keeps_a_target_of_its_own():
    rng = np.random.default_rng(0)
    x, v = rng.uniform(-45, 45, (30, 7, 2)), in_shell(rng, 0, 3, 30, 7, 2)
    batch = foraging(x, v, n_predators=4, n_prey=3)
    targets = [own_targets(x[w, :4], x[w, 4:]) for w in range(30)]
    for _ in range(4):
        commands, now = batch.advise("predator", "assigned:friction=3"), batch.snapshot()
        x, v = now.positions, now.velocities
        for w, i in np.argwhere(now.alive.all(axis=1, keepdims=True) & now.alive[:, :4]):
            prey = pairs(x[w], v[w], [4 + targets[w][i]])[0]
            expected = eq.chasing_term(x[w, i], v[w, i], 4.0, prey, 0.0, 3.0, 1.0)
            assert_allclose(commands[w, i], expected, atol=2e-6)
        for _ in range(15):  # the prey roam, so that the nearest changes
            batch.step({**idle(batch), "prey": np.tile([[1.0, 0], [0, 1], [-1, 0]], (30, 1, 1))})


def test_after_a_capture_a_predator_takes_a_prey_that_nobody_hunts():
    x = [[-40, 40], [-30, 40], [-40.5, 40], [-33, 40], [-40, 10]]
    batch = foraging(x, n_predators=2, n_prey=3)
    batch.advise("predator", "assigned:friction=0")
    batch.step(idle(batch))
    assert batch.snapshot().alive[0].tolist() == [True, True, False, True, True]
    assert_allclose(
        batch.advise("predator", "assigned:friction=0")[0], [[0, -1], [-1, 0]], atol=1e-6
    )


def test_foragers_weigh_an_item_of_their_own_against_fear():
    rng = np.random.default_rng(1)
    x, v = rng.uniform(-45, 45, (40, 8, 2)), in_shell(rng, 0, 3, 40, 8, 2)
    batch = foraging(x, v, n_predators=3, n_prey=5)
    start = batch.snapshot()
    commands = batch.advise("prey", "forager:fear=1.7,sensing_range=25,friction=0.6")
    for w in range(40):
        # Four items for five prey: the last has no errand, and goes home.
        goals = [*start.food[w, own_targets(x[w, 3:7], start.food[w])], start.nest[w]]
        for i, goal in enumerate(goals, 3):
            fear = eq.escaping_term(x[w, i], v[w, i], pairs(x[w], v[w], range(3)), 25, 0.6, 1.0)
            expected = eq.unit(eq.unit(goal - x[w, i]) + 1.7 * fear)  # eqs. 24 and 14
            assert_allclose(commands[w, i - 3], expected, atol=2e-6)


def test_unhunted_foragers_bring_everything_home():
    x = np.tile([[50, 50], [0, 0], [5, 5]], (20, 1, 1))
    rules = {"predator": "still", "prey": "forager:fear=1,sensing_range=2"}
    batch = foraging(x, n_prey=2, scripted=rules, action_repeat=6000)
    metrics = batch.step().info["metrics"]
    assert (metrics["food_delivered"] == 4).all() and (metrics["delivery_rate"] == 1).all()
