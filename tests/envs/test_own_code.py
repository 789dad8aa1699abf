"""What goes wrong in a user's own scenario or rule is reported, and the rest simply works."""

import math
import subprocess
import sys

import numpy as np
import pytest
from driving import SMALL, play
from numpy.testing import assert_allclose, assert_equal
from states import idle

from swarmchase.envs import (
    SCENARIOS,
    HookError,
    Metric,
    Scenario,
    Species,
    Stage,
    make_batch,
    make_scenario,
    scenarios,
)
from swarmchase.envs.engine.faults import HOOKS
from swarmchase.envs.registration import gymnasium_spec
from swarmchase.envs.scenarios import Chase
from swarmchase.physics import InputError, Vec, agent_state, episode_state, kernel, note, opponents
from swarmchase.scripted import Rule, make_rule

POSITION, REWARD, INDEX, METRICS, NOTES = range(1, 6)


class Faulty(Scenario):
    """Two walkers. The second goes wrong as `fault` says."""

    metrics = {"steps": Metric("steps"), "walked": Metric("by the first agent")}  # noqa: RUF012
    fault: int = 0

    class EpisodeState:
        steps: int

    class AgentState:
        walked: Vec

    def species(self):
        return {"agent": Species(2, 1.0)}

    def stage(self):
        return Stage(scale=1.0)

    def senses(self):
        return {"own": 1}

    def move(self, world, me):
        agent_state(self, world, me).walked += me.command
        if self.fault == POSITION and me.index == 1:
            me.position = Vec(math.nan, 0.0, 0.0)

    def review(self, world):
        episode_state(self, world).steps += 1
        world.episode.score += 2.0

    def reward(self, world, me):
        if self.fault == INDEX:
            return world.agents[me.index + 1].position.x
        return math.inf if self.fault == REWARD and me.index == 1 else world.episode.score

    def sense(self, world, me, pen):
        for _ in range(3 if self.fault == NOTES else 1):
            note(pen, 0.5)

    def measure(self, world, values):
        values[0] = episode_state(self, world).steps
        values[1] = agent_state(self, world, world.agents[0]).walked.x
        if self.fault == METRICS:
            values[2] = 777.0


def one_step(fault, debug):
    batch = make_batch(Faulty, 2, seed=0, fault=fault, max_cycles=1, debug=debug)
    batch.reset()
    return batch.step(idle(batch))


@pytest.mark.parametrize("debug", [False, True])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (POSITION, "Faulty.move gave agent_1 in world 0 a position that is not finite"),
        (REWARD, "Faulty.reward gave agent_1 in world 0 a reward that is not finite"),
        (METRICS, "Faulty.measure used index 2 where there are 2 items.*steps, walked"),
    ],
)
def test_an_error_names_the_hook_and_the_agent(fault, message, debug):
    with pytest.raises(HookError, match=message):
        one_step(fault, debug)


def test_more_notes_than_declared_are_dropped_and_debug_mode_says_so():
    assert_equal(*(one_step(fault, debug=False).observations for fault in (NOTES, 0)))
    with pytest.raises(HookError, match=r"Faulty.sense noted more values for agent_0"):
        one_step(NOTES, debug=True)


def test_debug_mode_checks_indices():
    with pytest.raises(HookError, match=r"Faulty.reward used index 2 where there are 2.*agent_1"):
        one_step(INDEX, debug=True)


def test_declared_and_spare_state_is_kept_by_world_and_cleared_for_each_episode():
    batch = make_batch(Faulty, 2, max_cycles=3, action_repeat=4, frame="world")
    batch.reset()
    actions = np.array([[[0.5, 0], [1, 0]], [[-0.25, 0], [1, 0]]])
    for _ in range(2):
        steps = [batch.step({"agent": actions}) for _ in range(3)]
        assert [step.rewards["agent"][1, 0] for step in steps] == [2, 4, 6]
        assert_equal(steps[-1].info["metrics"], {"steps": [3, 3], "walked": [6, -3]})


class Lost(Rule):
    is_talking: bool = False

    def steer(self, world, me):
        if self.is_talking:
            print("agent", me.index)
            return Vec(1.0, 0.0, 0.0)
        return Vec(math.nan, 0.0, 0.0)


def test_a_command_that_is_not_finite_is_rest_and_debug_mode_says_so():
    batches = [make_batch("chase", scripted={"prey": Lost()}, debug=x) for x in (False, True)]
    for batch in batches:
        batch.reset()
    batches[0].step(idle(batches[0]))
    with pytest.warns(RuntimeWarning, match="Lost.steer gave prey_0"):
        batches[1].step(idle(batches[1]))
    assert not any(batch.snapshot().velocities[0, -1].any() for batch in batches)


def test_a_rule_can_print(capsys):
    batch = make_batch("chase", scripted={"prey": Lost(is_talking=True)}, action_repeat=2)
    batch.reset()
    batch.step(idle(batch))
    assert capsys.readouterr().out == "agent 3\nagent 3\n"


class Away(Rule):
    def steer(self, world, me):
        return -opponents(world, me, 1000.0)[0].offset


def test_a_rule_and_a_reward_run_in_plain_python():
    batch = make_batch("chase", n_predators=1, time_penalty=0.2)
    batch.reset(options={"positions": [[10, 0], [13, 4]]})
    world = batch.world()
    command = Away().steer(world, world.agents[1])
    assert (command.x, command.y) == (3, 4)
    assert batch.scenario.reward(world, world.agents[0]) == pytest.approx(-0.2 * 0.5)
    command = make_rule("pursuit").steer(world, world.agents[0])
    assert command.y / command.x == pytest.approx(4 / 3)


def extended(base):
    """A subclass whose every hook calls the base's, in the documented way."""
    place, accelerate, move, resolve, survey, review, reward, sense, measure = (
        kernel(getattr(base, hook)) for hook in HOOKS
    )
    hooks = {
        "place": lambda self, world: place(self, world),
        "accelerate": lambda self, world, me: accelerate(self, world, me),
        "move": lambda self, world, me: move(self, world, me),
        "resolve": lambda self, world: resolve(self, world),
        "survey": lambda self, world, me: survey(self, world, me),
        "review": lambda self, world: review(self, world),
        "reward": lambda self, world, me: reward(self, world, me),
        "sense": lambda self, world, me, pen: sense(self, world, me, pen),
        "measure": lambda self, world, values: measure(self, world, values),
    }
    return type("Extended", (base,), {**hooks, "__module__": __name__})


@pytest.mark.parametrize(
    "name", [x if x == "chase" else pytest.param(x, marks=pytest.mark.slow) for x in SCENARIOS]
)
def test_every_built_in_hook_can_be_extended(name):
    runs = []
    for kind in (SCENARIOS[name], extended(SCENARIOS[name])):
        batch = make_batch(kind, 3, seed=0, max_cycles=4, **SMALL[name])
        batch.reset()
        runs.append(play(batch, 6))
    for built_in, own in zip(*runs, strict=True):
        for team, observations in built_in.observations.items():
            assert_allclose(own.observations[team], observations, atol=1e-4)
            assert_allclose(own.rewards[team], built_in.rewards[team], atol=1e-4)


@pytest.mark.parametrize(
    ("base", "typed", "meant"),
    [(Chase, "rewards", "reward"), (Chase, "reset_world", "place"), (Rule, "stear", "steer")],
)
def test_a_name_that_is_nearly_a_hooks_gets_a_warning(base, typed, meant):
    with pytest.warns(UserWarning, match=f"{typed}.*{meant}"):
        type("Mine", (base,), {typed: lambda self: None, "__module__": __name__})


@pytest.mark.parametrize(
    "teams",
    [
        {"prey": Species(1, 1.0), "predator": Species(1, 1.0)},
        {"agent": Species(-1, 1.0)},
        {"agent": Species(2.5, 1.0)},
        {"agent": Species(2, math.nan)},
        {"agent": Species(0, 1.0)},
        {"agent": (2, 1.0)},
        None,
    ],
    ids=str,
)
def test_teams_that_make_no_sense_are_refused(teams):
    class Mine(Faulty):
        def species(self):
            return teams

    with pytest.raises(InputError, match=r"Mine.species\(\)"):
        Mine()


def test_two_versions_of_a_scenario_stand_side_by_side(monkeypatch):
    class Second(Chase):
        name, version = "chase", 1

    monkeypatch.setitem(scenarios.REGISTRY, ("chase", 1), Second)
    kinds = [type(make_scenario(name)) for name in ("chase", "chase_v0", "chase_v1")]
    assert kinds == [Chase, Chase, Second]
    assert gymnasium_spec(Second).id == "swarmchase/Chase-v1"


SCRIPT = """
from swarmchase.experiments import sweep
from swarmchase.physics import Vec, kernel
from swarmchase.scripted import Rule

@kernel
def east():
    return Vec(1.0, 0.0, 0.0)

class Mine(Rule):
    def steer(self, world, me):
        return east()

if __name__ == "__main__":
    how = {"agent": Mine(), "episodes": 2, "max_cycles": 4, "workers": 2}
    print(*sweep("vicsek", {"n_agents": [4, 5]}, **how).column("order").round(6))
"""


@pytest.mark.slow
def test_a_scripts_helper_works_on_a_sweeps_workers(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True)
    assert printed.split() == ["1.0"] * 4  # two episodes at each of two points
