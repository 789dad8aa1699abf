"""The herd and its rules against Bernardi and Scianna 2020, one tick at a time."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.distance import pdist
from states import directions, idle, in_shell, pairs, started

from swarmchase.envs import make_batch
from swarmchase.envs.scenarios.herd import classify
from swarmchase.scripted import Stimuli

WEIGHTS = ("repulsion", "alignment", "attraction", "escape")
ZONES = {"repulsion_range": 1.5, "alignment_range": 4.0, "attraction_range": 9.0}
HERD = {"n_predators": 2, "n_prey": 9, "predator_speed": 1.3, "prey_speed": 0.8, "dt": 0.05}


def scattered(dim, **options):
    """Twelve worlds, from so tight that all repel to so loose that most zones are empty."""
    rng = np.random.default_rng(dim)
    x = np.geomspace(1, 25, 12)[:, None, None] * in_shell(rng, 0, 1, 12, 11, dim)
    v = directions(rng, 12, 11, dim)
    return started("herd", x, v, dim=dim, capture_radius=1e-6, **HERD, **options)


def omegas(state, weights, pairwise=False):
    """Eq. 5.1 for each prey of each world."""
    x, h, result = state.positions, state.headings, np.zeros_like(state.positions[:, 2:])
    weights = np.broadcast_to(weights, (*result.shape[:2], 4))
    for w, i in np.ndindex(result.shape[:2]):
        mates, hunters = pairs(x[w], h[w], range(2, 11), without=i + 2), pairs(x[w], h[w], [0, 1])
        zones = list(ZONES.values())
        result[w, i] = eq.omega(x[w, i + 2], mates, hunters, weights[w, i], zones, 7.0, pairwise)
    return result


def stimuli(weights=(0.4, 0.3, 0.2, 0.1), **more):
    return Stimuli(**dict(zip(WEIGHTS, weights, strict=True)), **ZONES, escape_range=7.0, **more)


def assert_prey_moved(before, after, velocities):
    assert_allclose(after.velocities[:, 2:], velocities, atol=1e-6)
    assert_allclose((after.positions - before.positions)[:, 2:], 0.05 * velocities, atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kernel", ["normalised", "pairwise"])
def test_prey_move_along_their_weighted_stimuli(dim, kernel):
    batch = scattered(dim, scripted={"predator": "still", "prey": stimuli(kernel=kernel)})
    for _ in range(2):
        before = batch.snapshot()
        omega = omegas(before, [0.4, 0.3, 0.2, 0.1], kernel == "pairwise")
        batch.step()
        after, resting = batch.snapshot(), ~omega.any(axis=-1)
        assert_prey_moved(before, after, 0.8 * np.apply_along_axis(eq.unit, -1, omega))
        assert resting.any()
        assert_allclose(after.headings[:, 2:][resting], before.headings[:, 2:][resting])


def test_without_constant_speed_prey_move_at_omega_itself():
    rules = {"predator": "still", "prey": stimuli(kernel="pairwise")}
    batch = scattered(2, scripted=rules, constant_speed=False)
    before = batch.snapshot()
    omega = omegas(before, [0.4, 0.3, 0.2, 0.1], pairwise=True)
    batch.step()
    capped = omega / np.maximum(norm(omega, axis=-1, keepdims=True), 1)
    assert_prey_moved(before, batch.snapshot(), 0.8 * capped)


def test_weights_may_differ_between_agents_and_change_in_an_episode():
    batch = scattered(2, scripted={"predator": "still", "prey": stimuli()})
    rng = np.random.default_rng(0)
    for shape in [(12, 9), (9,), (12, 1), ()]:
        weights, before = rng.dirichlet(np.ones(4), shape), batch.snapshot()
        batch.set_rule_parameters("prey", **{n: weights[..., k] for k, n in enumerate(WEIGHTS)})
        batch.step()
        expected = 0.8 * np.apply_along_axis(eq.unit, -1, omegas(before, weights))
        assert_prey_moved(before, batch.snapshot(), expected)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("rule", ["confused", "nearest"])
def test_predators_head_for_the_centre_or_the_nearest(dim, rule):
    batch = scattered(dim, scripted={"predator": f"{rule}:sensing_range=6", "prey": "still"})
    x = batch.snapshot().positions
    batch.step()
    velocities, blind = batch.snapshot().velocities, 0
    for w, i in np.ndindex(12, 2):
        seen = sorted((o for o in x[w, 2:] - x[w, i] if norm(o) <= 6), key=norm)
        aim = sum(seen if rule == "confused" else seen[:1], np.zeros(dim))  # eqs. 5.5, 5.7
        assert_allclose(velocities[w, i], 1.3 * eq.unit(aim), atol=1e-6)
        blind += not seen
    assert 0 < blind < 12


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("turn_time", [0.004, 0.1, 3.0])
def test_a_turning_time_follows_appendix_a(dim, turn_time):
    batch = scattered(dim, turn_time=turn_time)
    before, omega = batch.snapshot(), in_shell(np.random.default_rng(0), 0.2, 1, 12, 9, dim)
    batch.step({**idle(batch), "prey": omega})

    def turning(time, flat):  # eq. A 3
        n = flat.reshape(omega.shape)
        return ((omega - (omega * n).sum(axis=-1, keepdims=True) * n) / turn_time).ravel()

    solved = solve_ivp(turning, (0, 0.05), before.headings[:, 2:].ravel(), rtol=1e-9, atol=1e-10)
    assert_prey_moved(before, batch.snapshot(), 0.8 * solved.y[:, -1].reshape(omega.shape))


@pytest.mark.parametrize("dim", [2, 3])
def test_spacing_and_spread_are_those_of_the_living_at_the_end(dim):
    rules = {"predator": "nearest", "prey": "stimuli:repulsion=0.6,alignment=0.4"}
    task = {"max_time": 6.0, "action_repeat": 1000, "capture_radius": 0.6, "quota": 2}
    batch = make_batch("herd", 30, seed=0, dim=dim, scripted=rules, restart=False, **task)
    batch.reset()
    metrics, end = batch.step().info["metrics"], batch.snapshot()
    for w, alive in enumerate(end.alive[:, 1:]):
        x, h = end.positions[w, 1:][alive], end.headings[w, 1:][alive]
        squares = [norm(h[i] - np.delete(h, i, 0).mean(axis=0)) ** 2 for i in range(len(h))]
        assert_allclose(metrics["min_spacing"][w], pdist(x).min())  # eq. 3.1
        assert_allclose(metrics["heading_spread"][w], np.sqrt(np.mean(squares)), atol=1e-7)  # 3.2
    captures = (~end.alive).sum(axis=1)
    assert captures.any() and (metrics["captures"] == captures).all()
    assert (metrics["capture_rate"] == (captures >= 2)).all()
    assert_allclose(metrics["duration"], end.time)


def test_a_capture_radius_below_one_ticks_travel_still_catches():
    x = np.array([[[0, 0], [0.03, miss]] for miss in (0.009, 0.011)])
    batch = started("herd", x, n_predators=1, n_prey=1, capture_radius=0.01, dt=0.05)
    batch.step({"predator": np.tile([1.0, 0], (2, 1, 1)), "prey": np.tile([-1.0, 0], (2, 1, 1))})
    assert batch.snapshot().alive[:, 1].tolist() == [False, True]


def test_the_predator_starts_outside_the_herd_and_faces_it():
    batch = make_batch("herd", 50, seed=0, preset="paper")
    batch.reset()
    start = batch.snapshot()
    assert start.positions.shape == (50, 100, 2)
    assert 2.95 < norm(start.positions[:, 1:], axis=-1).max() <= 3
    assert_allclose(start.positions[:, 0], -6 * start.headings[:, 0])
    assert_allclose(norm(start.velocities, axis=-1), 1)


@pytest.mark.parametrize("zones", [(1.0, 8.0, 30.0), (2.0, 2.5, 3.0)])
def test_h_stability_changes_at_the_bound_of_condition_4_5(zones):
    bound = zones[0] ** 3 / (zones[0] ** 3 + zones[2] ** 3 - zones[1] ** 3)
    radii = dict(zip(ZONES, zones, strict=True))
    rules = [Stimuli(attraction=a, repulsion=1 - a, **radii) for a in bound * np.r_[0, 0.99, 1.01]]
    assert [rule.is_h_stable() for rule in rules] == [False, True, False]


def test_the_four_classes_of_definition_3_1():
    assert classify(0.98, 0.1) == ("spaced", "aligned")
    assert classify(0.98, 0.9) == ("spaced", "disordered")
    assert classify(5e-4, 0.1) == ("collapsed", "aligned")
    assert classify(5e-4, 0.9) == ("collapsed", "disordered")
