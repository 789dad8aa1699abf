"""The chase against Janosov et al. 2017, one tick at a time."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import stats
from states import idle, in_shell, pairs, started

from swarmchase.envs import make_batch, make_scenario
from swarmchase.physics import InputError

BODY = {
    "arena_radius": 20.0,
    "wall_width": 4.0,
    "capture_radius": 1.5,
    "predator_speed": 5.0,
    "prey_speed": 7.0,
    "dt": 0.04,
}


def body_step(position, velocity, command, mates, speed, response_time, max_acceleration):
    reflexes = eq.wall_term(position, velocity, speed, 20.0, 4.0)
    reflexes += eq.collision_term(position, mates, speed, 1.5)
    desired = eq.desired_velocity(command, reflexes, speed)
    velocity = eq.accelerated(velocity, desired, 0.04, response_time, max_acceleration)
    return position + 0.04 * velocity, velocity


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    ("response_time", "max_acceleration"), [(0.06, 6.0), (0.5, 12.0), (0.001, 1000.0)]
)
def test_a_tick_follows_the_equations_of_motion(dim, response_time, max_acceleration):
    rng = np.random.default_rng(dim)
    # Each team in a knot, so that mates collide; the knots inside, in and beyond the wall.
    knots = np.repeat(in_shell(rng, 12, 28, 60, 2, dim), [3, 2], axis=1)
    x, v = knots + in_shell(rng, 0, 2, 60, 5, dim), in_shell(rng, 0, 7, 60, 5, dim)
    actions = in_shell(rng, 0, 1.6, 60, 5, dim)
    inertia = {"response_time": response_time, "max_acceleration": max_acceleration}
    batch = started("chase", x, v, dim=dim, n_predators=3, n_prey=2, **BODY, **inertia)
    batch.step({"predator": actions[:, :3], "prey": actions[:, 3:]})
    after = batch.snapshot()
    assert after.alive.mean() > 0.9
    for w, i in np.argwhere(after.alive):
        team, speed = (range(3), 5.0) if i < 3 else (range(3, 5), 7.0)
        command = actions[w, i].clip(-1, 1)
        command /= max(norm(command), 1)
        mates = pairs(x[w], v[w], team, without=i)
        position, velocity = body_step(x[w, i], v[w, i], command, mates, speed, **inertia)
        assert_allclose(after.velocities[w, i], velocity, atol=2e-6)
        assert_allclose(after.positions[w, i], position, atol=2e-6)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("lag", [0, 1, 7])
def test_a_scripted_hunt_sees_the_others_one_delay_ago(dim, lag):
    """Eq. 4: an agent knows its own present state, and the others' past."""
    rng = np.random.default_rng(lag)
    x, v = in_shell(rng, 5, 22, 4, dim), in_shell(rng, 0, 5, 4, dim)
    x[1], x[3] = x[0] + 0.6, -0.5 * x[0]
    rules = {"predator": "pack:interaction=0.7,prediction=1", "prey": "still"}
    batch = started("chase", x, v, dim=dim, delay=lag * 0.04, scripted=rules, **BODY)
    history = [(x, v)] * (lag + 1)
    for _ in range(25):
        (x, v), seen, moved = history[-1], history[-1 - lag], []
        for i in range(3):
            mates, prey = pairs(*seen, range(3), without=i), pairs(*seen, [3])[0]
            drive = eq.chasing_term(x[i], v[i], 5.0, prey, 1.0, 1.1, 1.5)
            drive += 0.7 * eq.interaction_term(x[i], v[i], mates, 300.0, 1.1, 1.5)
            moved.append(body_step(x[i], v[i], eq.unit(drive), mates, 5.0, 0.06, 6.0))
        moved.append(body_step(x[3], v[3], np.zeros(dim), [], 7.0, 0.06, 6.0))
        history.append(tuple(np.array(moved).swapaxes(0, 1)))
        batch.step()
        assert_allclose(batch.snapshot().positions[0], history[-1][0], atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
def test_noise_is_white_and_grows_with_the_root_of_dt(dim):
    x = np.zeros((5000, 2, dim))
    x[:, 1, 0] = 50
    batch = started("chase", x, dim=dim, n_predators=1, noise=0.8, dt=0.02, max_acceleration=1e-6)
    velocities = [np.zeros_like(x)]
    for _ in range(2):
        batch.step(idle(batch))
        velocities.append(batch.snapshot().velocities)
    kicks = np.hstack(np.diff(velocities, axis=0)).reshape(5000, -1) / np.sqrt(2 * 0.8 * 0.02)
    assert stats.kstest(kicks.ravel(), "norm").pvalue > 1e-3
    assert_allclose(np.cov(kicks.T), np.eye(4 * dim), atol=0.08)  # by tick, agent and axis


def test_a_hard_stop_stands_three_wall_widths_out():
    batch = started("chase", [[31, 0], [0, 0]], [[500, 0], [0, 0]], n_predators=1, **BODY)
    batch.step(idle(batch))
    assert_allclose(batch.snapshot().positions[0, 0], [32, 0])
    assert_allclose(batch.snapshot().velocities[0, 0], [0, 0], atol=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_capture_counts_anywhere_along_the_tick(dim):
    rng = np.random.default_rng(0)
    x, v = in_shell(rng, 0, 4, 400, 3, dim), in_shell(rng, 0, 100, 400, 3, dim)
    batch = started("chase", x, v, dim=dim, n_predators=2, max_acceleration=1e-6, dt=0.05)
    batch.step(idle(batch))
    paths = x + np.linspace(0, 0.05, 2001)[:, None, None, None] * v
    gaps = norm(paths[:, :, :2] - paths[:, :, 2:], axis=-1).min(axis=-1)
    caught = gaps.min(axis=0) < 1
    assert (caught & (gaps[0] > 1) & (gaps[-1] > 1)).sum() > 5  # contacts between two ticks
    assert (~batch.snapshot().alive[:, 2] == caught).all()


def test_each_capture_pays_once_and_the_last_ends_the_episode():
    x = [[0, 0], [0, 50], [0.5, 0.2], [-0.6, -0.2], [6, 0]]
    batch = started("chase", x, n_predators=2, n_prey=3, max_time=20.0)
    actions = {**idle(batch), "predator": np.array([[[1.0, 0], [0, 0]]])}
    steps = [batch.step(actions)]
    while not len(steps[-1].info["finished"]):
        steps.append(batch.step(actions))
    assert steps[0].rewards["predator"].tolist() == [[2, 2]]
    assert steps[0].terminations["prey"].tolist() == [[True, True, False]]
    assert sum(step.rewards["predator"] for step in steps).tolist() == [[3, 3]]
    assert sum(step.rewards["prey"] for step in steps).tolist() == [[-1, -1, -1]]
    assert steps[-1].terminations["predator"].all()
    metrics, duration = steps[-1].info["metrics"], 0.05 * len(steps)
    assert metrics["capture_rate"] == 1
    assert_allclose(metrics["duration"], duration)
    assert_allclose(metrics["prey_effectiveness"], (0.05 + 0.05 + duration) / 3 / 20)  # eq. 30
    assert_allclose(metrics["effort"], 2 * duration / 20)  # the denominator of eq. 29


def test_a_prey_that_is_not_caught_lives_to_the_time_limit():
    step = started("chase", [[0, 0], [50, 0]], n_predators=1, max_time=1.0, action_repeat=50).step(
        {"predator": np.zeros((1, 1, 2)), "prey": np.zeros((1, 1, 2))}
    )
    assert step.truncations["prey"].all() and not step.terminations["prey"].any()
    metrics = step.info["metrics"]
    names = ("capture_rate", "duration", "prey_effectiveness")
    assert_allclose([metrics[name][0] for name in names], [0, 1, 1])


def test_shaping_is_paid_by_one_side_to_the_other():
    shaping = {"time_penalty": 0.3, "closeness_bonus": 2.0}
    batch = started("chase", [[0, 0], [18, 0]], n_predators=1, action_repeat=10, **shaping)
    rewards = batch.step(idle(batch)).rewards
    expected = 0.5 * (2.0 * 6 / (6 + 18) - 0.3)
    assert_allclose([rewards["predator"].item(), rewards["prey"].item()], [expected, -expected])


@pytest.mark.parametrize("dim", [2, 3])
def test_teams_start_in_the_patches_of_section_3_1_1(dim):
    batch = make_batch("chase", 2000, seed=0, dim=dim, arena_radius=100.0)
    batch.reset()
    start = batch.snapshot()
    centres = np.array([[0, -75, 0]] * 3 + [[50, 50, 0]])[:, :dim]
    shares = (norm(start.positions - centres, axis=-1) / 25) ** dim
    assert shares.max() <= 1 and stats.kstest(shares.ravel(), "uniform").pvalue > 1e-3
    assert not start.velocities.any()


def test_no_prey_starts_within_reach():
    crowd = {"n_predators": 4, "n_prey": 4, "arena_radius": 4.0, "capture_radius": 1.5}
    batch = make_batch("chase", 500, seed=0, spawn="random", **crowd)
    batch.reset()
    x = batch.snapshot().positions
    assert norm(x[:, :4, None] - x[:, None, 4:], axis=-1).min() > 1.5
    assert norm(x, axis=-1).max() <= 4


def test_a_random_start_without_a_safe_place_is_refused():
    with pytest.raises(InputError, match="no safe start"):
        make_scenario("chase", spawn="random", n_predators=60, capture_radius=50)


def test_a_new_preset_replaces_the_old_ones_values_and_keeps_the_callers():
    task = make_scenario(make_scenario("chase", preset="paper_3d", noise=2), preset="scott")
    assert (task.dim, task.delay, task.spawn, task.noise) == (2, 0, "random", 2)
