"""Turning a stable-baselines3 model into a network that plays without torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.dqn.policies import DQNPolicy
from stable_baselines3.sac.policies import SACPolicy
from stable_baselines3.td3.policies import TD3Policy
from torch import nn

from swarmchase.physics import InputError
from swarmchase.policies import Network, from_model, save_policy
from swarmchase.policies.network import Activation, Layer, Output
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
    """The modules from an observation to a deterministic action, and how that is bounded.

    A recurrent policy's LSTM, which follows the first module, is not among them.
    """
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
    """The network that acts as `model.predict(deterministic=True)` does, without torch.

    It reads raw observations: `VecNormalize` and `VecFrameStack` become part of it, and any other
    wrapper that may change observations or actions is refused.

    Args:
        model: PPO, A2C, SAC, TD3 or DQN with an `MlpPolicy` of tanh or ReLU layers, or
            sb3-contrib's RecurrentPPO with an `MlpLstmPolicy`.
        path: Where to write it as a policy file, if anywhere.
        env: The environment that it was trained in, with its wrappers; by default the model's own.
        origin: Notes on how it was made, which the file keeps beside those that the model and its
            environment give: its steps, its opponents, its seed and its main hyperparameters.
    """
    played = from_model(model, env)
    if played.layout is None:
        raise InputError("Give env=, the swarmchase environment in which the model's team learned.")
    actor, output = actor_of(model)
    extractor, *modules = actor
    kinds = {type(module) for module in modules[1::2]}
    if type(extractor) not in (FlattenExtractor, Standardiser) or not (
        kinds <= {nn.Tanh} or kinds == {nn.ReLU}
    ):
        raise InputError("Only plain layers, all with tanh or all with ReLU, can be exported.")
    layers = [(_array(linear.weight).T, _array(linear.bias)) for linear in modules[::2]]
    lstm = _lstm_layers(getattr(model.policy, "lstm_actor", None))
    if isinstance(extractor, Standardiser):
        (weights, biases), size = (lstm or layers)[0], extractor.features_dim
        weights[:size] *= _array(extractor.gain)[:, None]
        biases -= _array(extractor.centre) @ weights[:size]
    activation: Activation = "relu" if kinds == {nn.ReLU} else "tanh"
    network = Network(
        layers,
        played.layout,
        activation,
        output,
        {**played.origin, **(origin or {})},
        preprocessing=played.preprocessing,
        lstm=lstm,
    )
    if path is not None:
        save_policy(network, path)
    return network


def _lstm_layers(lstm: nn.LSTM | None) -> list[Layer]:
    """The layers as `Network` takes them: the input's weights above the hidden state's."""
    if lstm is None:
        return []
    if lstm.bidirectional or lstm.proj_size or lstm.batch_first:
        raise InputError("An LSTM with bidirectional, proj_size or batch_first cannot be exported.")
    layers = []
    for tensors in lstm.all_weights:
        from_input, from_hidden, *biases = map(_array, tensors)
        total = sum(biases, np.zeros(len(from_input), np.float32))
        layers.append((np.vstack([from_input.T, from_hidden.T]), total))
    return layers


def _array(tensor: Any) -> np.ndarray:
    return tensor.detach().cpu().numpy().copy()
