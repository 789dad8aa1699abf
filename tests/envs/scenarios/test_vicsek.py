"""The Vicsek model against Scott 2024, section 2, one tick at a time."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import stats
from states import angle_between, on_circle, started


def flock(n_agents, size, rule, n_worlds=1, **options):
    rng = np.random.default_rng(n_agents)
    x = rng.uniform(0, size, (n_worlds, n_agents, 2))
    v = 0.3 * on_circle(rng.uniform(-np.pi, np.pi, (n_worlds, n_agents)))
    task = {"n_agents": n_agents, "size": size, "speed": 0.3, "dt": 0.5, **options}
    return started("vicsek", x, v, scripted={"agent": rule} if rule else None, **task)


@pytest.mark.parametrize(("n_agents", "size"), [(1, 3.0), (30, 4.0), (300, 10.0)])
def test_a_tick_follows_equations_1_to_3(n_agents, size):
    batch = flock(n_agents, size, "vicsek:noise=0,radius=0.8")
    for _ in range(3):
        x, v = batch.snapshot().positions[0], batch.snapshot().velocities[0]
        batch.step()
        after = batch.snapshot()[0]
        assert_allclose(after.positions, (x + 0.5 * v) % size, atol=1e-6)
        assert_allclose(
            after.velocities, 0.3 * on_circle(eq.mean_angles(x, v, size, 0.8)), atol=1e-6
        )


@pytest.mark.parametrize("noise", [0.3, 2.0, 6.0])
def test_the_error_is_uniform_and_noise_wide(noise):
    batch = flock(100, 6.0, f"vicsek:noise={noise},radius=1", n_worlds=30)
    before = batch.snapshot()
    batch.step()
    worlds = zip(before.positions, before.velocities, strict=True)
    means = np.array([eq.mean_angles(x, v, 6.0, 1.0) for x, v in worlds])
    errors = angle_between(on_circle(means), batch.snapshot().velocities).ravel() / noise
    assert 0.495 < abs(errors).max() <= 0.5 + 1e-6
    assert stats.kstest(errors, "uniform", (-0.5, 1)).pvalue > 1e-3


def test_order_is_equation_4_over_the_second_half():
    batch, order = flock(100, 6.0, "vicsek:noise=2", max_cycles=10), []
    for _ in range(10):
        metrics = batch.step().info["metrics"]
        order.append(norm(batch.snapshot().velocities[0].sum(axis=0)) / (100 * 0.3))
    assert_allclose(metrics["order"], np.mean(order[5:]), rtol=1e-6)


def test_an_action_is_the_next_heading_and_zero_keeps_it():
    batch = flock(3, 4.0, None)
    kept = batch.snapshot().headings[0, 2]
    rewards = batch.step({"agent": np.array([[[0.1, 0], [0, -1], [0, 0]]])}).rewards["agent"]
    assert_allclose(batch.snapshot().velocities[0], 0.3 * np.array([[1, 0], [0, -1], kept]))
    assert_allclose(rewards[0], np.array([kept[0], -kept[1], kept[0] - kept[1]]) / 2, atol=1e-6)


def test_heading_noise_is_a_uniform_error_on_a_learners_action():
    batch = flock(100, 6.0, None, n_worlds=30, heading_noise=2.0)
    east = np.tile([1.0, 0.0], (30, 100, 1))
    batch.step({"agent": east})
    errors = angle_between(east, batch.snapshot().velocities).ravel()
    assert stats.kstest(errors, "uniform", (-1, 2)).pvalue > 1e-3
