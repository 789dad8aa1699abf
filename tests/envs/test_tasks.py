"""A task's name works wherever a scenario's does, and users can declare tasks."""

import pickle

import gymnasium
import numpy as np
import pettingzoo
import pytest

from swarmchase.envs import TASKS, ParallelView, Task, check_scenario, make_batch, make_scenario
from swarmchase.envs import register as register_task
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError

HUNT = "chase-hunt-v0"
OWN = {
    "team": "prey",
    "steps": 1000,
    "settings": {"max_time": 5, "prey_speed": (6, 7)},
    "train_opponents": ["pursuit"],
    "test_opponents": ["pack"],
}


def test_a_name_gives_the_settings_the_team_and_the_training_opponents():
    batch, task = make_batch(HUNT, 60, seed=0), TASKS[HUNT]
    batch.reset()
    assert batch.learners == {"predator": 3}
    assert set(batch.players()["prey"]) == set(task.train_opponents)
    speeds, (low, high) = batch.parameters()["prey_speed"], task.settings["prey_speed"]
    assert low <= speeds.min() < speeds.max() <= high


def test_both_registries_know_a_task_and_its_learning_team():
    assert pettingzoo.make("parallel", "swarmchase/chase-escape-v0").possible_agents == ["prey_0"]
    env = gymnasium.make("swarmchase/chase-escape-v0").unwrapped
    assert (env.team, env.metadata["name"]) == ("prey", "chase-escape-v0")
    assert (
        env.batch.team_controls["predator"].mixture.names
        == TASKS["chase-escape-v0"].train_opponents
    )


def test_the_caller_may_name_the_other_team_or_play_it():
    assert make_batch(HUNT, scripted={"prey": "still"}).team_controls["prey"].rule.name == "still"
    assert make_batch(HUNT, learners={"prey": 1}).learners == {"predator": 3, "prey": 1}
    result = evaluate(HUNT, prey=lambda rows: np.zeros((len(rows), 2)), episodes=4)
    assert result.outcomes["predator"].mean == 1


def test_a_task_survives_changes_and_pickling():
    env = pickle.loads(pickle.dumps(ParallelView(HUNT, max_time=3)))
    assert (env.batch.scenario.task.name, env.max_cycles) == (HUNT, 6)
    assert make_scenario("chase").task is None


@pytest.mark.parametrize("name", list(TASKS))
def test_every_opponent_can_play_and_outcomes_lie_between_0_and_1(name):
    task = TASKS[name]
    others = {task.rival: [*task.train_opponents, *task.test_opponents]} if task.rival else {}
    outcome = evaluate(name, episodes=12, **others).outcomes[task.team]
    assert 0 <= outcome.low <= outcome.mean <= outcome.high <= 1


@pytest.mark.slow
@pytest.mark.parametrize("name", list(TASKS))
def test_a_task_conforms(name):
    assert [result for result in check_scenario(name, cycles=30) if not result.passed] == []


def test_a_users_task_is_registered_with_its_own_outcome():
    task = Task("my-flight-v0", "chase", **OWN, outcome=lambda drawn, _: drawn.prey_speed - 6)
    register_task(task)
    try:
        assert gymnasium.make("swarmchase/my-flight-v0").unwrapped.team == "prey"
        result = evaluate("my-flight-v0", episodes=8)
    finally:
        del TASKS[task.name]
    assert result.outcomes["prey"].mean == pytest.approx(result.draws["prey_speed"].mean() - 6)
    assert pickle.loads(pickle.dumps(task)).outcome(make_scenario("chase"), {}) == 2


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("My task", {}, "lower-case words and a version"),
        ("my-v0", {"team": "pack"}, "Unknown team"),
        ("my-v0", {"steps": 0}, "steps must be"),
        ("my-v0", {"test_opponents": ["pursuit"]}, "both a training and a test opponent"),
        ("my-v0", {"test_opponents": []}, "needs test_opponents"),
        ("my-v0", {"test_opponents": [len]}, "must be names"),
        ("my-v0", {"team": "agent"}, "takes no train_opponents"),
        ("my-v0", {"outcome": "captures"}, "must be a function"),
        ("my-v0", {"settings": {"speeed": 1}}, "Unknown chase parameter"),
        (HUNT, {}, "built-in task"),
        ("chase-v0", {}, "names a scenario"),
    ],
)
def test_a_faulty_task_is_refused(name, changes, message):
    with pytest.raises(InputError, match=message):
        register_task(Task(name, "chase", **{**OWN, **changes}))


def test_a_misspelt_task_gets_a_hint():
    with pytest.raises(InputError, match="Did you mean 'chase-hunt-v1'"):
        make_scenario("chase-hunt")
