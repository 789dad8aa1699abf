"""The selective flock against Romanczuk and Schimansky-Geier 2012, one tick at a time."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import stats
from states import angle_between, idle, on_circle, started

from swarmchase.scripted import Selective


def flock(n_agents, size, n_worlds=2, speed=1.0, **options):
    rng = np.random.default_rng(n_agents)
    x = rng.uniform(0, size, (n_worlds, n_agents, 2))
    v = speed * on_circle(rng.uniform(-np.pi, np.pi, (n_worlds, n_agents)))
    return started("selective", x, v, n_agents=n_agents, size=size, speed=speed, **options)


@pytest.mark.parametrize(("n_agents", "size"), [(30, 12.0), (150, 30.0)])
@pytest.mark.parametrize("dt", [0.005, 0.05])
@pytest.mark.parametrize(("mu_a", "mu_m"), [(-3, 3), (2, 1), (-1, -4), (3, -2)])
def test_a_tick_follows_the_langevin_equations(n_agents, size, dt, mu_a, mu_m):
    rule = Selective(
        approaching=mu_a, receding=mu_m, collision=15.0, sensing_range=4.0, collision_range=1.2
    )
    batch = flock(n_agents, size, speed=1.5, dt=dt, noise=0.0, scripted={"agent": rule})
    before = batch.snapshot()
    batch.step()
    after = batch.snapshot()
    for w, (x, v) in enumerate(zip(before.positions, before.velocities, strict=True)):
        phi = np.arctan2(v[:, 1], v[:, 0])
        forces = eq.social_forces(x, v, size, mu_a, mu_m, 15.0, 4.0, 1.2)
        phi += dt * (forces * on_circle(phi + np.pi / 2)).sum(axis=1) / 1.5  # eq. 2.2
        assert_allclose(after.velocities[w], 1.5 * on_circle(phi), atol=1e-6)
        assert_allclose(after.positions[w], (x + dt * 1.5 * on_circle(phi)) % size, atol=1e-6)


def test_an_action_turns_by_its_part_across_the_heading():
    batch = flock(20, 30.0, speed=2.0, noise=0.0, max_force=10.0, dt=0.01)
    h = batch.snapshot().headings
    actions = np.random.default_rng(0).uniform(-0.7, 0.7, h.shape)
    batch.step({"agent": actions})
    force = 10.0 * (h[..., 0] * actions[..., 1] - h[..., 1] * actions[..., 0])
    assert_allclose(angle_between(h, batch.snapshot().headings), 0.01 * force / 2.0, atol=1e-7)


@pytest.mark.parametrize("ticks", [1, 25])
def test_headings_diffuse_as_equation_2_2_says(ticks):
    batch = flock(40, 30.0, n_worlds=250, speed=2.0, noise=0.3, dt=0.02, action_repeat=ticks)
    before = batch.snapshot().headings
    batch.step(idle(batch))
    turns = angle_between(before, batch.snapshot().headings).ravel()
    assert stats.kstest(turns, "norm", (0, np.sqrt(2 * 0.3 * 0.02 * ticks) / 2.0)).pvalue > 1e-3


@pytest.mark.parametrize(("n_agents", "size"), [(30, 12.0), (150, 30.0)])
@pytest.mark.parametrize("learners", [0, 5])
def test_order_and_clustering_are_averaged_over_the_second_half(n_agents, size, learners):
    task = {"action_repeat": 20, "max_cycles": 6, "sight": 5.0, "collision_distance": 1.0}
    batch = flock(n_agents, size, 1, 1.5, learners={"agent": learners}, **task)
    order, clustering = [], []
    for _ in range(6):
        metrics, now = batch.step(idle(batch)).info["metrics"], batch.snapshot()[0]
        counts = (norm(eq.torus_offsets(now.positions, size), axis=-1) < 5).sum(axis=1) - 1
        order.append(norm(now.velocities.mean(axis=0)) / 1.5)  # eq. 4.1
        clustering.append(counts.mean() / (np.pi / (2 * np.sqrt(3)) * 4 * 25 - 1))  # eqs. 4.2, 4.3
    assert_allclose(metrics["order"], np.mean(order[3:]), rtol=1e-6)
    assert_allclose(metrics["clustering"], np.mean(clustering[3:]), rtol=1e-6)


@pytest.mark.parametrize(("n_agents", "size"), [(30, 12.0), (150, 30.0)])
def test_the_reward_is_agreement_less_collisions(n_agents, size):
    batch = flock(n_agents, size, 1, collision_penalty=0.7, collision_distance=1.0)
    rewards, now = batch.step(idle(batch)).rewards["agent"][0], batch.snapshot()[0]
    collides = (norm(eq.torus_offsets(now.positions, size), axis=-1) < 1).sum(axis=1) > 1
    h = now.headings
    agreement = np.array([h[i] @ np.delete(h, i, 0).mean(axis=0) for i in range(n_agents)])
    assert 0 < collides.sum() < n_agents
    assert_allclose(rewards, agreement - 0.7 * collides, atol=1e-6)


@pytest.mark.parametrize(("noise", "speed"), [(0.1, 1.0), (1.0, 0.5)])
def test_the_onset_condition_is_the_line_of_equation_3_7(noise, speed):
    line = -1.0 + 2 * noise / speed**2
    assert Selective(approaching=-1.0, receding=line + 0.01).can_order(noise, speed)
    assert not Selective(approaching=-1.0, receding=line - 0.01).can_order(noise, speed)
