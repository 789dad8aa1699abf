"""BenchMARL trains on a task, and its policy is scored. It needs the extra `benchmarl`."""

import importlib.util
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch

from swarmchase.envs import Task, each
from swarmchase.experiments import score
from swarmchase.physics import InputError
from swarmchase.policies import Match
from swarmchase.training import benchmarl_player, benchmarl_task

RELEASED = Path(__file__).parents[1] / "released"
IS_INSTALLED = importlib.util.find_spec("benchmarl") is not None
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


def needs_benchmarl(test):
    skip = pytest.mark.skipif(not IS_INSTALLED, reason="BenchMARL is not installed")
    return pytest.mark.slow(skip(test))


def trained(folder, algorithm="Mappo", model="Mlp", settings=(), **options):
    experiment = made(folder, algorithm, model, settings, **options)
    experiment.run()
    return experiment


def made(folder, algorithm="Mappo", model="Mlp", settings=(), **options):
    from benchmarl import algorithms, models
    from benchmarl.experiment import Experiment, ExperimentConfig

    config = ExperimentConfig.get_from_yaml()
    config.on_policy_n_envs_per_worker = config.off_policy_n_envs_per_worker = 4
    config.on_policy_collected_frames_per_batch = config.off_policy_collected_frames_per_batch = 120
    config.on_policy_n_minibatch_iters = config.off_policy_n_optimizer_steps = 1
    config.on_policy_minibatch_size = config.evaluation_interval = config.max_n_frames = 120
    config.off_policy_memory_size, config.evaluation_episodes = 240, 4
    config.loggers, config.render, config.save_folder = [], False, folder
    vars(config).update(settings)
    algorithm = getattr(algorithms, f"{algorithm}Config").get_from_yaml()
    model, critic = (getattr(models, f"{x}Config").get_from_yaml() for x in (model, "Mlp"))
    return Experiment(benchmarl_task(HERD, **options), algorithm, model, 0, config, critic)


@needs_benchmarl
@pytest.mark.parametrize(
    ("algorithm", "model"),
    [("Mappo", "Mlp"), ("Ippo", "Gru"), ("Masac", "Mlp"), ("Qmix", "Mlp")],
)
def test_an_algorithm_trains_and_is_scored_with_its_steps(algorithm, model, tmp_path):
    experiment = trained(tmp_path, algorithm, model, {"max_n_frames": 240})
    result = score(HERD, benchmarl_player(experiment), references=False)
    assert 0 < result.mean < 1
    assert result.runs[0].marks == ["trained for 960 steps, and the budget is 100"]


@needs_benchmarl
def test_the_batch_that_reaches_the_budget_may_be_completed(tmp_path):
    player = benchmarl_player(trained(tmp_path))
    assert player.origin["steps"] == 480
    assert score(HERD, player, references=False).runs[0].marks == []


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


@needs_benchmarl
def test_a_reloaded_experiment_goes_on_at_its_level_in_new_worlds(tmp_path):
    from benchmarl.experiment import Experiment

    experiment = made(tmp_path, settings={"checkpoint_at_end": True}, curriculum=True)
    env = experiment.collector.env
    first = env.batch.state()
    env.curriculum.level = 1.0
    experiment.run()
    [checkpoint] = tmp_path.glob("*/checkpoints/*.pt")
    resumed = Experiment.reload_from_file(str(checkpoint), {"max_n_frames": 240}).collector
    assert resumed.env.curriculum.state_dict() == env.curriculum.state_dict()
    assert set(resumed.env.batch.parameters()["predator_speed"]) == {1.25}  # from the first episode
    start = resumed.env.batch.state()
    np.testing.assert_array_equal(next(iter(resumed))["state"][:, 0], start)
    assert (start[:, :2] != first[:, :2]).all()


@needs_benchmarl
def test_a_checkpoint_of_the_second_release_is_reloaded_and_trains_on(tmp_path):
    from benchmarl.experiment import Experiment

    folder = shutil.copytree(RELEASED / "benchmarl-0.2.0", tmp_path / "experiment")
    changes = {"max_n_frames": 80, "save_folder": tmp_path}
    experiment = Experiment.reload_from_file(str(folder / "checkpoints/checkpoint_40.pt"), changes)
    assert experiment.total_frames == 40
    experiment.run()
    assert experiment.total_frames == 80


@needs_benchmarl
def test_static_evaluation_repeats_worlds_that_training_does_not_play(tmp_path):
    experiment, starts = made(tmp_path, settings={"evaluation_static": True}), []
    experiment._on_evaluation_end = lambda rollouts: starts.append(
        [x["state"][0] for x in rollouts]
    )
    experiment.evaluate()
    experiment.evaluate()
    first, second = np.array(starts)
    np.testing.assert_array_equal(first, second)
    assert (first[:, None, :2] != experiment.collector.env.batch.state()[:, :2]).all()


@needs_benchmarl
def test_the_log_has_the_means_of_the_episodes_that_ended(tmp_path):
    experiment, batches = made(tmp_path, settings={"loggers": ["csv"]}), []
    experiment._on_batch_collected = lambda batch: batches.append(batch["next"].clone())
    experiment.run()
    [frames] = batches
    captures = -frames["prey", "episode_reward"].sum(dim=2)[frames["done"]]
    prey = frames["prey", "mask"].shape[-1]
    assert captures.any()

    def logged(name):
        [file] = tmp_path.rglob(f"collection_{name}.csv")
        return float(file.read_text().split(",")[1])

    assert logged("metrics_captures") == pytest.approx(captures.mean())
    assert 1 - captures.mean() / (prey - 1) <= logged("outcome_prey") <= 1 - captures.mean() / prey


@needs_benchmarl
def test_a_network_for_each_agent_is_refused_in_a_team_of_another_size(tmp_path):
    player = benchmarl_player(made(tmp_path, settings={"share_policy_params": False}))
    with pytest.raises(InputError, match="MAPPO was made for 4 agents, and would play 5"):
        Match(HERD, {"prey": player}, 2, n_prey=5)


@needs_benchmarl
@pytest.mark.parametrize("model", ["Mlp", "Gru"])
def test_a_shared_network_plays_a_team_of_any_size_as_in_a_world_alone(model, tmp_path):
    players = {"prey": benchmarl_player(made(tmp_path, "Ippo", model))}
    together, alone = (Match(HERD, players, n_worlds, n_prey=5) for n_worlds in (3, 1))
    together.reset([1, 7, 2]), alone.reset(7)
    for step in range(4):
        if step == 2:  # the others' memories are cleared, and its own is not
            together.reset(options={"worlds": np.array([True, False, True])})
        together.step(), alone.step()
        np.testing.assert_allclose(together.actions["prey"][1], alone.actions["prey"][0], atol=1e-5)


@pytest.mark.skipif(IS_INSTALLED, reason="BenchMARL is installed")
def test_the_missing_library_is_named():
    with pytest.raises(ImportError, match=r"swarmchase\[benchmarl\]"):
        benchmarl_task("chase-hunt-v0")


def test_options_that_belong_to_the_experiment_are_refused():
    with pytest.raises(InputError, match="sets seed"):
        benchmarl_task("chase-hunt-v0", seed=1)


@needs_benchmarl
@pytest.mark.parametrize("algorithm", ["Mappo", "Qmix"])
def test_a_team_with_messages_and_kinds_trains_and_speaks(algorithm, tmp_path):
    game = {"message_size": 2, "prey_speed": each(0.5, 1, 1, 1)}
    player = benchmarl_player(trained(tmp_path, algorithm, **game))
    match = Match(HERD, {"prey": player}, 8, seed=0, **game)
    match.reset(), match.step()
    assert match.batch.snapshot().messages.any()
