import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
from quick_runs import TINY

from swarmchase.cli import main
from swarmchase.policies import load_policy

QUICK = [word for key, value in TINY.items() for word in ("--hyper", f"{key}={value}")]
QUICK += ["--set", "max_cycles=8"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_recorded_command_makes_the_same_policy(tmp_path, capsys):
    (tmp_path / "recipe.toml").write_bytes("Gamma = 0.9\r\n".encode("utf-16"))
    words = "train chase --opponent zigzag --opponent still --seed 2 --steps 4e2 --learners 2"
    words += " --mates pursuit --preset paper --set frame=world --recipe recipe.toml"
    words += " --hyper settings.noise=0.5 --out first --json"
    assert main([*words.split(), *QUICK]) == 0
    setup = json.loads(capsys.readouterr().out)["setup"]
    assert (setup["recipe"]["gamma"], setup["recipe"]["steps"]) == (0.9, 400)
    assert main(shlex.split(setup["command"])[1:]) == 0
    assert "kept" in capsys.readouterr().out
    first, again = load_policy("first"), load_policy("runs/first")
    np.testing.assert_array_equal(first.layers[0][0], again.layers[0][0])


def test_a_run_with_rule_actions_is_drawn(tmp_path):
    assert (
        main(["train", "chase", "--set", "action=rule", "--plot-rule", "--out", "run", *QUICK]) == 0
    )
    assert (tmp_path / "run" / "rule.png").read_bytes().startswith(b"\x89PNG")


def test_selfplay_names_its_policies(capsys):
    assert main(["selfplay", "chase", "--rounds", "1", "--out", "play", *QUICK]) == 0
    assert "prey-1" in capsys.readouterr().out
    assert load_policy("play/prey.npz").layout.team == "prey"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--plot-rule", "needs --set action=rule"),
        ("--hyper gamma", "KEY=VALUE"),
        ("--steps many", "steps"),
        ("--algorithm dqn", "ppo, sac"),
        ("--resume", "no run in"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, capsys, words, message):
    assert main(["train", "chase", "--out", "run", *words.split()]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_help_warns_of_the_pickle(capsys):
    main(["train", "--help"])
    assert "pickle" in capsys.readouterr().out


def test_without_torch_the_extra_is_named():
    code = (
        "import sys; sys.modules['torch'] = None\n"
        "from swarmchase.cli import main\n"
        "print(main(['train', 'chase', '--out', 'run']), flush=True)\n"
        "import swarmchase.training"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout.strip() == "1"
    assert result.stderr.count("swarmchase[train]") >= 2


def test_the_suggested_command_plays_the_task_that_was_trained(capsys):
    words = ["train", "chase", "--set", "dim=3", "--opponent", "zigzag", "--out", "my pack"]
    assert main([*words, *QUICK]) == 0
    suggested = shlex.split(capsys.readouterr().out.rpartition("with: swarmchase")[2])
    assert main([*suggested, "--episodes", "2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["players"]["prey"].startswith("zigzag")
    assert result["settings"]["dim"] == 3
