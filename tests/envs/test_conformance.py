"""The libraries' own tests, on every scenario."""

import importlib.util
import math
import warnings

import gymnasium
import pettingzoo
import pytest
from driving import SMALL
from gymnasium.spaces import Box

from swarmchase import envs
from swarmchase.envs import SCENARIOS, ParallelView, check_scenario
from swarmchase.physics import InputError

SPACES = [(name, {}) for name in SCENARIOS] + [("chase", {"dim": 3}), ("herd", {"dim": 3})]


def failures(scenario, **options):
    results = check_scenario(scenario, **options)
    assert len(results) >= 7
    return [result for result in results if not result.passed]


@pytest.mark.parametrize("is_scripted", [False, True], ids=["all learn", "some scripted"])
@pytest.mark.parametrize("action", ["continuous", "discrete", "rule"])
@pytest.mark.parametrize(("name", "space"), SPACES, ids=str)
def test_every_scenario_conforms(name, space, action, is_scripted):
    options = {**SMALL[name], **space, "action": action}
    if is_scripted:
        team = list(SCENARIOS[name].players)[-1]
        options["scripted"] = {team: SCENARIOS[name].players[team]}
        options["learners"] = {"agent": 2} if team == "agent" else None
    assert failures(name, cycles=15, skip=["render"], seed=0, **options) == []


@pytest.mark.parametrize(("name", "space"), SPACES, ids=str)
def test_defaults_conform_with_rendering(name, space):
    assert failures(name, cycles=2, **space) == []


@pytest.mark.slow
@pytest.mark.parametrize("action", ["continuous", "discrete"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_the_modules_pass_pettingzoos_tests_at_full_length(name, action):
    with warnings.catch_warnings(action="ignore"):
        from pettingzoo import test
    module = getattr(envs, f"{name}_v0")
    with warnings.catch_warnings(action="error"):
        test.parallel_api_test(module.parallel_env(action=action))
        test.api_test(module.env(action=action))
        test.seed_test(lambda: module.raw_env(action=action), 50)
        test.max_cycles_test(module)


def test_a_herd_predator_that_rests_alone_observes_something():
    env = ParallelView("herd", scripted={"prey": "stimuli"}, predator_sight=0.01, action="discrete")
    env.reset(seed=0)
    assert env.step({"predator_0": 0})[0]["predator_0"].any()


def test_results_name_each_check_and_report_progress():
    seen = []
    results = check_scenario("chase", cycles=2, skip="render", progress=lambda *at: seen.append(at))
    names = [result.name for result in results]
    assert {"pettingzoo api_test", "gymnasium check_env (prey)"} <= set(names)
    has_sb3 = importlib.util.find_spec("stable_baselines3") is not None
    assert ("stable_baselines3 check_env (predator)" in names) == has_sb3
    assert seen == [(done + 1, len(names)) for done in range(len(names))]


def test_a_warning_fails_a_check(monkeypatch):
    unbounded = Box(-math.inf, math.inf, ParallelView("chase").batch.observation_space.shape)
    monkeypatch.setattr(ParallelView, "observation_space", lambda *_: unbounded)
    failed = {result.name: result.message for result in failures("chase", cycles=2, skip="render")}
    assert "infinity" in failed["pettingzoo api_test"]
    assert "gymnasium check_env (prey)" not in failed


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"n_pery": 2}, "n_prey"), ({"skip": ["rendr"]}, "render"), ({"cycles": 0}, "cycles")],
)
def test_bad_options_raise_and_do_not_count_as_failures(options, cause):
    with pytest.raises(InputError, match=cause):
        check_scenario("chase", **options)


class Duel(SCENARIOS["chase"]):
    n_predators: int = SCENARIOS["chase"].inherit("n_predators", 1)


def test_a_scenario_of_ones_own_can_be_checked_and_registered():
    assert failures(Duel, cycles=5, skip="render") == []
    envs.register(Duel)
    assert gymnasium.make_vec("swarmchase/Duel-v0", 2).unwrapped.batch.scenario == Duel()
    assert pettingzoo.make("aec", "swarmchase/duel-v0").possible_agents == ["predator_0", "prey_0"]
