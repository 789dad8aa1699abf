"""The recipes of docs/other-trainers.md, each where its library is installed."""

import re
from pathlib import Path

import numpy as np
import pytest
import torch
from driving import SMALL

from swarmchase.envs import Batch, ParallelView
from swarmchase.experiments import score

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs" / "other-trainers.md").read_text("utf-8")
RECIPES = dict(re.findall(r"<!-- peer: (\w+) -->\n```python\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture(params=["ray", "tianshou", "skrl", "torchrl", "benchmarl"])
def library(request, tmp_path, monkeypatch):
    """The name of an installed library, which can neither start Ray nor report its use."""

    def refuse(*arguments, **options):
        raise AssertionError("Ray must not start, since it calls cloud metadata addresses.")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("WANDB_MODE", "disabled")
    module = pytest.importorskip(request.param)
    if request.param == "ray":
        monkeypatch.setattr(module, "init", refuse)
        monkeypatch.setattr("ray._private.worker.init", refuse)
    np.random.seed(0)
    torch.manual_seed(0)
    return request.param


def train(recipe, monkeypatch):
    """Run a recipe up to its score. Give its names, and the episodes of the training worlds: the
    prey that were caught in each whole one, and the steps of each that a reset cut short."""
    whole, cut, names = [], [], {}
    advance, reset = Batch.advance, Batch.reset

    def advancing(batch):
        observations = advance(batch)
        whole.extend((batch, x) for x in batch.metrics["captures"][batch.finished])
        return observations

    def resetting(batch, seed=None, options=None):
        if (chosen := batch.running & (options or {}).get("worlds", True)).any():
            step = batch.scenario.dt * batch.scenario.action_repeat
            cut.extend((batch, round(x / step)) for x in batch.snapshot(chosen).time)
        return reset(batch, seed, options)

    with monkeypatch.context() as watching:
        watching.setattr(Batch, "advance", advancing)
        watching.setattr(Batch, "reset", resetting)
        exec(recipe.partition("\nresult = ")[0], names)
    evaluating = names["experiment"].test_env.batch if "experiment" in names else None
    captures, lengths = ([x for by, x in found if by is not evaluating] for found in (whole, cut))
    return names, captures, [steps for steps in lengths if steps > 1]  # RLlib's check makes one


def test_a_recipe_trains_on_whole_episodes_with_captures_and_is_scored(library, monkeypatch):
    names, captures, cut = train(RECIPES[library], monkeypatch)
    assert len(captures) >= 10 and np.mean(captures) > 2 and not cut
    result = eval(RECIPES[library].partition("\nresult = ")[2], names)
    assert 0 <= result.mean < 0.01


def test_a_recipe_learns_an_easier_task(library):
    names = {}
    exec(RECIPES[library].replace("forage-gather-v0", "herd-hunt-v0"), names)
    assert names["result"].low > score("herd-hunt-v0", "random", references=False).high


@pytest.mark.parametrize("library", ["tianshou"], indirect=True)
def test_tianshou_needs_fixed_agents_and_a_horizon_of_a_cycle(library, monkeypatch):
    brief = RECIPES[library].replace("12_000", "2000")
    rule = brief.replace("fixed_agents=True", 'scripted={"predator": "assigned"}')
    assert train(rule, monkeypatch)[2]
    turns = train(brief, monkeypatch)[0]["collector"].buffer.sample(0)[0]
    assert set(turns.obs.agent_id[turns.rew.any(axis=1)]) == {"prey_4"}


@pytest.mark.parametrize("library", ["ray"], indirect=True)
def test_rllibs_wrapper_knows_all_agents_and_sees_every_end(library):
    from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv

    options = {**SMALL["chase"], "n_prey": (1, 3), "max_cycles": 3}
    ours, late_captures = ParallelView("chase", fixed_agents=True, seed=1, **options), 0
    env = ParallelPettingZooEnv(ours)
    assert ours.n_prey < 3 and sorted(env.possible_agents) == ours.possible_agents
    for seed in range(50):
        env.reset(seed=seed)
        while ours.agents:
            _, rewards, terminated, truncated, _ = env.step(dict.fromkeys(ours.agents, (1, 0)))
            assert (terminated["__all__"] or truncated["__all__"]) == (not ours.agents)
        late_captures += truncated["__all__"] and rewards["prey_0"] < 0
    assert late_captures
