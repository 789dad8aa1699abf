"""Tasks on the command line: listing, training, tuning, scoring and admitting."""

import json
import shlex
from pathlib import Path

import pytest

from swarmchase.cli import main
from swarmchase.envs import TASKS
from swarmchase.experiments import score

OWN = """
from swarmchase.envs import Task

HUNT = Task(
    "tiny-hunt-v0",
    "chase",
    team="predator",
    steps=800,
    episodes=6,
    settings={"max_time": 4, "arena_radius": 30, "spawn": "random", "prey_speed": (6, 7)},
    train_opponents=["direct", "zigzag"],
    test_opponents=["still"],
)
"""
QUICK = "--hyper slots=24 --hyper rollout=8 --hyper checkpoints=1 --hyper batch_size=96"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(OWN)

    def run(line, status=0):
        assert main(shlex.split(line)) == status, capsys.readouterr()
        return capsys.readouterr()

    return run


def test_the_tasks_are_listed_with_what_makes_each_hard(run):
    listing = run("tasks").out
    assert listing.index("set v1") < listing.index("chase-hunt-v1") < listing.index("set v0")
    assert len(json.loads(run("tasks all --json").out)["tasks"]) == 11
    assert "-v0" not in run("tasks v1").out
    assert "capture_radius=each(3" in run("tasks chase-roles-v1").out
    assert all(name in listing and task.challenge in listing for name, task in TASKS.items())
    assert "prey_speed=6.0..7.0" in run("tasks own.py:HUNT").out
    own = json.loads(run("tasks own.py:HUNT --json").out)["tasks"]["tiny-hunt-v0"]
    assert (own["admitted"], own["test_opponents"]) == (None, ["still"])


def test_score_prints_what_the_function_returns(run):
    expected = score("own.py:HUNT", "pack")
    assert json.loads(run("score own.py:HUNT pack --json").out) == expected.to_dict()
    printed = run("score own.py:HUNT pack --out scored").out
    assert printed.startswith(expected.finding()) and "constant: (" in printed
    assert "exists" in run("score own.py:HUNT pack --out scored", status=2).err
    assert "no other team" in run("score vicsek-align-v0 vicsek --exploit", status=2).err


def test_train_follows_the_task_and_its_seeds_are_scored_together(run):
    run(f"train own.py:HUNT --seeds 0:1 --workers 1 --out mine {QUICK}")
    setup = json.loads(Path("mine/seed-1/run.json").read_text())["setup"]
    assert (setup["task"], setup["start"]) == ("tiny-hunt-v0", "from scratch")
    assert (setup["opponents"], setup["recipe"]["steps"]) == (["direct", "zigzag"], 800)
    assert "--set" not in setup["command"]
    printed = run("score own.py:HUNT mine --no-references").out
    assert "interquartile mean of 2 runs" in printed and "MARKED" not in printed


def test_a_run_that_met_a_test_opponent_is_marked(run):
    run(f"train own.py:HUNT --opponent still --out cheat {QUICK}")
    printed = run("score own.py:HUNT cheat --no-references").out
    assert "MARKED: On tiny-hunt-v0, cheat trained on the test opponent still." in printed


def test_tune_raises_the_outcome_against_the_training_opponents(run):
    tuned = json.loads(run("tune own.py:HUNT --generations 1 --episodes 4 --json").out)
    assert tuned["opponents"] == ["direct", "zigzag"] and "--set" not in tuned["command"]
    assert tuned["objective"]["after"]["high"] <= 1


@pytest.mark.parametrize(
    "line",
    [
        "evaluate {} --prey zigzag --episodes 2",
        "watch {} --out hunt.png --pixels 100",
        "tournament {} --episodes 2 --workers 1 --replays 0 --out match",
        "sweep {} --vary n_predators=2,3 --episodes 2 --workers 1 --out grid",
        "list {}",
    ],
)
def test_a_tasks_name_stands_for_a_scenario(run, line):
    assert run(line.format("chase-hunt-v0")).out


@pytest.mark.slow
def test_a_task_that_nobody_learns_is_not_admitted_and_the_command_resumes(run):
    assert "Stock PPO's" in run("admit own.py:HUNT --seeds 1 --out made", status=1).out
    files = [*Path("made").rglob("checkpoint.zip"), *Path("made").rglob("tuned.json")]
    times = [file.stat().st_mtime_ns for file in files]
    run("admit own.py:HUNT --seeds 1 --out made", status=1)
    assert len(files) == 2 and [file.stat().st_mtime_ns for file in files] == times
    Path("other.py").write_text(OWN.replace("800", "900"))
    assert "was not made for" in run("admit other.py:HUNT --out made", status=2).err
