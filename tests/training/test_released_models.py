"""The runs and models that earlier releases stored still open, and their training goes on."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from quick_runs import HERD, quick_run
from released_behaviour import FOLDER
from stable_baselines3 import PPO, SAC

from swarmchase.policies import load_policy, players, shipped_players
from swarmchase.training import LivingRolloutBuffer, load_run, make_vec_env


def parameters(model):
    return torch.nn.utils.parameters_to_vector(model.policy.parameters()).detach()


def optimiser_steps(model):
    optimiser = (model.critic if isinstance(model, SAC) else model.policy).optimizer
    return max(int(state["step"]) for state in optimiser.state.values())


RUNS = {
    "ppo-0.1.0": {"seed": 3},
    "sac-0.1.0": {"seed": 3, "algorithm": "sac"},
    "ppo-0.2.0": {"seed": 3, "opponent": "direct"},
    "sac-0.2.0": {"seed": 3, "opponent": "direct", "algorithm": "sac"},
    "scratch-0.2.0": {"opponent": ["direct", "learned"], "warm_start": False},
    "task-0.2.0": {"scenario": "chase-hunt-v0", "max_cycles": None},
}


@pytest.mark.parametrize("name", RUNS)
def test_a_released_run_resumes_with_its_recipe_its_weights_and_its_optimiser(tmp_path, name):
    folder = shutil.copytree(FOLDER / f"run-{name}", tmp_path / "run")
    kind = SAC if name.startswith("sac") else PPO
    stored, before = load_run(folder), kind.load(folder / "checkpoint.zip")
    run = quick_run(folder, steps=960, resume=True, **RUNS[name])
    assert (stored.setup["recipe"] | {"steps": 960}).items() <= run.setup["recipe"].items()
    assert run.policy.mirror is None
    after = kind.load(folder / "checkpoint.zip")
    assert run.curve[:-1] == stored.curve
    assert (before.num_timesteps, after.num_timesteps) == (768, 960)
    assert optimiser_steps(after) > optimiser_steps(before) > 1
    assert 0 < (parameters(after) - parameters(before)).abs().max() < 0.01


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_run_can_start_another(tmp_path, release):
    earlier = load_run(FOLDER / f"run-ppo-{release}")
    run = quick_run(tmp_path, start_from=earlier, steps=0)
    observations = make_vec_env("chase", n_worlds=4, seed=0).reset()
    expected = PPO.load(earlier.folder / "checkpoint.zip").predict(observations, deterministic=True)
    np.testing.assert_allclose(run.policy.predict(observations)[0], expected[0], atol=1e-5)


@pytest.mark.filterwarnings("ignore:Could not deserialize object rollout_buffer_kwargs")
@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_model_whose_buffer_held_its_environment_learns_in_a_new_one(release):
    """The file holds a pickle of that environment, so each module that it names must import."""
    venv = make_vec_env("herd", "prey", n_worlds=4, **HERD)
    model = PPO.load(FOLDER / f"model-with-buffer-{release}.zip", venv, n_steps=32, seed=0)
    buffer = model.learn(1).rollout_buffer
    assert isinstance(buffer, LivingRolloutBuffer)
    is_living = buffer.observations.any(axis=-1)
    assert sum(len(x.returns) for x in buffer.get()) == is_living.sum() < is_living.size


def test_a_released_run_from_scratch_keeps_its_recipe_and_the_learned_that_it_met(
    tmp_path, monkeypatch
):
    folder, met = shutil.copytree(FOLDER / "run-scratch-0.1.0", tmp_path / "run"), set()

    def noted(path):
        met.add(Path(path))
        return load_policy(path)

    monkeypatch.setattr(players, "load_policy", noted)
    for steps in (960, 1152):  # the second resumes the record that the first wrote
        run = quick_run(folder, opponent="learned", warm_start=False, steps=steps, resume=True)
    assert met == {shipped_players.FOLDER / "chase-prey.npz"}
    assert (run.curve[-1]["steps"], run.setup["recipe"]["curriculum"]) == (1152, False)
