"""Turning a stable-baselines3 model into a network that plays without torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.common.vec_env import VecEnv, unwrap_vec_normalize
from stable_baselines3.dqn.policies import DQNPolicy
from stable_baselines3.sac.policies import SACPolicy
from stable_baselines3.td3.policies import TD3Policy
from torch import nn

from swarmchase.physics import InputError
from swarmchase.policies import Network, save_policy
from swarmchase.policies.network import Activation, Output
from swarmchase.policies.spec import Layout
from swarmchase.utils.files import PathLike


class Standardiser(FlattenExtractor):
    """Shifts and scales each input by fixed amounts, which export folds into the first layer."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space)
        self.centre = nn.Buffer(torch.zeros(self.features_dim))
        self.gain = nn.Buffer(torch.ones(self.features_dim))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return torch.addcmul(-self.centre * self.gain, observations, self.gain)


def actor_of(model: BaseAlgorithm) -> tuple[nn.Sequential, Output]:
    """The modules from an observation to a deterministic action, and how that is bounded."""
    policy: Any = model.policy
    output: Output = "tanh"
    if isinstance(policy, ActorCriticPolicy) and not policy.squash_output:
        parts = [policy.pi_features_extractor, *policy.mlp_extractor.policy_net, policy.action_net]
        output = "clip" if model.action_space.shape else "argmax"
    elif isinstance(policy, SACPolicy) and not policy.actor.use_sde:
        parts = [policy.actor.features_extractor, *policy.actor.latent_pi, policy.actor.mu]
    elif isinstance(policy, TD3Policy):
        parts = [policy.actor.features_extractor, *list(policy.actor.mu)[:-1]]
    elif isinstance(policy, DQNPolicy):
        parts, output = [policy.q_net.features_extractor, *policy.q_net.q_net], "argmax"
    else:
        raise InputError(
            f"This {type(policy).__name__} cannot be exported. The MlpPolicy of PPO, A2C, SAC, TD3 "
            "and DQN can, without squashed gSDE."
        )
    return nn.Sequential(*parts), output


def export_policy(
    model: BaseAlgorithm,
    path: PathLike | None = None,
    *,
    env: Any = None,
    origin: Mapping[str, Any] | None = None,
) -> Network:
    """The network that acts as `model.predict(deterministic=True)` does, with NumPy alone.

    Args:
        model: PPO, A2C, SAC, TD3 or DQN with an `MlpPolicy` of tanh or ReLU layers.
        path: Where to write it as a policy file, if anywhere.
        env: The environment that it was trained in, if the model no longer has it.
        origin: Notes on how it was made, which the file keeps.
    """
    actor, output = actor_of(model)
    extractor, *modules = actor
    kinds = {type(module) for module in modules[1::2]}
    if type(extractor) not in (FlattenExtractor, Standardiser) or not (
        kinds <= {nn.Tanh} or kinds == {nn.ReLU}
    ):
        raise InputError("Only plain layers, all with tanh or all with ReLU, can be exported.")
    layers = [(_array(linear.weight).T, _array(linear.bias)) for linear in modules[::2]]
    if isinstance(extractor, Standardiser):
        weights = layers[0][0] * _array(extractor.gain)[:, None]
        layers[0] = (weights, layers[0][1] - _array(extractor.centre) @ weights)
    activation: Activation = "relu" if kinds == {nn.ReLU} else "tanh"
    layout = _layout_of(model.get_env() if env is None else env)
    network = Network(layers, layout, activation, output, dict(origin or {}))
    if path is not None:
        save_policy(network, path)
    return network


def _array(tensor: Any) -> np.ndarray:
    return tensor.detach().cpu().numpy().copy()


def _layout_of(env: Any) -> Layout:
    """The layout of a `VecEnv` of ours, or of a Gymnasium environment of ours, wrapped or not."""
    if isinstance(env, VecEnv) and getattr(unwrap_vec_normalize(env), "norm_obs", False):
        raise InputError("A model behind VecNormalize's norm_obs cannot be exported.")
    inner = getattr(env, "unwrapped", None)
    if isinstance(getattr(inner, "layout", None), Layout):
        return inner.layout  # type: ignore[union-attr]
    if isinstance(inner, VecEnv) and inner.has_attr("batch"):
        batch = inner.get_attr("batch", 0)[0]
    else:
        batch = getattr(inner, "batch", None)
    if batch is None or len(batch.learners) != 1:
        raise InputError("Give env=, the swarmchase environment in which the model's team learned.")
    return Layout.of(batch, next(iter(batch.learners)))
