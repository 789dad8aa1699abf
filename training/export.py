"""Turning a stable-baselines3 model into a network that plays without torch."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.dqn.policies import DQNPolicy
from stable_baselines3.sac.policies import SACPolicy
from stable_baselines3.td3.policies import TD3Policy
from torch import nn

from swarmchase.envs import Mirror
from swarmchase.physics import InputError
from swarmchase.policies import Network, from_model, save_policy
from swarmchase.policies.network import Activation, Layer, Output
from swarmchase.policies.preprocessing import Normalise
from swarmchase.utils.files import PathLike

from .actor_critic import TeamActorCritic
from .modules import Standardiser, members_of  # released checkpoints look for the first here


def actors_of(policy: Any) -> tuple[list[nn.Sequential], Output]:
    """The modules from an observation to a deterministic action, and how that is bounded.

    There is one list for all agents, or one for each. An encoder or an LSTM, which follows the
    first module, is not in it.
    """
    output: Output = "tanh"
    if isinstance(policy, ActorCriticPolicy) and not policy.squash_output:
        output = "clip" if policy.action_space.shape else "argmax"
        hidden, last = members_of(policy.mlp_extractor.policy_net), members_of(policy.action_net)
        first = policy.pi_features_extractor
        actors = [nn.Sequential(first, *x, y) for x, y in zip(hidden, last, strict=True)]
        return actors, "cap" if getattr(policy, "cap", False) else output
    if isinstance(policy, SACPolicy) and not policy.actor.use_sde:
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
    return [nn.Sequential(*parts)], output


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
    actors, output = actors_of(model.policy)
    extractor, *modules = actors[0]
    kinds = {type(module) for module in modules[1::2]}
    if type(extractor) not in (FlattenExtractor, Standardiser) or not (
        kinds <= {nn.Tanh} or kinds == {nn.ReLU}
    ):
        raise InputError("Only plain layers, all with tanh or all with ReLU, can be exported.")
    layers = _layers([list(actor)[1::2] for actor in actors])
    stages: dict[str, Any] = {"lstm": _lstm_layers(getattr(model.policy, "lstm_actor", None))}
    if isinstance(model.policy, TeamActorCritic):
        stages = _stages_of(model.policy)
    steps = played.preprocessing
    if isinstance(extractor, Standardiser):
        centre, gain = _array(extractor.centre), _array(extractor.gain)
        if stages["lstm"] or stages.get("encoder"):
            steps.append(Normalise(centre, 1 / gain))
        else:  # folded into the first layer, it costs nothing
            weights, biases = layers[0]
            weights *= gain[:, None]
            biases -= centre @ weights
    activation: Activation = "relu" if kinds == {nn.ReLU} else "tanh"
    notes = {**played.origin, **(origin or {})}
    network = Network(
        layers, played.layout, activation, output, notes, preprocessing=steps, **stages
    )
    if path is not None:
        save_policy(network, path)
    return network


def _stages_of(policy: TeamActorCritic) -> dict[str, Any]:
    """The encoder, the LSTM and the mirror of a policy, as `Network` takes them."""
    stages: dict[str, Any] = {"lstm": [], "bypass": policy.gates is not None}
    if policy.gates is not None:
        stages["lstm"] = _layers([[gates] for gates in members_of(policy.gates)])
    if policy.encoder is not None:
        stages["encoder"] = _layers([x.layers for x in members_of(policy.encoder)])
    if mirror := policy.mirror:
        size = sum(policy.layout.observation.values())
        stages["mirror"] = Mirror(mirror.order[:size], mirror.signs[:size])  # of one frame
    return stages


def _layers(agents: list[Any]) -> list[Layer]:
    """Each agent's list of linear modules as layers. One list gives no axis for agents."""
    layers = []
    for modules in zip(*agents, strict=True):
        weights = np.array([_array(module.weight).T for module in modules])
        biases = np.array([_array(module.bias) for module in modules])
        layers.append((weights, biases) if agents[1:] else (weights[0], biases[0]))
    return layers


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
