"""With `limited_rules`, one team's rules decide and see as its learners do."""

import numpy as np
import pytest

from swarmchase.envs import each, make_batch, make_scenario
from swarmchase.physics import InputError

PREY_AT_40 = {"positions": [[0, 0], [0, 80], [40, 0]]}


def first_velocities(rule="pursuit", **settings):
    """Those of two predators, 40 and 89 from a resting prey, in 16 worlds."""
    players = {"predator": rule, "prey": "still"}
    batch = make_batch("chase", 16, n_predators=2, scripted=players, **settings)
    batch.reset(0, PREY_AT_40)
    batch.step({})
    return batch.snapshot().velocities[:, :2]


def heads_for_the_prey(**settings):
    velocities, ways = first_velocities(**settings), np.array([[40, 0], [40, -80]])
    angles = np.angle((velocities @ [1, 1j]) / (ways @ [1, 1j]))
    assert (np.linalg.norm(velocities, axis=-1) > 1).all(), "a blind predator searches"
    return (abs(angles) < 0.05).all(axis=0).tolist()


@pytest.mark.parametrize(
    ("team", "sight", "expected"),
    [
        ("none", 39, [True, True]),
        ("prey", 39, [True, True]),
        ("predator", 39, [False, False]),
        ("predator", 41, [True, False]),
        ("predator", each(39, 90), [False, True]),
    ],
)
def test_a_limited_rule_sees_only_as_far_as_its_agent(team, sight, expected):
    assert heads_for_the_prey(limited_rules=team, predator_sight=sight) == expected


def test_a_limited_rule_decides_at_most_once_a_step():
    chase = make_scenario("chase", limited_rules="predator", action_repeat=6)
    assert chase.fit("pack", "predator").decision_interval == pytest.approx(0.3)
    assert chase.fit("pack:decision_interval=0", "predator").decision_interval == pytest.approx(0.3)
    assert chase.fit("pack:decision_interval=2", "predator").decision_interval == 2
    assert chase.fit("direct", "prey").decision_interval == 0


def test_a_team_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="team for limited_rules 'agent'"):
        make_scenario("chase", limited_rules="agent")


def test_a_step_longer_than_a_rule_can_wait_is_refused():
    with pytest.raises(InputError, match="With limited_rules, action_repeat"):
        make_scenario("herd", limited_rules="prey", dt=1e6, action_repeat=2, max_time=1e6)
