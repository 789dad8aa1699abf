"""The built-in tasks stay as they were released, and their shipped files describe them."""

import json
import runpy
from pathlib import Path

import pytest

from swarmchase.envs import make_scenario
from swarmchase.envs.tasks import BUILT_IN
from swarmchase.experiments import describe_tasks, score
from swarmchase.experiments.scoring.admission import load_admission
from swarmchase.experiments.scoring.listing import definition
from swarmchase.policies import Network, make_player
from swarmchase.policies.task_players import shipped_file

TESTS = Path(__file__).parents[1]
each_task = pytest.mark.parametrize("task", BUILT_IN, ids=str)


def frozen_facts(task):
    """All that decides a task's episodes: every parameter, and who each opponent's name means."""
    scenario, facts = make_scenario(task), definition(task)
    facts |= {f"settings.{k}": x for k, x in scenario.model_dump(mode="json").items()}
    for name in (*task.train_opponents, *task.test_opponents):
        player = make_player(name, scenario, task.rival)
        is_network = isinstance(player, Network)
        values = {"weight": float(player.layers[0][0][0, 0])} if is_network else dict(player)
        facts |= {f"{name}.{key}": value for key, value in values.items()}
    return {key: value for key, value in facts.items() if key not in ("challenge", "settings")}


@each_task
def test_a_task_and_its_opponents_never_change(task):
    stored, now = json.loads((TESTS / "released" / "tasks-v0.json").read_text()), frozen_facts(task)
    assert {key: now.get(key) for key in stored[task.name]} == stored[task.name]


@each_task
def test_the_shipped_players_kept_the_protocol_and_score_as_their_admission_says(task):
    admission = load_admission(shipped_file(task, "admission"))
    assert describe_tasks(task)[task.name]["admitted"] == admission.is_admitted
    assert admission.definition | {"challenge": ""} == definition(task) | {"challenge": ""}
    network = make_player("learned", make_scenario(task), task.team)
    assert (network.origin["task"], network.origin["start"]) == (task.name, "from scratch")
    for kind in ("learned", "tuned"):
        now, then = score(task, kind, references=False), admission.references[kind]
        assert now.marks == []
        assert abs(now.mean - then.mean) < then.high - then.low  # processors round differently


def test_each_criterion_can_refuse_a_task():
    admission = load_admission(TESTS / "samples" / "admission-v1.json")
    learned, random = admission.references["learned"], admission.references["random"]
    close = learned.model_copy(update={"mean": learned.mean - 0.09})
    changes = {
        "leads the best constant": {"references": {**admission.references, "constant": close}},
        "above 0.9": {"others": [random.model_copy(update={"mean": 0.91})]},
        "Stock PPO": {"stock_ppo": admission.stock_ppo.model_copy(update={"low": random.high})},
    }
    assert admission.is_admitted
    for words, change in changes.items():
        [failure] = admission.model_copy(update=change).failures
        assert words in failure


def test_the_page_has_the_shipped_figures():
    script = runpy.run_path(str(TESTS.parent / "docs" / "benchmark.py"))
    page = script["PAGE"].read_text("utf-8")
    assert script["with_tables"](page) == page
