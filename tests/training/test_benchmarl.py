"""BenchMARL trains on a task, and its policy is scored. It needs the extra `benchmarl`."""

import importlib.util

import numpy as np
import pytest
import torch

from swarmchase.envs import Task
from swarmchase.experiments import score
from swarmchase.physics import InputError
from swarmchase.training import benchmarl_player, benchmarl_task

IS_INSTALLED = importlib.util.find_spec("benchmarl") is not None
needs_benchmarl = pytest.mark.skipif(not IS_INSTALLED, reason="BenchMARL is not installed")
HERD = Task(
    "brief-herd-v0",
    "herd",
    team="prey",
    steps=100,
    episodes=4,
    settings={"max_time": 5, "n_prey": (3, 4), "predator_distance": 2, "turn_time": 0.5},
    train_opponents=["nearest", "pursuit"],
    test_opponents=["assigned"],
)


def trained(folder, algorithm="Mappo", model="Mlp", **options):
    from benchmarl import algorithms, models
    from benchmarl.experiment import Experiment, ExperimentConfig

    config = ExperimentConfig.get_from_yaml()
    config.on_policy_n_envs_per_worker = config.off_policy_n_envs_per_worker = 4
    config.on_policy_collected_frames_per_batch = config.off_policy_collected_frames_per_batch = 120
    config.on_policy_n_minibatch_iters = config.off_policy_n_optimizer_steps = 1
    config.on_policy_minibatch_size = config.evaluation_interval = config.max_n_frames = 120
    config.off_policy_memory_size, config.evaluation_episodes = 240, 4
    config.loggers, config.render, config.save_folder = [], False, folder
    algorithm = getattr(algorithms, f"{algorithm}Config").get_from_yaml()
    model, critic = (getattr(models, f"{x}Config").get_from_yaml() for x in (model, "Mlp"))
    experiment = Experiment(benchmarl_task(HERD, **options), algorithm, model, 0, config, critic)
    experiment.run()
    return experiment


@needs_benchmarl
@pytest.mark.parametrize(
    ("algorithm", "model"),
    [("Mappo", "Mlp"), ("Ippo", "Gru"), ("Masac", "Mlp"), ("Qmix", "Mlp")],
)
def test_an_algorithm_trains_and_is_scored_with_its_steps(algorithm, model, tmp_path):
    result = score(HERD, benchmarl_player(trained(tmp_path, algorithm, model)), references=False)
    assert 0 < result.mean < 1
    assert result.runs[0].marks == ["trained for 480 steps, and the budget is 100"]


@needs_benchmarl
@pytest.mark.parametrize("model", ["Mlp", "Gru"])
def test_the_player_acts_as_the_experiments_policy_does(model, tmp_path):
    from torchrl.envs.utils import ExplorationType, set_exploration_type

    experiment = trained(tmp_path, "Ippo", model)
    env, player, state = experiment.test_env, benchmarl_player(experiment), None
    with torch.no_grad(), set_exploration_type(ExplorationType.DETERMINISTIC):
        played = env.rollout(3, experiment.policy, break_when_any_done=False)["prey"]
    for step in range(3):
        rows = played["observation"][:, step].flatten(0, 1).numpy()
        actions, state = player.predict(rows, state, np.full(len(rows), step == 0))
        np.testing.assert_allclose(actions, played["action"][:, step].flatten(0, 1), atol=1e-5)


@needs_benchmarl
def test_benchmarl_evaluates_without_the_curriculum(tmp_path):
    experiment = trained(tmp_path, curriculum=True)
    assert set(experiment.test_env.batch.parameters()["predator_speed"]) == {1.25}
    assert experiment.env_func().curriculum.level == 0


@pytest.mark.skipif(IS_INSTALLED, reason="BenchMARL is installed")
def test_the_missing_library_is_named():
    with pytest.raises(ImportError, match=r"swarmchase\[benchmarl\]"):
        benchmarl_task("chase-hunt-v0")


def test_options_that_belong_to_the_experiment_are_refused():
    with pytest.raises(InputError, match="sets seed"):
        benchmarl_task("chase-hunt-v0", seed=1)
