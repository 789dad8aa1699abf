import numpy as np
import pytest
import torch
from stable_baselines3 import A2C, DQN, PPO, SAC, TD3
from stable_baselines3.common.vec_env import VecMonitor

from swarmchase.envs import GymView
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.policies import load_policy
from swarmchase.training import export_policy, make_vec_env
from swarmchase.training.export import Standardiser

SMALL = {"buffer_size": 100}


@pytest.mark.parametrize(
    ("algorithm", "action", "options", "network"),
    [
        (PPO, "continuous", {}, {}),
        (PPO, "continuous", {"use_sde": True}, {"net_arch": []}),
        (PPO, "discrete", {}, {"activation_fn": torch.nn.ReLU}),
        (PPO, "rule", {}, {"features_extractor_class": Standardiser}),
        (A2C, "continuous", {}, {}),
        (SAC, "continuous", SMALL, {}),
        (TD3, "continuous", SMALL, {}),
        (DQN, "discrete", SMALL, {}),
    ],
)
def test_an_exported_policy_acts_as_the_model_does(tmp_path, algorithm, action, options, network):
    venv = VecMonitor(make_vec_env("chase", n_worlds=2, action=action))
    network = {"net_arch": [16, 16], **network}
    model = algorithm("MlpPolicy", venv, seed=0, policy_kwargs=network, **options)
    for values in model.policy.state_dict().values():
        values.normal_(0, 0.6)
    rows = np.random.default_rng(0).uniform(-1, 1, (500, *venv.observation_space.shape))
    expected = model.predict(np.float32(rows), deterministic=True)[0]
    export_policy(model, tmp_path / "policy.npz")
    np.testing.assert_allclose(
        load_policy(tmp_path / "policy.npz").predict(rows)[0], expected, atol=1e-4
    )
    if action == "discrete":
        assert len(set(expected)) > 1
    else:
        assert 0 < (abs(expected) > 0.9999).mean() < 1


def test_a_model_of_the_gymnasium_view_exports_and_plays_alike():
    model = PPO("MlpPolicy", GymView("chase", team="prey"), seed=0)
    torch.nn.init.normal_(model.policy.action_net.weight)
    results = [
        evaluate("chase", prey=player, episodes=4, max_time=40.0).values["duration"]
        for player in (model, export_policy(model))
    ]
    np.testing.assert_allclose(*results, atol=0.11)


def test_what_would_act_differently_is_refused():
    venv = make_vec_env("chase", n_worlds=2)
    with pytest.raises(InputError, match="tanh or all with ReLU"):
        export_policy(PPO("MlpPolicy", venv, policy_kwargs={"activation_fn": torch.nn.ELU}))
    with pytest.raises(InputError, match="squashed gSDE"):
        export_policy(PPO("MlpPolicy", venv, use_sde=True, policy_kwargs={"squash_output": True}))
    with pytest.raises(InputError, match="behind CartPoleEnv"):
        export_policy(PPO("MlpPolicy", "CartPole-v1"))


def test_a_model_is_evaluated_in_the_frame_that_it_was_trained_in():
    model = PPO("MlpPolicy", make_vec_env("chase", n_worlds=2, frame="world"), seed=0)
    model.policy.action_net.bias.data[0] = 1.0  # along x, which in the ego frame is at the prey
    results = [
        evaluate("chase", predator=player, prey="still", episodes=3, max_time=100).values
        for player in (model, export_policy(model))
    ]
    assert [result["capture_rate"].sum() for result in results] == [0, 0]
