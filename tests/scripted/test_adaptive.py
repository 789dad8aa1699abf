"""The rules of Bernardi and Scianna 2020, section 6, and the potential of their section 4."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.spatial.distance import pdist
from states import directions, in_shell, pairs, started

from swarmchase.envs import make_batch
from swarmchase.experiments import evaluate
from swarmchase.experiments.tournaments.players import resolve_players
from swarmchase.physics import InputError
from swarmchase.scripted import Adaptive, Stimuli

ZONES = {"repulsion_range": 1.5, "alignment_range": 4.0, "attraction_range": 9.0}
WEIGHTS = {"repulsion": 0.4, "alignment": 0.3, "attraction": 0.2, "escape": 0.1}


def adapted(time, distance, gathering_time, huddling, alertness):
    """The four weights at some time, with the nearest predator at some distance."""
    repulsion, alignment, attraction, escape = WEIGHTS.values()
    closeness = max(1 - distance / 7, 0)
    if time < gathering_time:
        attraction += (1 - time / gathering_time) * (repulsion + alignment)
        repulsion, alignment = repulsion * time / gathering_time, alignment * time / gathering_time
    moved = huddling * closeness * repulsion
    social = np.array([repulsion - moved, alignment, attraction + moved])
    escape = (1 - alertness) * escape + alertness * closeness
    return [*(1 - escape) * social / social.sum(), escape]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    "changes", [(0, 0, 0), (0.12, 0, 0), (0, 0.8, 0), (0, 0, 1), (1, 0.5, 0.6)]
)
def test_the_weights_follow_the_time_and_the_nearest_predator(dim, changes):
    rng = np.random.default_rng(dim)
    x = np.geomspace(1, 25, 8)[:, None, None] * in_shell(rng, 0, 1, 8, 11, dim)
    named = dict(zip(("gathering_time", "huddling", "alertness"), changes, strict=True))
    rules = {"predator": "still", "prey": Adaptive(**WEIGHTS, **ZONES, **named, escape_range=7)}
    options = {"n_predators": 2, "n_prey": 9, "capture_radius": 1e-6, "constant_speed": False}
    batch = started("herd", x, directions(rng, 8, 11, dim), dim=dim, scripted=rules, **options)
    for tick in range(4):
        x, h = batch.snapshot().positions, batch.snapshot().headings
        batch.step()
        velocities = batch.snapshot().velocities
        for w, i in np.ndindex(8, 9):
            me, mates = x[w, i + 2], pairs(x[w], h[w], range(2, 11), without=i + 2)
            weights = adapted(0.05 * tick, norm(x[w, :2] - me, axis=1).min(), *changes)
            omega = eq.omega(me, mates, pairs(x[w], h[w], [0, 1]), weights, [*ZONES.values()], 7)
            assert_allclose(velocities[w, i + 2], omega, atol=1e-5)


def test_prey_led_by_repulsion_are_caught_unless_they_adapt():
    weights = "repulsion=0.7,alignment=0.1,attraction=0.1,escape=0.1"
    rates = [
        evaluate("herd", preset="paper", max_time=10, prey=f"{rule}:{weights}", episodes=8)
        .metrics["capture_rate"]
        .mean
        for rule in ("stimuli", "adaptive")
    ]
    assert rates[0] > 0.75 > 0.25 > rates[1]


def test_top_speeds_are_drawn_anew_in_each_episode_and_change_no_position():
    def starts(spread):
        batch = make_batch("herd", 40, seed=0, prey_speed=2, speed_spread=spread)
        return [batch.snapshot() for _ in range(2) if batch.reset()]

    even, uneven = starts(0), starts(0.4)
    speeds = np.array([norm(start.velocities[:, 1:], axis=-1) for start in uneven])
    assert_allclose(uneven[0].positions, even[0].positions)
    assert_allclose(np.quantile(speeds, [0, 0.5, 1], axis=(1, 2)).T, [[1.2, 1.6, 2]] * 2, atol=0.06)
    assert not np.allclose(*speeds)


@pytest.mark.parametrize("preference", [0, 0.3, 1000])
def test_the_choosy_predator_weighs_slowness_against_nearness(preference):
    rules = {"predator": f"slowest:preference={preference},sensing_range=6", "prey": "random"}
    options = {"speed_spread": 0.5, "prey_speed": 2, "action_repeat": 1, "scripted": rules}
    batch = make_batch("herd", 30, seed=0, **options)
    batch.reset()
    batch.step()
    before = batch.snapshot()
    batch.step()
    for x, v, taken in zip(
        before.positions, before.velocities, batch.snapshot().velocities, strict=True
    ):
        distances, speeds = norm(x[1:] - x[0], axis=1), norm(v[1:], axis=1)
        costs = np.where(distances <= 6, distances / 6 + preference * speeds / 2, np.inf)
        aim = eq.unit(x[1 + costs.argmin()] - x[0]) * np.isfinite(costs.min())
        assert_allclose(taken[0], 1.25 * aim, atol=1e-6)


def test_the_potential_is_that_of_theorem_4_1():
    rule = Stimuli(repulsion=0.7, attraction=0.3, **ZONES)
    printed = {
        0.5: -0.7 * 0.5 + 0.3 * 4 - 0.3 * 9 + 0.7 * 1.5,
        3.0: 0.3 * 4 - 0.3 * 9,
        6.0: 0.3 * 6 - 0.3 * 9,
        12.0: 0,
    }
    assert_allclose(rule.potential(list(printed)), list(printed.values()))
    with pytest.raises(InputError, match="distance"):
        rule.potential([1, -1])


@pytest.mark.parametrize("attraction", [0.004, 0.006, 0.5])
def test_a_herd_is_h_stable_where_the_potentials_integral_is_positive(attraction):
    rule = Stimuli(repulsion=1 - attraction, attraction=attraction, **ZONES)
    integral = quad(lambda r: r * rule.potential(r), 0, 20, points=[*ZONES.values()])[0]
    assert rule.is_h_stable() == (integral > 0) == (attraction == 0.004)


def test_pairwise_prey_move_down_the_gradient_of_their_energy():
    rule = Stimuli(repulsion=0.7, attraction=0.3, kernel="pairwise", **ZONES)
    x = in_shell(np.random.default_rng(0), 0, 5, 14, 2)
    batch = started("herd", x, n_predators=0, n_prey=14, scripted={"prey": rule})
    batch.step()

    def energy(positions):
        return rule.potential(pdist(positions)).sum()

    nudges = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    descent = np.reshape([energy(x - nudge) - energy(x + nudge) for nudge in nudges], x.shape)
    expected = [eq.unit(row / 2e-6) for row in descent]
    assert_allclose(batch.snapshot(0).velocities, expected, atol=1e-5)


def test_they_join_a_tournament_only_by_name():
    standard = resolve_players("herd", True, {"dim": 3}).players
    named = resolve_players("herd", True, {"dim": 3, "predator": "slowest"}).players
    assert not {"adaptive", "slowest"} & {*standard["predator"], *standard["prey"]}
    assert list(named["predator"]) == [*standard["predator"], "slowest"]
