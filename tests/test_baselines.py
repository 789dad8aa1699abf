"""The scripts of the outside baselines run with their settings, and keep the protocol."""

import importlib
import json
from dataclasses import replace
from pathlib import Path

import pytest

from swarmchase.envs import TASKS
from swarmchase.envs.tasks import SETS
from swarmchase.experiments import load_score

ROOT = Path(__file__).parents[1]
FOLDER, TASK = ROOT / "examples" / "baselines", "chase-roles-v1"


@pytest.mark.parametrize(
    ("script", "settings", "library"),
    [
        ("sb3", "ppo", "stable_baselines3"),
        pytest.param("sb3", "recurrent-ppo", "sb3_contrib", marks=pytest.mark.slow),
        ("mappo", "mappo", "benchmarl"),
    ],
)
def test_a_baseline_trains_within_the_budget(script, settings, library, tmp_path, monkeypatch):
    pytest.importorskip(library)
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setitem(TASKS, TASK, replace(TASKS[TASK], steps=32 * 768, episodes=2))
    arguments = [script, FOLDER / f"{settings}.toml", TASK, 3, tmp_path / "score.json"]
    monkeypatch.setattr("sys.argv", list(map(str, arguments)))
    module = importlib.import_module(script)
    module.main(module.train)
    [run] = load_score(tmp_path / "score.json").runs
    assert (run.steps, run.marks, run.unchecked) == (32 * 768, [], [])


def test_each_baseline_has_three_seeds_on_every_task_of_v1():
    for by_task in json.loads((ROOT / "docs" / "baselines.json").read_text()).values():
        assert list(by_task) == [task.name for task in SETS["v1"]]
        assert {len(scores) for scores in by_task.values()} == {3}
