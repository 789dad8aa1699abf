"""Searching a tree finds exactly what trying every pair finds."""

import equations as eq
import numpy as np
import pytest
from driving import play
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import idle, on_circle, started

from swarmchase.envs import SCENARIOS, make_batch
from swarmchase.envs.engine import layout

SIZE = 12.0


def placed(kind, n_agents, rng):
    x = rng.uniform(0, SIZE, (n_agents, 2))
    if kind == "one spot":
        return 5.1 + x / 100
    if kind == "across the corner":
        return (x / 6 - 1) % SIZE
    if kind == "on the edges":
        x[::2, 0], x[::3, 1] = rng.choice([0, SIZE], len(x[::2])), 0.0
    return x


def assert_aligns_by_brute_force(kind, n_agents, radius, speed, ticks, new_radius=None, **options):
    rng = np.random.default_rng(0)
    x, v = placed(kind, n_agents, rng), speed * on_circle(rng.uniform(0, 7, n_agents))
    task = {"n_agents": n_agents, "size": SIZE, "speed": speed, "sight": radius, **options}
    batch = started("vicsek", x, v, scripted={"agent": f"vicsek:noise=0,radius={radius}"}, **task)
    if new_radius:
        batch.set_rule_parameters("agent", radius=(radius := new_radius))
    for _ in range(ticks):
        before = batch.snapshot()[0]
        batch.step()
        expected = eq.mean_angles(before.positions, before.velocities, SIZE, radius)
        assert_allclose(batch.snapshot().headings[0], on_circle(expected), atol=1e-6)


@pytest.mark.parametrize("kind", ["spread", "one spot", "across the corner", "on the edges"])
@pytest.mark.parametrize("radius", [0.05, 0.9, 2.6, 2.99, 3.9, 4.5, 7.0, 30.0])
def test_any_range_and_any_crowding(kind, radius):
    assert_aligns_by_brute_force(kind, 120, radius, speed=0.03, ticks=3)


@pytest.mark.parametrize("speed", [0.004, 0.09, 1.7, 30.0])
def test_any_speed(speed):
    assert_aligns_by_brute_force("spread", 120, 1.0, speed, ticks=30)


@pytest.mark.parametrize("new_radius", [0.4, 1.05, 1.2, 5.0])
def test_a_range_that_changes_after_the_tree_was_built(new_radius):
    assert_aligns_by_brute_force("spread", 120, 1.0, 0.03, ticks=10, new_radius=new_radius)


@pytest.mark.parametrize(
    ("sight", "speed"), [(1.0, 0.004), (1.09, 0.01), (1.19, 0.02), (2.7, 0.03)]
)
def test_agents_that_cross_leaves_between_sorts_are_found(sight, speed):
    """Nobody turns, so that pairs keep closing in at up to twice the speed."""
    rng = np.random.default_rng(1)
    x, v = placed("spread", 90, rng), speed * on_circle(rng.integers(4, size=90) * np.pi / 2)
    task = {"n_agents": 90, "size": SIZE, "speed": speed, "sight": sight, "seen_mates": 32}
    batch = started("vicsek", x, v, **task)
    starts = np.cumsum([0, *batch.observation_layout.values()])
    flags = [
        at for at, name in zip(starts, batch.observation_layout, strict=False) if "pres" in name
    ]
    for _ in range(120):
        seen = batch.step(idle(batch)).observations["agent"][0][:, flags].sum(axis=1)
        distances = norm(eq.torus_offsets(batch.snapshot().positions[0], SIZE), axis=-1)
        assert (seen == (distances <= sight).sum(axis=1) - 1).all()


def test_social_forces_stay_right_over_many_ticks():
    rng = np.random.default_rng(2)
    x, v = rng.uniform(0, 23, (60, 2)), on_circle(rng.uniform(0, 7, 60))
    task = {"n_agents": 60, "size": 23.0, "noise": 0.0, "dt": 0.02}
    batch = started("selective", x, v, scripted={"agent": "selective"}, **task)
    for _ in range(60):
        now = batch.snapshot()[0]
        batch.step()
        phi = np.arctan2(now.headings[:, 1], now.headings[:, 0])
        forces = eq.social_forces(now.positions, now.velocities, 23.0, -3, 3, 20, 5, 1)
        phi += 0.02 * (forces * on_circle(phi + np.pi / 2)).sum(axis=1)
        assert_allclose(batch.snapshot().headings[0], on_circle(phi), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("chase", {"spawn": "random", "capture_radius": 4}),
        ("chase", {"spawn": "random", "capture_radius": 9, "dim": 3, "delay": 0.3}),
        ("chase", {"spawn": "random", "capture_radius": 4, "n_obstacles": 9, "prey_fov": 200}),
        ("herd", {"capture_radius": 1, "predator_distance": 3}),
        ("forage", {"capture_radius": 3, "size": 40, "nest_radius": 2, "food_spread": 1}),
    ],
)
def test_a_large_hunt_plays_as_it_does_with_the_plain_search(name, options, monkeypatch):
    """Half of each team is scripted and half acts, so rules and observations are both covered."""
    options = {**options, "n_predators": 30, "n_prey": 90, "seed": 0, "restart": False}
    options |= {"learners": {"predator": 15, "prey": 45}, "scripted": SCENARIOS[name].players}
    runs = []
    for largest in (64, 10**6):
        monkeypatch.setattr(layout, "LARGEST_SMALL_WORLD", largest)
        batch = make_batch(name, **options)
        batch.reset()
        runs.append((play(batch, 10)[-1], batch.snapshot(0)))
    (step, now), (plain_step, plain) = runs
    assert now.arrays["trees"].size and not plain.arrays["trees"].size
    assert (now.alive == plain.alive).all() and not now.alive.all()
    assert_allclose(now.positions, plain.positions, atol=1e-3)
    for team, rows in step.observations.items():
        assert_allclose(rows, plain_step.observations[team], atol=1e-3)
