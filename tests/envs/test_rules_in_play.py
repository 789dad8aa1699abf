"""Rules inside the step, as policies, with changing parameters, and away from home."""

import numpy as np
import pytest
from driving import SMALL, play, same_state
from numpy.testing import assert_allclose

from swarmchase.envs import SCENARIOS, ParallelView, make_batch, make_scenario
from swarmchase.physics import InputError
from swarmchase.policies.protocol import RulePolicy
from swarmchase.scripted import RULES

HUNTERS = ["pack", "pursuit", "confused", "nearest", "selective"]
FLEERS = ["direct", "zigzag", "stimuli", "selective"]


def pairings(allowed):
    return [
        (name, team, rule)
        for name, kind in SCENARIOS.items()
        for team in kind.players
        for rule in RULES
        if (kind.objection(RULES[rule], team) is None) == allowed
    ]


def positions_after(batch, steps, actions=None):
    batch.reset(seed=0)
    for _ in range(steps):
        batch.step(actions)
    return batch.snapshot().positions


@pytest.mark.parametrize(("name", "team", "rule"), pairings(allowed=True))
def test_a_rule_plays_alike_inside_the_step_and_as_a_policy(name, team, rule):
    rules = {**SCENARIOS[name].players, team: rule}
    options = {**SMALL[name], "action_repeat": 1, "max_cycles": 25, "seed": 0}
    inside = make_batch(name, 3, scripted=rules, **options)
    outside = make_batch(
        name, 3, scripted=rules, learners={team: inside.scenario.teams[team]}, **options
    )
    inside.reset()
    policy, observations = RulePolicy(outside, team, rule), outside.reset()
    for _ in range(40):
        inside.step()
        observations = outside.step({team: policy.predict(observations[team])[0]}).observations
        assert_allclose(outside.snapshot().positions, inside.snapshot().positions, atol=1e-3)
    assert np.isfinite(inside.snapshot().velocities).all()


@pytest.mark.parametrize("frame", ["ego", "world"])
def test_rules_as_policies_drive_a_pettingzoo_environment_with_delay_and_noise(frame):
    rules = {"predator": "pack", "prey": "zigzag"}
    options = {**SMALL["chase"], "dim": 3, "delay": 0.2, "noise": 0.5, "action_repeat": 1}
    env = ParallelView("chase", frame=frame, max_cycles=60, **options)
    policies = [RulePolicy(env, team, rule) for team, rule in rules.items()]
    env.reset(seed=0)
    while env.agents:
        env.step({a: row for policy in policies for a, row in policy.actions().items()})
    inside = make_batch("chase", scripted=rules, restart=False, **options)
    assert_allclose(env.snapshot().positions, positions_after(inside, 60)[0], atol=1e-3)


@pytest.mark.parametrize("rule", HUNTERS)
@pytest.mark.parametrize("name", ["chase", "herd", "forage"])
def test_every_hunter_closes_in_on_resting_prey_in_every_arena(name, rule):
    def gap(batch):
        positions = batch.snapshot(0).positions
        return np.linalg.norm(positions[0] - positions[1]) / scale

    rules = {"predator": rule, "prey": "still"}
    batch = make_batch(name, scripted=rules, n_predators=1, n_prey=1, restart=False)
    scale = batch.scenario.stage().scale
    start = {"positions": np.array([[0, 0], [0.2, 0]]) * scale, "velocities": [[0.1, 0], [0, 0]]}
    batch.reset(0, start)
    assert min(gap(batch) for _ in range(40) if batch.step()) < 0.1


@pytest.mark.parametrize("rule", FLEERS)
@pytest.mark.parametrize("name", ["chase", "herd", "forage"])
def test_every_fleer_outlives_resting_prey_in_every_arena(name, rule):
    def lifetime(prey):
        rules = {"predator": "nearest", "prey": prey}
        batch = make_batch(name, 8, scripted=rules, n_predators=1, n_prey=1, restart=False)
        start = np.array([[0, 0], [0.1, 0]]) * batch.scenario.stage().scale
        batch.reset(0, {"positions": start, "velocities": [[0, 0], [0.1, 0]]})
        play(batch, 30)
        return batch.snapshot().time.mean()

    assert lifetime(rule) > 1.5 * lifetime("still")


def test_a_pairing_that_makes_no_sense_is_refused_with_the_reason():
    refused = pairings(allowed=False)
    assert {("chase", "prey", "pack"), ("herd", "prey", "forager")} <= set(refused)
    for name, team, rule in refused:
        with pytest.raises(InputError, match=rf"{rule} cannot play {team} in {name}: it \w+"):
            make_batch(name, scripted={team: rule})


def test_unset_lengths_scale_to_the_arena_and_given_ones_do_not():
    herd = make_scenario("herd")
    ratio = herd.stage().scale / make_scenario("chase").stage().scale
    assert herd.fit("direct", "prey").sensing_range == pytest.approx(80 * ratio)
    assert herd.fit("direct:sensing_range=80", "prey").sensing_range == 80


def chase_with(rule, **options):
    return make_batch("chase", 2, scripted={"predator": rule, "prey": "direct"}, **options)


def test_set_parameters_act_as_given_ones_by_world_and_across_episodes():
    batch = chase_with("pack", max_cycles=6)
    batch.set_rule_parameters("predator", interaction=[[0.2], [0.7]])
    found = positions_after(batch, 10)
    for world, value in enumerate((0.2, 0.7)):
        expected = positions_after(chase_with(f"pack:interaction={value}", max_cycles=6), 10)
        assert_allclose(found[world], expected[world])
        assert not np.allclose(found[1 - world], expected[1 - world])


@pytest.mark.parametrize("n_agents", [6, 150])
def test_parameters_differ_between_agents_and_change_in_an_episode(n_agents):
    options = {"n_agents": n_agents, "size": 8, "scripted": {"agent": "vicsek:noise=0"}}
    batch, calm = (make_batch("vicsek", 2, **options) for _ in range(2))
    positions_after(batch, 3)
    positions_after(calm, 4)
    noisy = np.arange(2 * n_agents).reshape(2, -1) % 5 == 0
    batch.set_rule_parameters("agent", noise=2.0 * noisy)
    batch.step()
    assert ((batch.snapshot().headings != calm.snapshot().headings).any(axis=-1) == noisy).all()


def test_a_radius_raised_beyond_the_cells_still_finds_every_mate():
    options = {"n_agents": 150, "size": 8}
    batch = make_batch("vicsek", scripted={"agent": "vicsek"}, **options)
    batch.set_rule_parameters("agent", radius=3.5)
    wide = make_batch("vicsek", scripted={"agent": "vicsek:radius=3.5"}, **options)
    assert_allclose(positions_after(batch, 5), positions_after(wide, 5))


@pytest.mark.parametrize(
    ("team", "values", "cause"),
    [
        ("predator", {"sensing_range": 1}, "No rule plays"),
        ("prey", {"escpe": 1}, "Did you mean 'escape'"),
        ("prey", {"escape": 2}, "from 0 to 1"),
        ("prey", {"escape": np.nan}, "finite"),
        ("prey", {"escape": np.ones(7)}, "broadcast"),
        ("prey", {"escape": [1, [1]]}, "array of numbers"),
        ("prey", {"escape": 0.5}, "sum to 1"),
    ],
)
def test_bad_parameters_change_nothing(team, values, cause):
    batch = make_batch("herd", 2, scripted={"prey": "stimuli"})
    batch.reset(seed=0)
    before = batch.snapshot()
    with pytest.raises(InputError, match=cause):
        batch.set_rule_parameters(team, **values)
    same_state(batch.snapshot(), before)


def test_rule_actions_span_each_parameters_range():
    batch = make_batch("chase", 2, scripted={"prey": "direct"}, action="rule:pack")
    bounds = batch.team_controls["predator"].bounds
    for action, share in ((-1, 0), (0.5, 0.75), (7, 1)):
        values = {name: low + share * (high - low) for name, (low, high) in bounds.items()}
        found = positions_after(batch, 9, {"predator": np.full((2, 3, len(bounds)), action)})
        assert_allclose(found, positions_after(chase_with(RULES["pack"](**values)), 9))


def test_rule_actions_set_a_herds_weights_in_proportion():
    options = {"scripted": {"predator": "nearest"}, "action": "rule"}
    found = positions_after(
        make_batch("herd", n_prey=6, **options), 5, {"prey": np.tile([-1, 0, -1, 0], (1, 6, 1))}
    )
    options["scripted"]["prey"] = "stimuli:alignment=0.5,escape=0.5"
    assert_allclose(found, positions_after(make_batch("herd", n_prey=6, **options), 5), atol=1e-6)
