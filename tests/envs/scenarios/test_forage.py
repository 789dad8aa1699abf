"""The forage scenario against Scott 2024, section 4."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import FORAGE, foraging, idle, in_shell, pairs

from swarmchase.envs import make_batch


def along_the_wall(position, velocity):
    """Section 4.1.1: drop each component that would cross a wall, and keep the speed."""
    for _ in range(2):
        crossing = abs(position + 0.1 * velocity) > 50
        velocity = eq.unit(velocity * ~crossing) * norm(velocity)
    return velocity


def test_a_tick_has_inertia_fatigue_and_hard_walls():
    rng = np.random.default_rng(0)
    corners = np.repeat(rng.choice([-49.2, 0, 49.2], (40, 2, 2)), 2, axis=1)
    x, v = corners + rng.uniform(-0.8, 0.8, (40, 4, 2)), in_shell(rng, 0, 3, 40, 4, 2)
    batch = foraging(x, v, n_predators=2, n_prey=2, predator_fatigue=2.0, prey_fatigue=5.0)
    actions, slides = in_shell(rng, 0.5, 1, 40, 4, 2), 0
    for tick in range(6):
        before = batch.snapshot()
        batch.step({"predator": actions[:, :2], "prey": actions[:, 2:]})
        after, x, v = batch.snapshot(), before.positions, before.velocities
        clear = norm(x - before.nest[:, None], axis=-1) > 9
        for w, i in np.argwhere(after.alive & clear & before.running[:, None]):
            speed = 4 * np.exp(-0.1 * tick / 2) if i < 2 else 3 * np.exp(-0.1 * tick / 5)  # eq. 23
            mate = pairs(x[w], v[w], [i ^ 1] if before.alive[w, i ^ 1] else [])
            push = eq.collision_term(x[w, i], mate, speed, 1.0)
            free = eq.accelerated(
                v[w, i], eq.desired_velocity(actions[w, i], push, speed), 0.1, 0.2, 5
            )
            velocity = along_the_wall(x[w, i], free)
            slides += norm(velocity - free) > 0.01
            assert_allclose(after.velocities[w, i], velocity, atol=2e-6)
            assert_allclose(after.positions[w, i], x[w, i] + 0.1 * velocity, atol=2e-6)
    assert slides > 20


def test_the_start_is_that_of_section_4_1():
    batch = make_batch("forage", 500, seed=0, **{**FORAGE, "n_predators": 3, "n_prey": 5})
    batch.reset()
    start = batch.snapshot()
    from_nest = norm(start.positions - start.nest[:, None], axis=-1)
    assert from_nest[:, 3:].max() <= 8 < from_nest[:, :3].min()
    assert norm(start.positions[:, :3] - start.positions[:, :1], axis=-1).max() <= 2
    assert norm(start.food - start.nest[:, None], axis=-1).min() > 8
    groups = start.food.reshape(500, 2, 2, 2)
    assert 4 < norm(groups[:, :, 0] - groups[:, :, 1], axis=-1).max() <= 2 * 3
    assert abs(start.food).max() <= 50 and 35 < abs(start.nest).max() <= 50 - 8


@pytest.mark.parametrize("open_nest", [False, True])
def test_prey_that_hide_in_the_nest_are_safe_and_starve(open_nest):
    task = {**FORAGE, "max_time": 60.0, "open_nest": open_nest, "action_repeat": 5}
    batch = make_batch(
        "forage", 20, seed=0, scripted={"predator": "pursuit"}, restart=False, **task
    )
    batch.reset()
    nearest, total = np.inf, 0
    for _ in range(120):
        step, now = batch.step(idle(batch)), batch.snapshot()
        nearest = min(nearest, norm(now.positions[:, 0] - now.nest, axis=-1).min())
        total += step.rewards["prey"]
    assert nearest < 7 if open_nest else nearest == pytest.approx(8)
    assert now.alive.all() and step.truncations["prey"].all() and (total == -1).all()
    assert not step.info["metrics"]["capture_rate"].any()
    assert not step.info["metrics"]["delivery_rate"].any()


def walk(batch, goal, predator=(0, 0)):
    """Walk the only prey until it is near `goal` or the episode ends; return the steps."""
    steps = []
    while (now := batch.snapshot()[0]).running and norm(goal - now.positions[1]) > 0.3:
        way = eq.unit(goal - now.positions[1])
        steps.append(batch.step({"predator": np.array([[predator]]), "prey": way[None, None]}))
    return steps


@pytest.mark.parametrize("capacity", [1, 3])
def test_prey_win_by_bringing_all_food_home(capacity):
    batch = foraging([[50, 50], [0, 0]], capacity=capacity, n_food_groups=1, food_per_group=3)
    start, steps, delivered = batch.snapshot()[0], [], []
    while (now := batch.snapshot()[0]).running:
        for item in np.flatnonzero(~now.food_delivered):
            steps += walk(batch, start.food[item])
        steps += walk(batch, start.nest)
        delivered.append(batch.snapshot().food_delivered.sum())
    assert delivered == ([1, 2, 3] if capacity == 1 else [3])
    assert sum(step.rewards["prey"].item() for step in steps) == 3
    assert steps[-1].terminations["prey"].all() and steps[-1].terminations["predator"].all()
    metrics = steps[-1].info["metrics"]
    assert [metrics[n].item() for n in ("food_delivered", "delivery_rate", "capture_rate")] == [
        3,
        1,
        0,
    ]


def test_predators_win_by_catching_all_prey_and_a_caught_prey_drops_its_load():
    batch = foraging([[50, 50], [0, 0]], n_food_groups=1, food_per_group=1)
    walk(batch, batch.snapshot().food[0, 0])
    last, end = walk(batch, np.array([50, 50]))[-1], batch.snapshot()[0]
    assert end.alive.tolist() == [True, False] and not end.food_delivered.any()
    assert_allclose(end.food[0], end.positions[1])
    assert (last.rewards["predator"].item(), last.rewards["prey"].item()) == (1, -1)
    assert last.terminations["predator"].all() and last.info["metrics"]["capture_rate"] == 1


def test_a_prey_that_delivers_and_is_caught_in_one_step_gets_both_rewards():
    task = {"n_food_groups": 1, "food_per_group": 2, "food_spread": 15.0, "size": 200.0}
    task |= {"action_repeat": 1000, "prey_fatigue": 1e6}
    start = foraging([[0, 0], [0, 0]], **task).snapshot()[0]
    way = eq.unit(start.nest - start.food[0])  # over an item, through the nest, into the predator
    batch = foraging([start.nest + 10 * way, start.food[0]], **task)
    step = batch.step({"predator": np.zeros((1, 1, 2)), "prey": way[None, None]})
    assert step.info["metrics"]["food_delivered"] == step.info["metrics"]["captures"] == 1
    assert step.rewards["prey"].item() == 1 - 1


def test_the_errand_bonus_pays_for_the_way_to_the_food_and_then_home():
    task = {"n_food_groups": 1, "food_per_group": 1, "errand_bonus": 0.5}
    batch = foraging([[50, 50], [0, 0]], **task)
    start = batch.snapshot()[0]
    out, back = (
        sum(step.rewards["prey"].item() for step in walk(batch, goal))
        for goal in (start.food[0], start.nest)
    )
    # It turns home on reaching the pickup radius, and delivers at the edge of the nest.
    near, nest = batch.scenario.pickup_radius, batch.scenario.nest_radius
    assert out == pytest.approx(0.5 * norm(start.food[0]), abs=near + 0.5)
    assert out > 2
    assert back == pytest.approx(1 + 0.5 * (norm(start.nest - start.food[0]) - nest), abs=1)
