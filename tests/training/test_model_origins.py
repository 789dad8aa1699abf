"""A stable-baselines3 model, and its export, know how they were trained."""

import copy

import pytest
from stable_baselines3 import PPO

from swarmchase.envs import Task
from swarmchase.experiments import score
from swarmchase.policies import from_model
from swarmchase.training import export_policy, make_vec_env

TASK = Task(
    "small-hunt-v0",
    "chase",
    team="predator",
    steps=100,
    episodes=2,
    settings={"max_time": 2},
    train_opponents=["direct"],
    test_opponents=["zigzag", "learned_v0"],
)


def trained(opponent=None):
    """Two rollouts of 60 steps, of which the budget ends in the second."""
    env = make_vec_env(TASK, opponent=opponent, n_worlds=4)
    return PPO("MlpPolicy", env, n_steps=5, batch_size=60, n_epochs=1, seed=0).learn(100)


def verdict(player):
    [run] = score(TASK, player, references=False).runs
    return run.steps, run.marks, run.unchecked


@pytest.mark.parametrize(
    ("opponent", "met"),
    [(None, []), ("learned_v1", []), ("zigzag", ["zigzag"]), ("learned_v0", ["learned_v0"])],
)
def test_a_model_its_copy_and_its_export_are_checked_alike(opponent, met):
    model = trained(opponent)
    expected = 120, [f"trained on the test opponent {name}" for name in met], []
    players = model, copy.deepcopy(from_model(model)), export_policy(model)
    assert [verdict(player) for player in players] == [expected] * 3


def test_a_second_call_of_learn_counts_too():
    model = trained()
    player = from_model(model)
    model.learn(60)
    assert verdict(player) == (180, ["trained for 180 steps, and the budget is 100"], [])


def test_an_environment_that_the_model_did_not_learn_in_says_nothing_of_its_opponents():
    model = trained()
    model.set_env(make_vec_env(TASK, opponent="zigzag", n_worlds=4))
    assert verdict(model) == (120, [], ["opponents"])
