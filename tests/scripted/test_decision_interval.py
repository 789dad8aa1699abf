"""How often a rule renews its command."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarmchase.envs import make_batch, make_scenario
from swarmchase.physics import InputError
from swarmchase.scripted import make_rule

HERD = {"seed": 0, "frame": "world", "dt": 0.05, "capture_radius": 1e-6, "quota": 10}
RULES = {"predator": "nearest", "prey": "stimuli"}  # one steers an agent, and one a packet
ROWS = {"predator": slice(1), "prey": slice(1, None)}


def turning_ticks(team, interval, ticks, **options):
    """The ticks in which some agent of a team turns. Agents of `herd` turn at once."""
    rules = {**RULES, team: make_rule(RULES[team]).but(decision_interval=interval)}
    batch = make_batch("herd", 3, action_repeat=1, scripted=rules, **HERD, **options)
    batch.reset()
    headings = [batch.snapshot().headings[:, ROWS[team]]]
    for _ in range(ticks):
        batch.step()
        headings.append(batch.snapshot().headings[:, ROWS[team]])
    return np.flatnonzero(abs(np.diff(headings, axis=0)).max(axis=(1, 2, 3)) > 1e-7).tolist()


@pytest.mark.parametrize("team", RULES)
@pytest.mark.parametrize(("interval", "ticks"), [(0, 1), (0.01, 1), (0.15, 3), (0.19, 4), (99, 13)])
def test_a_command_is_held_for_the_interval_in_whole_ticks(team, interval, ticks):
    assert turning_ticks(team, interval, 13) == list(range(0, 13, ticks))


def test_each_episode_begins_with_a_decision():
    # The fifth tick ends an episode, and the new start turns everybody.
    assert turning_ticks("prey", 0.15, 9, max_time=0.25) == [0, 3, 4, 5, 8]


@pytest.mark.parametrize("team", RULES)
def test_a_rule_that_decides_once_a_step_equals_a_learner_who_copies_it(team):
    others = {name: rule for name, rule in RULES.items() if name != team}
    held, eager, learner = (
        make_batch("herd", 3, action_repeat=5, scripted={**others, **own}, **HERD)
        for own in ({team: f"{RULES[team]}:decision_interval=0.25"}, {team: RULES[team]}, {})
    )
    for batch in (held, eager, learner):
        batch.reset()
    for _ in range(4):
        held.step()
        eager.step()
        learner.step({team: learner.advise(team, RULES[team])})
    assert_allclose(held.snapshot().positions, learner.snapshot().positions, atol=1e-4)
    assert abs(held.snapshot().positions - eager.snapshot().positions).max() > 1e-3


def test_a_learner_who_follows_advice_in_every_tick_holds_its_commands_too():
    rules = {**RULES, "prey": "stimuli:decision_interval=0.15"}
    held, learner = (
        make_batch("herd", 3, action_repeat=1, scripted=scripted, **HERD)
        for scripted in (rules, {"predator": "nearest"})
    )
    held.reset()
    learner.reset()
    for _ in range(7):
        held.step()
        learner.step({"prey": learner.advise("prey", rules["prey"])})
    assert_allclose(held.snapshot().positions, learner.snapshot().positions, atol=1e-4)


def test_the_interval_is_not_scaled_to_another_arena():
    herd = make_scenario("herd")
    assert herd.fit("pack:decision_interval=0.2", "predator").decision_interval == 0.2


@pytest.mark.parametrize("interval", ["-1", "nan", "inf"])
def test_a_bad_interval_is_refused(interval):
    with pytest.raises(InputError, match="decision_interval"):
        make_rule(f"pack:decision_interval={interval}")
