"""With `message_gradients`, a message is a hidden layer between the two agents of a pair."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from stable_baselines3.common.logger import Logger

from swarmchase.physics import InputError
from swarmchase.training import Recipe, make_vec_env, talk
from swarmchase.training.models import make_model

PAIR = {"n_predators": 2, "message_size": 2, "message_content": "vectors", "max_cycles": 5}


def model_of(recipe=(), **settings):
    env = make_vec_env("chase", "predator", n_worlds=4, **PAIR | settings)
    small = {"width": 8, "rollout": 12, "mirror": True, "cap": 1, "spread": 0.8}
    model = make_model(Recipe(**small | dict(recipe), message_gradients=True), env, 0)
    model.set_logger(Logger(None, []))
    return model


def rollout_of(model):
    """The observations and actions `[time, world, agent, values]`, before any update."""
    model.train = lambda: None
    buffer = model.learn(1).rollout_buffer
    return (torch.tensor(x).unflatten(1, (4, 2)) for x in (buffer.observations, buffer.actions))


@pytest.mark.parametrize("frame", ["ego", "world"])
def test_a_changed_policy_is_reheard_as_the_engine_would_deliver_it(frame):
    first = model_of(frame=frame, predator_sight=30.0)
    observations, actions = rollout_of(first)
    exchanges = talk.exchanges(first.policy, observations, actions)
    assert_allclose(talk.reheard(first.policy, observations, exchanges).detach(), observations)

    # Messages move nobody, so the same motions with other messages repeat the episodes.
    second, before = model_of(frame=frame, predator_sight=30.0), first.policy.outputs(observations)
    first.policy.action_net.bias.data[2] += 0.4
    changed = actions + (first.policy.outputs(observations)[0] - before[0]).detach()
    assert_allclose(talk.resaid(actions, first.policy.outputs(observations)[0], exchanges).detach(),
                    changed, atol=1e-6)
    second.env.reset()
    steps = [second.env.step(first.policy.bounded(x).flatten(0, 1).numpy())[0] for x in changed]
    reheard = talk.reheard(first.policy, observations, exchanges).detach().flatten(1, 2)
    assert_allclose(reheard[1:], steps[:-1], atol=1e-4)
    assert abs(reheard - observations.flatten(1, 2)).max() > 0.3


def test_the_speaker_learns_only_through_its_listener():
    def change_of_message(is_deaf):
        model = model_of({"hide": "messages" if is_deaf else "nothing"}, closeness_bonus=1.0)
        before = model.policy.action_net.weight[2:].detach().clone()
        return (model.learn(1).policy.action_net.weight[2:] - before).abs().max().item()

    assert change_of_message(True) < 1e-5 < 1e-4 < change_of_message(False)


def test_an_unchanged_policy_has_a_ratio_of_one():
    model = model_of()
    rollout_of(model)
    for samples, state in model._minibatches():
        assert np.isclose(model._loss(samples, state, 0.2)[1]["approx_kl"], 0, atol=1e-6)


@pytest.mark.parametrize(
    "settings",
    [
        {"n_predators": 3},
        {"n_predators": 3, "learners": {"predator": 2}},
        {"message_size": 4},
        {"message_content": "numbers"},
        {"message_noise": (0.0, 0.1)},
        {"delay": 0.5},
        {"action": "discrete"},
    ],
    ids=str,
)
def test_other_talk_is_refused(settings):
    with pytest.raises(InputError, match="needs a team of two"):
        model_of(**settings).learn(1)


@pytest.mark.parametrize("recipe", [{"memory": 2}, {"frames": 2}])
def test_memory_is_refused(recipe):
    with pytest.raises(InputError, match="without memory or frames"):
        model_of(recipe).learn(1)
