"""The parallel and AEC views, beyond what PettingZoo's own tests look at."""

import copy
import pickle

import numpy as np
import pettingzoo
import pytest
from driving import SMALL, by_agent, play_parallel, random_actions, same_state
from numpy.testing import assert_equal
from pettingzoo.utils import aec_to_parallel

from swarmchase import envs
from swarmchase.envs import SCENARIOS, AECView, ParallelView, chase_v0, make_batch
from swarmchase.physics import InputError

NOISY = {**SMALL["chase"], "noise": 1, "delay": 0.3, "max_cycles": 60}
AHEAD = np.array([1.0, 0.0], np.float32)


def play_turns(env, turns=10**6):
    rng, seen = np.random.default_rng(0), []
    for agent in env.agent_iter(turns):
        seen.append((agent, *env.last()))
        env.step(None if any(seen[-1][3:5]) else rng.uniform(-1, 1, 2))
    return seen


@pytest.mark.parametrize("name", SCENARIOS)
def test_modules_and_registry_give_the_same_environments(name):
    module, key = getattr(envs, f"{name}_v0"), f"swarmchase/{name}-v0"
    registered = pettingzoo.make("parallel", key, max_cycles=7)
    assert_equal(registered.reset(seed=1), module.parallel_env(max_cycles=7).reset(seed=1))
    assert registered.max_cycles == 7
    for env in (pettingzoo.make("aec", key), module.env(), module.raw_env()):
        assert isinstance(env, pettingzoo.AECEnv)
        assert str(env) == f"{name}_v0"
        assert env.unwrapped.batch.scenario.name == name


def test_scripted_agents_are_in_the_snapshot_but_are_not_agents():
    env = chase_v0.parallel_env(n_predators=3, n_prey=2, scripted={"prey": "zigzag"})
    env.reset(seed=0)
    assert env.possible_agents == env.agents == ["predator_0", "predator_1", "predator_2"]
    snapshot = env.unwrapped.snapshot()
    assert snapshot.positions.shape == snapshot.velocities.shape == (5, 2)
    assert snapshot.alive.tolist() == [True] * 5
    assert snapshot.time == 0


@pytest.mark.parametrize("action", ["continuous", "discrete", "rule", {"prey": "discrete"}])
def test_parallel_agrees_with_the_batch_through_deaths_and_episodes(action):
    env = ParallelView("chase", action=action, seed=3, **NOISY)
    batch = make_batch("chase", 1, action=action, seed=3, **NOISY)
    rng, started, early_deaths = np.random.default_rng(0), batch.reset(), 0
    for _ in range(3):
        assert_equal(env.reset()[0], by_agent(started, env.possible_agents))
        while env.agents:
            agents, actions = env.agents, random_actions(batch, rng)
            step, results = batch.step(actions), env.step(by_agent(actions, agents))
            last = step.observations if env.agents else step.info["final_observations"]
            assert_equal(results[:4], [by_agent(rows, agents) for rows in (last, *step[1:4])])
            early_deaths += 0 < len(env.agents) < len(agents)
        metrics = {name: values[0] for name, values in step.info["metrics"].items()}
        assert results[4] == {agent: {"metrics": metrics} for agent in agents}
        started = step.observations
    assert early_deaths


def test_aec_agrees_with_parallel_through_deaths():
    parallel, converted = ParallelView("chase", **NOISY), aec_to_parallel(AECView("chase", **NOISY))
    assert_equal(converted.reset(seed=3), parallel.reset(seed=3))
    expected = play_parallel(parallel)
    found = play_parallel(converted)
    assert len(found) == len(expected)
    assert 0 < len(expected[-1][0]) < 6
    for ours, theirs in zip(expected, found, strict=True):
        assert_equal([dict(part) for part in theirs[1:]], ours[1:])


def test_aec_pays_each_reward_once_and_retires_each_agent_once():
    env = AECView("chase", **NOISY)
    env.reset(seed=3)
    turns = play_turns(env)
    caught = int((~env.snapshot().alive).sum())
    assert caught
    assert sorted(turn[0] for turn in turns if turn[3] or turn[4]) == sorted(env.possible_agents)
    assert sum(turn[2] for turn in turns if turn[0] == "predator_1") == caught
    assert sum(turn[2] for turn in turns if turn[0].startswith("prey")) == -caught


def test_aec_keeps_an_action_that_the_caller_then_overwrites():
    env, action = AECView("chase", frame="world"), np.zeros(2)
    env.reset(seed=0)
    for sign in (1, -1, 1, -1):
        action[0] = sign
        env.step(action)
    assert np.sign(env.snapshot().velocities[:, 0]).tolist() == [1, -1, 1, -1]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_has_the_same_future_and_is_apart(duplicate):
    env = ParallelView("chase", learners={"prey": 2}, render_mode="rgb_array", **NOISY)
    env.reset(seed=3)
    play_parallel(env, 4)
    env.render()
    twin = duplicate(env)
    assert_equal(play_parallel(twin), play_parallel(env))
    assert_equal(twin.reset(), env.reset())
    assert twin.render().shape == env.render().shape

    turns = AECView("chase", **NOISY)
    turns.reset(seed=3)
    play_turns(turns, 8)
    assert_equal(play_turns(duplicate(turns)), play_turns(turns))


def test_restore_brings_back_caught_agents_and_an_ended_episode():
    env = ParallelView("chase", **NOISY)
    observations, _ = env.reset(seed=3)
    start, future = env.snapshot(), play_parallel(env)
    end = env.snapshot()
    assert_equal(env.restore(start), observations)
    assert_equal(play_parallel(env), future)
    env.reset()
    assert env.restore(end) == {}
    assert env.agents == []


@pytest.mark.parametrize("turns", [0, 2, 9])
def test_aec_restores_in_the_middle_of_a_cycle(turns):
    env = AECView("chase", **NOISY)
    env.reset(seed=3)
    play_turns(env, turns)
    snapshot, future = env.snapshot(), play_turns(env)
    for target in (env, env, AECView("chase", **NOISY)):
        target.restore(snapshot)
        assert_equal(play_turns(target), future)


@pytest.mark.parametrize("view", [ParallelView, AECView])
def test_max_cycles_can_be_set_and_is_checked(view):
    env = view("chase", max_time=10)
    assert env.max_cycles == 20
    env.reset(seed=0)
    env.max_cycles = 3
    with pytest.raises(InputError, match="max_cycles"):
        env.max_cycles = 0
    play_parallel(env) if view is ParallelView else play_turns(env)
    assert env.snapshot().time == pytest.approx(1.5)


def test_each_agent_samples_from_its_own_stream():
    env = ParallelView("chase")
    env.batch.action_spaces["predator"].seed(0)
    assert len({space.sample().tobytes() for space in env.action_spaces.values()}) == 4


def test_an_action_for_a_caught_agent_is_ignored():
    env = ParallelView("chase", n_predators=1, n_prey=2)
    env.reset(seed=0, options={"positions": [[0, 0], [0.1, 0], [50, 0]]})
    actions = dict.fromkeys(env.agents, AHEAD)
    assert env.step(actions)[2] == {"predator_0": False, "prey_0": True, "prey_1": False}
    assert list(env.step({**actions, "prey_0": None})[0]) == ["predator_0", "prey_1"]


BAD_ACTIONS = [
    ("continuous", [np.nan, 0], "finite"),
    ("continuous", [np.inf, 0], "finite"),
    ("continuous", np.zeros(3), r"shape \(2,\)"),
    ("continuous", np.zeros((1, 2)), r"shape \(2,\)"),
    ("continuous", 1.0, r"shape \(2,\)"),
    ("continuous", [1, [2, 3]], "array of numbers"),
    ("continuous", None, "real numbers"),
    ("continuous", ["1", "0"], "real numbers"),
    ("continuous", [1j, 0], "real numbers"),
    ("discrete", 9, "from 0 to 8"),
    ("discrete", -1, "from 0 to 8"),
    ("discrete", 1.5, "whole"),
    ("discrete", 1e300, "from 0 to 8"),
    ("discrete", np.nan, "finite"),
    ("discrete", [1, 0], "shape"),
    ("rule", np.nan, "shape"),
]


@pytest.mark.parametrize(("kind", "action", "cause"), BAD_ACTIONS)
def test_a_bad_action_is_refused_and_changes_nothing(kind, action, cause):
    env, turns = ParallelView("chase", action=kind), AECView("chase", action=kind)
    env.reset(seed=0)
    turns.reset(seed=0)
    before, good = env.snapshot(), {agent: env.action_space(agent).sample() for agent in env.agents}
    with pytest.raises(InputError, match=f"prey_0.*{cause}"):
        env.step({**good, "prey_0": action})
    same_state(env.snapshot(), before)
    env.step(good)

    for agent, sound in good.items():
        with pytest.raises(InputError, match=f"{agent}.*{cause}"):
            turns.step(action)
        turns.step(sound)
    same_state(turns.snapshot(), env.snapshot())


@pytest.mark.parametrize(
    ("actions", "cause"),
    [
        ({"predator_0": AHEAD}, "predator_1 is missing"),
        ({"predator_0": AHEAD, "predater_1": AHEAD}, "Did you mean 'predator_1'"),
        ({"predator_0": AHEAD, "Predator_1": AHEAD}, "Write 'predator_1'"),
        (dict.fromkeys(["predator_0", "predator_1", "prey_0"], AHEAD), "scripted"),
        ([AHEAD, AHEAD], "dict keyed by agent"),
        (None, "dict keyed by agent"),
    ],
)
def test_actions_for_the_wrong_agents_are_refused(actions, cause):
    env = ParallelView("chase", n_predators=2, scripted={"prey": "direct"})
    env.reset(seed=0)
    before = env.snapshot()
    with pytest.raises(InputError, match=cause):
        env.step(actions)
    same_state(env.snapshot(), before)


@pytest.mark.parametrize("view", [ParallelView, AECView])
def test_calls_outside_an_episode_are_refused(view):
    env = view("chase", max_cycles=1, render_mode="rgb_array")
    calls = [lambda: env.step({}), env.state, env.snapshot, env.render]
    if view is AECView:
        calls += [env.last, env.agent_iter, lambda: env.observe("prey_0")]
    for call in calls:
        with pytest.raises(InputError, match="Call reset before"):
            call()
    env.reset(seed=0)
    play_parallel(env) if view is ParallelView else play_turns(env)
    if view is ParallelView:  # as SuperSuit's black_death does
        assert env.step({}) == ({}, {}, {}, {}, {})
    with pytest.raises(InputError, match="episode is over"):
        env.step({})
    assert env.state() in env.state_space


def test_a_finished_aec_agent_takes_only_none():
    env = AECView("chase", max_cycles=1)
    env.reset(seed=0)
    play_turns(env, 4)
    with pytest.raises(InputError, match="must be None"):
        env.step(AHEAD)
    assert len(play_turns(env)) == 4


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"render_mode": "rgb"}, "rgb_array"),
        ({"n_worlds": 4}, "make_batch"),
        ({"restart": True}, "make_batch"),
        ({"scripted": {"predator": "pack", "prey": "direct"}}, "Every agent is scripted"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        chase_v0.parallel_env(**options)


def test_rendering_without_a_mode_warns():
    env = chase_v0.env()
    env.reset(seed=0)
    with pytest.warns(UserWarning, match="render_mode"):
        assert env.render() is None
