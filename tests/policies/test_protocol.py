"""Policies play only where they fit, and rules and functions work as policies."""

from pathlib import Path

import numpy as np
import pytest
from networks import random_network
from numpy.testing import assert_allclose

from swarmchase.envs import chase_v0, make_batch
from swarmchase.physics import InputError
from swarmchase.policies import Match, RulePolicy


@pytest.mark.parametrize(
    ("scenario", "team", "options", "message"),
    [
        ("chase", "prey", {}, "needs team=predator, but here it is prey"),
        ("chase", "predator", {"dim": 3}, "needs dim=2, but here it is 3"),
        ("chase", "predator", {"seen_mates": 5}, "needs seen_mates=2"),
        ("chase", "predator", {"frame": {"predator": "world"}}, "needs frame=ego"),
        ("chase", "predator", {"action": {"predator": "discrete"}}, "needs action=continuous"),
        ("forage", "predator", {}, "observations of chase, and those of forage differ"),
        ("vicsek", "agent", {}, "needs team=predator"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(scenario, team, options, message):
    with pytest.raises(InputError, match=message):
        Match(scenario, {team: random_network()}, **options)


def test_a_policy_for_another_version_of_the_scenario_is_refused():
    layout = random_network().layout.model_copy(update={"version": 7})
    with pytest.raises(InputError, match="needs version=7, but here it is 0"):
        layout.check(make_batch("chase"), "predator")


def test_a_policy_plays_at_any_team_size_with_the_settings_that_it_needs():
    needs = {"seen_mates": 1, "action_repeat": 4, "frame": "world", "action": "discrete"}
    match = Match("chase", {"predator": random_network(**needs)}, 2, n_predators=7, n_prey=2)
    match.reset(0)
    match.step()
    assert match.actions["predator"].shape == (2, 7)
    assert_allclose(match.batch.snapshot().time, 4 * 0.05)


def test_a_function_that_returns_the_wrong_shape_is_told_the_right_one():
    match = Match("chase", {"predator": lambda observations: np.zeros(2)}, 2)
    match.reset(0)
    with pytest.raises(InputError, match=r"must return shape \(6, 2\)"):
        match.step()


@pytest.mark.parametrize("frame", ["ego", "world"])
@pytest.mark.parametrize(
    ("scenario", "team", "rule", "options"),
    [
        ("chase", "predator", "pack", {"dim": 3, "noise": 0.2, "delay": 0.2}),
        ("chase", "prey", "zigzag", {"spawn": "random"}),
        ("forage", "prey", "forager", {}),
        ("herd", "predator", "nearest", {}),
        ("vicsek", "agent", "vicsek", {"n_agents": 100, "size": 8.0}),
        ("selective", "agent", "selective", {}),
    ],
)
def test_a_rule_as_a_policy_moves_as_it_does_inside_the_step(frame, scenario, team, rule, options):
    options = {"n_worlds": 4, "seed": 0, "action_repeat": 1, "frame": frame, **options}
    inside = Match(scenario, {team: rule}, **options)
    outside = Match(scenario, open_teams=(team,), **options)
    policy = RulePolicy(outside.batch, team, rule)
    inside.reset()
    outside.reset()
    for _ in range(30):
        inside.step()
        outside.step({team: policy.predict(outside.observations[team])[0]})
    assert_allclose(
        outside.batch.snapshot().positions, inside.batch.snapshot().positions, atol=1e-4
    )


def test_a_rule_acts_for_the_living_agents_of_a_pettingzoo_environment():
    env = chase_v0.parallel_env(n_predators=1, n_prey=2, scripted={"predator": "still"})
    env.reset(seed=0, options={"positions": [[0, 0], [0.1, 0], [30, 0]]})
    policy = RulePolicy(env, "prey", "direct")
    env.step(policy.actions())
    assert list(policy.actions()) == env.agents == ["prey_1"]
    with pytest.raises(InputError, match="acts for all 2 prey learners at once"):
        policy.predict(np.zeros(env.observation_space("prey_1").shape))


def test_a_policy_for_a_rule_of_ones_own_plays_when_told_where_that_is():
    action = f"rule:{Path(__file__).parents[2] / 'examples' / 'own_rule.py'}:Dodge"
    network = random_network("herd", "prey", action=action, scripted={"predator": "nearest"})
    assert network.layout.rule_parameters == {"swerve": (0, 4)}
    with pytest.raises(InputError, match=r"action=rule:FILE\.py:NAME"):
        Match("herd", {"prey": network})
    assert (
        Match("herd", {"prey": network}, action=action).batch.team_controls["prey"].rule.name
        == "dodge"
    )
