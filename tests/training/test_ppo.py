import copy

import numpy as np
import pytest
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger

from swarmchase.training import Recipe, make_vec_env
from swarmchase.training.models import freeze_actor, make_model

# Prey are caught and episodes are cut off within a rollout, and one place for a predator is empty.
HERD = {"n_prey": 4, "n_predators": 2, "max_cycles": 25, "capture_radius": 0.5}


def updated(kind, action, depth, is_frozen):
    """A model after a rollout and its update, with its first parameters."""
    recipe = Recipe(width=16, depth=depth, rollout=40, batch_size=100, epochs=3, entropy=0.01)
    model = make_model(recipe, make_vec_env("herd", "prey", n_worlds=4, action=action, **HERD), 0)
    model.__class__ = kind or type(model)
    model.set_logger(Logger(None, []))
    model.lr_schedule = lambda _: 0.01  # so that some ratios are clipped
    model.policy.features_extractor.gain.uniform_(0.5, 2)
    model.policy.features_extractor.centre[:3] = 0.1
    freeze_actor(model, is_frozen)
    before = copy.deepcopy(model.policy.state_dict())
    return model.learn(1, log_interval=None), before


@pytest.mark.parametrize(
    ("action", "depth", "is_frozen"),
    [("continuous", 2, False), ("continuous", 1, True), ("discrete", 3, False)],
)
def test_a_rollout_and_its_update_equal_those_of_stock_ppo(action, depth, is_frozen):
    (ours, before), (stock, _) = (updated(x, action, depth, is_frozen) for x in (None, PPO))
    assert type(ours) is not type(stock)
    buffer = stock.rollout_buffer
    assert buffer.episode_starts[1:].any() and not buffer.observations.any(axis=-1).all()
    assert not buffer.column("observations").any(axis=0).all()
    for name in ("observations", "actions", "rewards", "values", "log_probs", "advantages"):
        found = getattr(ours.rollout_buffer, name)
        np.testing.assert_allclose(found, getattr(buffer, name), atol=2e-5, err_msg=name)
    after = stock.policy.state_dict()
    torch.testing.assert_close(ours.policy.state_dict(), after, atol=1e-4, rtol=0)
    assert (after["value_net.weight"] - before["value_net.weight"]).abs().max() > 0.01
    assert after["action_net.weight"].equal(before["action_net.weight"]) == is_frozen
    logged, expected = (dict(model.logger.name_to_value) for model in (ours, stock))
    assert is_frozen or expected["train/clip_fraction"] > 0
    assert logged == pytest.approx(expected, abs=1e-4)
    assert [x["r"] for x in ours.ep_info_buffer] == [x["r"] for x in stock.ep_info_buffer] != []
    assert np.float32(1e-30) * np.float32(1e-10) > 0  # denormal numbers are back
