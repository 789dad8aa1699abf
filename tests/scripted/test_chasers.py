"""`pursuit` and `pack` against Janosov et al. 2017, eqs. 9 to 14."""

import equations as eq
import numpy as np
import pytest
from numpy.testing import assert_allclose
from states import idle, in_shell, pairs, started

from swarmchase.scripted import Pack, Pursuit

RULES = [
    Pursuit(friction=4.0),
    Pack(),
    Pack(interaction=0.4, interaction_range=12.0, prediction=6.0, friction=3.0, mate_friction=40.0),
    Pack(interaction=1.0, prediction=0.0),
]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("rule", RULES, ids=str)
def test_chasers_follow_the_equations(dim, rule):
    rng = np.random.default_rng(dim)
    spread = rng.choice([2, 15, 140], (45, 1, 1))  # within the capture radius, near and far
    x, v = spread * in_shell(rng, 0, 1, 45, 6, dim), in_shell(rng, 0, 9, 45, 6, dim)
    batch = started("chase", x, v, dim=dim, n_predators=4, n_prey=2, capture_radius=1.5)
    commands, horizon = batch.advise("predator", rule), getattr(rule, "prediction", 0.0)
    for w, i in np.ndindex(45, 4):
        me = x[w, i], v[w, i]
        target = eq.by_distance(x[w, i], pairs(x[w], v[w], [4, 5]))[0]
        drive = eq.chasing_term(*me, 6.0, target, horizon, rule.friction, 1.5)
        if isinstance(rule, Pack):
            mates, reach = pairs(x[w], v[w], range(4), without=i), rule.interaction_range
            drive += rule.interaction * eq.interaction_term(
                *me, mates, reach, rule.mate_friction, 1.5
            )
        assert_allclose(commands[w, i], eq.unit(drive), atol=2e-6)


@pytest.mark.parametrize(
    ("velocity", "aim"),
    [
        ([0, 3.6], [8, 6]),  # slower: met after 25/12 s
        ([-3.6, 4.8], [3.6, 4.8]),  # exactly as fast, where the quadratic turns linear
        ([0, 8], [10, 40]),  # faster and never met: the horizon
        ([-8, 0], [1, 0]),  # faster and met twice: the first time
        ([0, 0], [1, 0]),
    ],
)
def test_prediction_aims_at_the_earliest_interception(velocity, aim):
    batch = started("chase", [[0, 0], [10, 0]], [[0, 0], velocity], n_predators=1)
    command = batch.advise("predator", "pack:prediction=5,friction=0")
    assert_allclose(command[0, 0], eq.unit(np.array(aim)), atol=1e-6)


def test_a_caught_prey_is_chased_no_more():
    batch = started("chase", [[0, 0], [0.5, 0], [0, 30]], n_predators=1, n_prey=2)
    batch.step(idle(batch))
    assert_allclose(batch.advise("predator", "pursuit")[0, 0], [0, 1], atol=1e-6)
