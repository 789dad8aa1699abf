import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from quick_runs import TINY, quick_run
from stable_baselines3.common.logger import Logger
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from swarmchase.cli import main
from swarmchase.envs import SCENARIOS, make_scenario
from swarmchase.envs.scenario import Scenario
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.policies import load_policy
from swarmchase.training import load_run, plot_curves, train, train_seeds
from swarmchase.training.bridges.vec_env import TeamVecEnv
from swarmchase.training.models import make_model
from swarmchase.training.plan import plan_training
from swarmchase.training.recipes import recipe_for
from swarmchase.training.schedule import Schedule

TEAMS = [(name, team) for name in SCENARIOS for team in make_scenario(name).teams]
SCRATCH = {"recipe": TINY, "warm_start": False, "max_cycles": 4}


def escape(out, opponent="still", **options):
    """Prey that win each short episode, so that the level rises."""
    options = {"max_cycles": 2, "warm_start": False, "recipe": {"deadline": 0}, **options}
    return quick_run(out, "chase", "prey", opponent, **options)


def levels(run):
    return [point["levels"] for point in run.curve]


def schedule_of(opponent, **changes):
    plan = plan_training("chase", None, opponent, 0, {"slots": 300, **changes}, {})
    env = TeamVecEnv(plan.training_match(), plan.team)
    model = make_model(plan.recipe, env, 0)
    model.set_logger(Logger(None, []))
    return Schedule(plan, env, model)


@pytest.mark.parametrize(("name", "team"), TEAMS)
def test_every_team_trains_with_its_curriculum(tmp_path, name, team):
    run = train(name, team, out=tmp_path, **SCRATCH)
    assert (run.setup["start"], levels(run)[0]) == ("from scratch", [0])
    assert "teacher" not in run.policy.origin
    assert run.policy.origin["settings"] == make_scenario(name, max_cycles=4).model_dump()


def test_a_warm_start_and_a_scenario_without_one_have_no_curriculum():
    class Plain(Chase):
        eased = Scenario.eased

    assert not plan_training("chase", None, None, 0, {}, {}).recipe.curriculum
    assert not recipe_for(Plain(), "predator", "continuous", {"warm_start": False}).curriculum
    assert plan_training("chase", None, None, 0, {}, {"curriculum": True}).recipe.curriculum


def test_the_level_rises_is_logged_and_survives_a_resume(tmp_path):
    [last] = levels(escape(tmp_path))[-1]
    logs = EventAccumulator(str(tmp_path / "tensorboard")).Reload()
    assert 0 < logs.Scalars("curriculum/level")[-1].value <= last
    [resumed] = levels(escape(tmp_path, steps=960, resume=True))[-1]
    assert 0.3 < last < resumed
    assert levels(load_run(tmp_path))[-1] == [resumed]


def test_a_run_that_starts_from_another_takes_over_its_levels(tmp_path):
    first = escape(tmp_path / "first", ["still", "random"])
    first.curve[-1]["levels"] = [0.75, 0.25]
    first.save()
    second = escape(tmp_path / "second", ["pack", "still"], start_from=first, steps=0)
    assert levels(second) == [[0.25, 0.75]]


def test_a_level_that_success_does_not_raise_reaches_1_by_the_deadline():
    schedule = schedule_of("direct", warm_start=False, steps=1000, deadline=0.8)
    curriculum, found = schedule.env.curriculum, []
    for schedule.model.num_timesteps in (0, 400, 600, 800):
        schedule.advance()
        curriculum.record(np.zeros(40, int), [0.0] * 40)
        found.append(curriculum.level)
    assert found == pytest.approx([0, 0, 0.5, 1])


@pytest.mark.parametrize(
    ("deadline", "message"),
    [(0, r"ended at level 0\.00 of 1 against direct"), (0.5, r"outcome against direct was 0\.00")],
)
def test_a_run_that_is_stuck_in_its_curriculum_says_so(tmp_path, deadline, message):
    with pytest.warns(UserWarning, match=message):
        quick_run(tmp_path, recipe={"deadline": deadline}, warm_start=False, max_cycles=1)
    assert len(load_run(tmp_path).problems) == 1


@pytest.mark.filterwarnings("error")
def test_a_run_that_masters_its_curriculum_does_not_warn(tmp_path):
    run = escape(tmp_path, recipe={"level_rate": 1, "deadline": 0})
    assert (run.curve[-1]["levels"], run.curve[-1]["success"]) == ([1], [1])


def test_validation_plays_the_true_task(tmp_path):
    options = {"max_cycles": 40, "spawn": "random", "steps": 0, "warm_start": False}
    run = quick_run(tmp_path, opponent="still", recipe={"validation_agents": 400}, **options)
    eased = make_scenario("chase").eased("predator", 0.0)
    easy = evaluate("chase", predator=run, prey="random", max_cycles=40, spawn="random", **eased)
    assert run.curve[0]["metrics"]["capture_rate"] == 0 < easy.metrics["capture_rate"].low


def test_an_opponent_that_wins_gets_more_worlds():
    schedule = schedule_of([("direct", 1), ("zigzag", 1), ("still", 4)], warm_start=False)
    curriculum = schedule.env.curriculum
    curriculum.level, curriculum.success[:] = 1, [0, 1, 1]
    schedule.advance()
    assert schedule.progress()["weights"] == pytest.approx([0.5, 0.1, 0.4])
    schedule.env.batch.set_parameters(max_time=0.5)
    schedule.env.reset()
    infos = schedule.env.step(np.zeros((300, 2)))[3]
    assert [info["players"]["prey"] for info in infos].count("direct") == 150


def test_focus_without_a_curriculum_keeps_the_true_task():
    schedule = schedule_of(["direct", "zigzag"], focus=1)
    schedule.env.curriculum.record(np.zeros(40, int), [0.0] * 40)
    schedule.advance()
    schedule.env.reset()
    assert schedule.progress() == {
        "success": [0, None],
        "weights": pytest.approx([2 / 3.5, 1.5 / 3.5]),
    }
    assert (schedule.env.parameters()["prey_speed"] == 8).all()


def test_other_weights_do_not_resume(tmp_path):
    escape(tmp_path, {"still": 1, "random": 3})
    with pytest.raises(InputError, match="started with weights"):
        escape(tmp_path, ["still", "random"], resume=True)


def test_a_network_with_frames_remembers_and_plays(tmp_path):
    run = quick_run(tmp_path, recipe={"frames": 3}, warm_start=False, delay=(0, 1))
    assert run.policy.memory_size > 0
    assert evaluate("chase", predator=run, episodes=2, max_cycles=4).metrics["duration"].mean == 2
    with pytest.raises(InputError, match="only from scratch"):
        quick_run(tmp_path / "warm", recipe={"frames": 3})


def test_the_stored_sample_has_levels_and_weights():
    run = load_run(Path(__file__).parents[1] / "samples" / "run-v2")
    assert (run.shipped, run.curve[0]["levels"], run.curve[0]["weights"]) == (1, [0, 0], [0.5, 0.5])


def test_the_stored_sample_of_version_3_has_success_and_checkpoints():
    run = load_run(Path(__file__).parents[1] / "samples" / "run-v3")
    assert [point["success"] for point in run.curve] == [[None], [0]]
    assert [load_policy(x).origin["steps"] for x in run.checkpoints.values()] == [0, 768]


def same_weights(one, other):
    return np.array_equal(one.policy.layers[0][0], other.policy.layers[0][0])


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_each_of_several_seeds_is_the_run_of_that_seed(tmp_path, workers):
    seen = []
    options = {"workers": workers, "progress": lambda *pair: seen.append(pair), **SCRATCH}
    runs = train_seeds("chase", out=tmp_path / "all", seeds=[4, 7], **options)
    alone = train("chase", out=tmp_path / "one", seed=7, **SCRATCH)
    assert [run.folder.name for run in runs] == ["seed-4", "seed-7"]
    assert [same_weights(run, alone) for run in runs] == [False, True]
    assert (tmp_path / "all" / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert seen[-1] == (2000, 2000)


def test_the_command_resumes_some_seeds_and_starts_the_others(tmp_path, capsys):
    words = ["train", "chase", "--from-scratch", "--workers=1", "--set=max_cycles=4", "--json"]
    words += [f"--out={tmp_path}", *(f"--hyper={key}={value}" for key, value in TINY.items())]
    assert main([*words, "--seeds", "0"]) == 0
    [first] = json.loads(capsys.readouterr().out)["runs"]
    assert main([*words, "--seeds", "0:1", "--resume"]) == 0
    again, second = json.loads(capsys.readouterr().out)["runs"]
    assert (again["curve"], second["setup"]["seed"]) == (first["curve"], 1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--seeds 1,1", "each of them once"),
        ("--seeds 0.5", "whole numbers"),
        ("--seeds 0:2000", "from 1 to 1,000 seeds"),
        ("--seeds 0:1 --seed 2", "cannot be combined"),
        ("--seeds 0:1 --resume", "no runs of several seeds"),
        ("--seeds 0:1 --opponent nobody", "nobody"),
        ("--workers 2", "One run uses one core"),
    ],
)
def test_bad_seeds_are_refused_before_anything_is_written(tmp_path, capsys, words, message):
    assert main(["train", "chase", "--out", str(tmp_path / "runs"), *words.split()]) != 0
    assert message in capsys.readouterr().err
    assert not (tmp_path / "runs").exists()


def test_the_curves_show_the_mean_and_students_interval():
    runs = [load_run(Path(__file__).parents[1] / "samples" / "run-v2") for _ in range(3)]
    for reward, run in enumerate(runs):
        for point in run.curve:
            point["reward"] = reward
    axes = plot_curves(runs).axes[0]
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (axes.lines[-1].get_ydata() == 1).all()
    assert (band.min(), band.max()) == pytest.approx((1 - 2.484, 1 + 2.484), abs=1e-3)


def test_the_curves_take_folders_and_begin_with_the_tasks_score(tmp_path):
    sample = Path(__file__).parents[1] / "released" / "run-task-0.2.0"
    for seed in range(2):
        shutil.copytree(sample, tmp_path / f"seed-{seed}")
    scores = [point["score"] for point in load_run(sample).curve]
    for given, runs in ((tmp_path, 2), (str(sample), 1), ([sample, tmp_path], 3)):
        axes = plot_curves(given).axes[0]
        assert (axes.get_ylabel(), len(axes.lines)) == ("task's score", runs + 1)
        assert axes.lines[-1].get_ydata() == pytest.approx(scores)
    for given, cause in ((tmp_path / "none", "no run in"), ([3], "not of 3"), ([], "at least one")):
        with pytest.raises(InputError, match=cause):
            plot_curves(given)
