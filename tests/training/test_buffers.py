import numpy as np
import pytest
import torch
from quick_runs import HERD
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.callbacks import CheckpointCallback
from stable_baselines3.common.vec_env import VecFrameStack, VecMonitor, VecNormalize

from swarmchase.physics import InputError
from swarmchase.training import LivingReplayBuffer, LivingRolloutBuffer, make_vec_env

LIVING = {"n_steps": 32, "n_epochs": 1, "seed": 0, "rollout_buffer_class": LivingRolloutBuffer}


def herd():
    return make_vec_env("herd", "prey", n_worlds=4, **HERD)


def masks_while_learning(model, venv, steps=1):
    """For each step, the slots whose agent acted and those whose agent acts in the next."""
    masks = []
    model.learn(steps, lambda *_: masks.append((venv.acted, venv.living)) or True)
    acted, living = np.swapaxes(masks, 0, 1)
    assert not acted.all()
    return acted, living


def assert_samples_the_living(model, venv):
    acted = masks_while_learning(model, venv)[0]
    sampled = torch.cat([batch.returns for batch in model.rollout_buffer.get(64)])
    np.testing.assert_array_equal(np.sort(sampled), np.sort(model.rollout_buffer.returns[acted]))


@pytest.mark.parametrize("is_as_released", [False, True])
def test_the_buffer_samples_only_the_living_and_values_the_caught_at_zero(is_as_released):
    venv = herd()
    arguments = {"env": venv} if is_as_released else {}
    model = PPO("MlpPolicy", venv, rollout_buffer_kwargs=arguments, **LIVING)
    with torch.no_grad():
        model.policy.value_net.bias.fill_(5)
    assert_samples_the_living(model, venv)
    stored = model.rollout_buffer
    np.testing.assert_allclose(stored.returns[stored.rewards == -1], -1, atol=1e-5)


def test_the_buffer_follows_the_model_to_other_environments(tmp_path):
    model = PPO("MlpPolicy", herd(), **LIVING)
    model.learn(1, CheckpointCallback(32, tmp_path))
    model.set_env(venv := herd())
    assert_samples_the_living(model, venv)
    assert_samples_the_living(PPO.load(next(tmp_path.iterdir()), venv := herd()), venv)


def test_the_buffer_works_under_stock_wrappers():
    wrapped = VecFrameStack(VecNormalize(VecMonitor(venv := herd())), 2)
    assert_samples_the_living(PPO("MlpPolicy", wrapped, **LIVING), venv)


def test_the_buffer_refuses_a_foreign_environment():
    with pytest.raises(InputError, match="cannot tell who is alive"):
        PPO("MlpPolicy", "CartPole-v1", batch_size=32, **LIVING).learn(1)


def test_the_replay_buffer_keeps_the_living_and_ends_their_returns_at_capture():
    venv, options = herd(), {"buffer_size": 2000, "learning_starts": 2000, "seed": 0}
    model = SAC("MlpPolicy", venv, replay_buffer_class=LivingReplayBuffer, **options)
    acted, _ = masks_while_learning(model, venv, 60 * venv.num_envs)
    buffer = model.replay_buffer
    assert buffer.size() == acted.sum()
    assert buffer.observations[: buffer.size()].any(axis=-1).all()
    is_caught = buffer.rewards == -1
    assert is_caught.any() and buffer.timeouts.any()
    assert buffer.dones[is_caught].all() and not buffer.timeouts[is_caught].any()
