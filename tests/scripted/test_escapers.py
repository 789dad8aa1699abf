"""`direct` and `zigzag` against Janosov et al. 2017, eqs. 15 to 27, and Scott's form of them."""

from collections import Counter

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy import stats
from states import idle, in_shell, pairs, started

# Nobody can accelerate, so that the test alone decides where everybody goes.
COASTING = {"max_acceleration": 1e-6}


def direct(x, v, n_chasers, sensing_range, zigzag_length, friction):
    """What the escaper in the last row decides afresh, and the command that follows."""
    chasers = pairs(x, v, range(n_chasers))
    senses = min(norm(other - x[-1]) for other, _ in chasers) <= sensing_range
    coefficient = eq.wall_coefficient(x[-1], 150.0, 5.0, zigzag_length)
    if senses and coefficient > 0.5 and (gap := eq.slip(x[-1], chasers, 8.0, 6.0, 1.0)):
        return "slip", gap[0]
    away = eq.escaping_term(x[-1], v[-1], chasers, sensing_range, friction, 1.0)
    kind = "rest" if not senses else {0: "flee", 1: "follow"}.get(coefficient, "turn")
    return kind, eq.wall_cut(away, x[-1], coefficient)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("n_chasers", [1, 3])
@pytest.mark.parametrize("rule", ["direct:", "zigzag:panic_threshold=1,"])
def test_direct_escape_follows_the_equations(dim, n_chasers, rule):
    rng = np.random.default_rng(dim)
    prey = in_shell(rng, 90, 155, 300, 1, dim)
    chasers = prey + in_shell(rng, 0.3, 90, 300, n_chasers, dim)
    chasers *= np.minimum(1, 160 / norm(chasers, axis=-1, keepdims=True))
    x, v = np.hstack([chasers, prey]), in_shell(rng, 0, 8, 300, n_chasers + 1, dim)
    batch = started("chase", x, v, dim=dim, n_predators=n_chasers)
    commands = batch.advise("prey", rule + "sensing_range=45,zigzag_length=30,friction=2")
    kinds = Counter()
    for w in range(300):
        kind, command = direct(x[w], v[w], n_chasers, 45.0, 30.0, 2.0)
        kinds[kind] += 1
        assert_allclose(commands[w, 0], command, atol=2e-6, err_msg=kind)
    assert len(kinds) == 4 + (n_chasers > 1) and min(kinds.values()) >= 5, kinds


def test_an_escaper_driven_straight_at_the_wall_runs_along_it():
    command = started("chase", [[120, 0], [145, 0]], n_predators=1).advise("prey", "direct")
    assert_allclose(abs(command[0, 0]), [0, 1], atol=1e-6)


def test_a_slip_is_held_until_the_farther_projected_point():
    x = np.array([[130.0, 40], [120, -35], [145, 0]])
    v = np.array([[0.0, -22], [0, 0], [0, 0]])  # the gap shuts meanwhile
    direction, duration = eq.slip(x[2], pairs(x, v, [0, 1]), 8.0, 6.0, 1.0)
    batch = started("chase", x, v, n_predators=2, **COASTING)
    for _ in range(int(duration / 0.05) + 1):
        assert_allclose(batch.advise("prey", "direct")[0, 0], direction, atol=1e-6)
        batch.step(idle(batch))
    now = batch.snapshot()
    kind, command = direct(now.positions[0], now.velocities[0], 2, 80.0, 20.0, 1.1)
    assert kind == "follow"
    assert_allclose(batch.advise("prey", "direct")[0, 0], command, atol=1e-6)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("form", ["janosov", "scott"])
def test_a_zigzag_starts_in_panic_and_away_from_the_wall(dim, form):
    rng = np.random.default_rng(1)
    prey = in_shell(rng, 100, 140, 300, 1, dim)
    inward = eq.unit(np.ones(dim)) * 0.2 - prey / norm(prey, axis=-1, keepdims=True)
    x = np.hstack([prey + inward * rng.uniform(2, 80, (300, 1, 1)), prey])
    batch = started("chase", x, dim=dim, n_predators=1)
    rule = f"zigzag:form={form},panic_threshold=0.3,sensing_range=80,zigzag_length=20"
    commands, plain = (
        batch.advise("prey", rule),
        started("chase", x, dim=dim, n_predators=1).advise("prey", "direct"),
    )
    distance = norm(x[:, 0] - x[:, 1], axis=-1)
    expected = (eq.panic(distance, 80) > 0.3) & (norm(x[:, 1], axis=-1) < 150 - 20)  # eqs. 17, 18
    if form == "janosov":
        expected &= distance >= 20
    assert 30 < expected.sum() < 270
    assert ((norm(commands - plain, axis=-1)[:, 0] > 1e-5) == expected).all()


@pytest.mark.parametrize(
    ("form", "dim", "cdf"),
    [
        ("janosov", 2, lambda t: (1 / 2.5 - 1 / t) / (1 / 2.5 - 1 / 18.75)),
        ("janosov", 3, lambda t: (1 / 2.5 - 1 / t) / (1 / 2.5 - 1 / 18.75)),
        ("scott", 2, lambda t: (t - 2.5) / (18.75 - 2.5)),
    ],
)
def test_zigzag_legs_have_the_papers_directions_and_durations(form, dim, cdf):
    x = np.zeros((1000, 2, dim))
    x[:, 0, 0] = 30
    batch, rule = started("chase", x, dim=dim, n_predators=1, **COASTING), f"zigzag:form={form}"
    first, durations = batch.advise("prey", rule)[:, 0], np.zeros(1000)
    for tick in range(1, 380):
        batch.step(idle(batch))
        turned = norm(batch.advise("prey", rule)[:, 0] - first, axis=-1) > 1e-5
        durations[turned & (durations == 0)] = (tick - 0.5) * 0.05
    assert durations.min() > 20 / 8 and durations.max() < 150 / 8
    assert stats.kstest(durations, cdf).pvalue > 1e-3
    assert_allclose(norm(first, axis=-1), 1, atol=1e-6)
    angles = np.arctan2(first[:, 1], first[:, 0])
    assert stats.kstest(angles, "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


@pytest.mark.parametrize("form", ["janosov", "scott"])
def test_a_close_chaser_ends_a_leg_only_in_janosovs_form(form):
    batch = started("chase", [[21, 0], [0, 0]], [[-6, 0], [0, 0]], n_predators=1, **COASTING)
    leg = batch.advise("prey", f"zigzag:form={form}")[0, 0]
    assert norm(leg - [-1, 0]) > 0.01
    for _ in range(8):
        batch.step(idle(batch))
        command = batch.advise("prey", f"zigzag:form={form}")[0, 0]
        is_cut = form == "janosov" and batch.snapshot().positions[0, 0, 0] < 20
        assert_allclose(command, [-1, 0] if is_cut else leg, atol=1e-6)
