"""Every example runs and shows what it says, also through the commands in its docstring."""

import ast
import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from swarmchase.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"
SLOW = ("learn_to_hunt.py", "learn_to_talk.py", "plain_ppo.py", "train_with_benchmarl.py")
# What must hold for the numbers that each example prints.
EXPECTED = {
    "dead_reckoning.py": lambda mean: 0.72 < mean < 0.81,
    "learn_to_hunt.py": lambda captured: captured >= 95,
    "learn_to_talk.py": lambda talk, _, __, silent, *___: talk > 0.8 and abs(silent) < 0.1,
    "numpy_policy.py": lambda pursuit, surround: pursuit < 10 and surround > 90,
    "own_hunt.py": lambda _, fresh, __, tired: tired < fresh / 2,
    "own_reward.py": lambda *rewards: rewards == (0, -0.0025, -0.01),
    "own_rule.py": lambda _, straight, __, swerving: swerving < straight / 2,
    "own_scenario.py": lambda random, _, attracted: random < 10 and attracted > 80,
    "pettingzoo_loop.py": lambda capture_rate, duration, *_: (capture_rate, duration) == (0, 50),
    "plain_ppo.py": lambda mean, *_: mean >= 0.85,
    "train_with_benchmarl.py": lambda mean, *_: mean > 0.5,
    "train_with_sb3.py": lambda random, learned: learned > 2 * random,
}


@pytest.fixture(autouse=True)
def users_folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


def command_of(example, verb):
    docstring = ast.get_docstring(ast.parse((EXAMPLES / example).read_text()))
    return shlex.split(re.search(rf"swarmchase ({verb} .*)", docstring)[1])


@pytest.mark.parametrize(
    "example",
    [
        pytest.param(path.name, marks=[pytest.mark.slow] * (path.name in SLOW))
        for path in sorted(EXAMPLES.glob("*.py"))
        if path.name != "learn_together.py"  # it takes 25 minutes, so it has a test of its own
    ],
)
def test_an_example_runs(example, capsys, monkeypatch):
    if "benchmarl" in example:
        pytest.importorskip("benchmarl")
    monkeypatch.setattr("sys.argv", [example])
    runpy.run_path(f"examples/{example}", run_name="__main__")
    printed = capsys.readouterr().out
    assert EXPECTED[example](*map(float, re.findall(r"-?\d+\.?\d*", printed))), printed


@pytest.mark.slow
def test_three_predators_learn_to_hunt_a_prey_that_learns_too():
    example = runpy.run_path("examples/learn_together.py")
    assert len((EXAMPLES / "learn_together.py").read_text().splitlines()) <= 120
    untrained, trained = (example["success_rate"](3, 1, 0, updates) for updates in (0, 40))
    assert trained > untrained + 0.1  # an untrained prey often leaves the square by itself


@pytest.mark.parametrize(
    ("example", "metric", "low", "high"),
    [("own_rule.py", "captures", 0, 1), ("numpy_policy.py", "capture_rate", 0.8, 1)],
)
def test_a_player_from_a_file_is_evaluated(example, metric, low, high, capsys):
    assert main([*command_of(example, "evaluate"), "--episodes", "10", "--json"]) == 0
    assert low <= json.loads(capsys.readouterr().out)["metrics"][metric]["mean"] <= high


def test_a_scenario_from_a_file_conforms_and_is_drawn():
    assert main(command_of("own_scenario.py", "check")) == 0
    assert main([*command_of("own_scenario.py", "watch"), "--out", "gather.png"]) == 0
    assert Path("gather.png").read_bytes().startswith(b"\x89PNG")


def test_a_reward_from_a_file_is_trained_on():
    command = command_of("own_reward.py", "train")
    tiny = ("steps=192", "slots=24", "rollout=8", "imitation_steps=400", "critic_steps=192")
    tiny += ("batch_size=96", "checkpoints=1", "validation_agents=16")
    assert main([*command, "--set=max_cycles=12", *(f"--hyper={value}" for value in tiny)]) == 0
    assert main(["evaluate", command[1], "--predator", "runs/costly", "--episodes", "2"]) == 0
    assert "energy_cost" in Path("runs/costly/run.json").read_text()
