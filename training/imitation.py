"""The warm start: imitating a teacher, also on the learner's states (DAgger, Ross et al. 2011)."""

from collections.abc import Callable

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from torch.nn import functional

from swarmchase.envs.actions import directions
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.physics import InputError
from swarmchase.policies import Network, make_player
from swarmchase.scripted import Rule

from .bridges.vec_env import TeamVecEnv
from .export import Standardiser, actor_of

Teacher = Callable[[np.ndarray], np.ndarray]

_ROUNDS, _EPOCHS, _BATCH, _LEARNING_RATE = 4, 2, 512, 3e-3
_LEAST_SPREAD = 0.1  # an input is magnified at most tenfold
_SMOOTHING = 0.1  # keeps a discrete clone exploring


def make_teacher(env: TeamVecEnv, name: str | None) -> Teacher:
    """A function from the environment's present observations to the teacher's actions."""
    batch = env.batch
    control = batch.team_controls[env.team]
    player = make_player(control.rule if name is None else name, batch.scenario, env.team)
    if isinstance(player, Mixture):
        raise InputError("A warm start imitates one teacher, and not a list of them.")
    if not isinstance(player, Rule):
        if isinstance(player, Network):
            player.layout.check(batch, env.team)
        return lambda observations: player.predict(observations, deterministic=True)[0]
    if control.action == "continuous":
        return lambda _: env.advise(player)
    if control.action == "discrete":
        return lambda _: _nearest_direction(env.advise(player))
    if type(player) is not type(control.rule):
        raise InputError(f"The teacher {player.name} has other parameters than {control.rule}.")
    shares = [
        (getattr(player, key) - low) / (high - low) for key, (low, high) in control.bounds.items()
    ]
    return lambda _: np.tile(np.float32(2 * np.clip(shares, 0, 1) - 1), (env.num_envs, 1))


def _nearest_direction(commands: np.ndarray) -> np.ndarray:
    table = directions(commands.shape[1])
    table = table / np.maximum(np.linalg.norm(table, axis=1, keepdims=True), 1)
    return np.linalg.norm(commands[:, None] - table, axis=2).argmin(axis=1)


def imitate(model: BaseAlgorithm, env: TeamVecEnv, teacher: Teacher, steps: int) -> None:
    """Fit the actor to the teacher's actions. The teacher acts in the first round only."""
    observations, states, labels = env.reset(), [], []
    for number in range(_ROUNDS):
        for _ in range(-(-steps // (_ROUNDS * env.num_envs))):
            advice = teacher(observations)
            states.append(observations[env.living])
            labels.append(advice[env.living])
            env.step_async(model.predict(observations)[0] if number else advice)
            observations = env.step_wait()[0]
        inputs = torch.as_tensor(np.concatenate(states))
        if number == 0:
            _standardise(model, inputs)
        _fit(model, inputs, torch.as_tensor(np.concatenate(labels)))


def _standardise(model: BaseAlgorithm, inputs: torch.Tensor) -> None:
    """Scale the inputs, and ignore those that were always zero until they teach something."""
    for module in model.policy.modules():
        if isinstance(module, Standardiser):
            module.centre.copy_(inputs.mean(dim=0))
            module.gain.copy_(1 / inputs.std(dim=0, correction=0).clamp(min=_LEAST_SPREAD))
    first_layer = actor_of(model)[0].get_parameter("1.weight")
    first_layer.data[:, ~inputs.any(dim=0)] = 0


def _fit(model: BaseAlgorithm, inputs: torch.Tensor, labels: torch.Tensor) -> None:
    actor, output = actor_of(model)
    batches = [rows for _ in range(_EPOCHS) for rows in torch.randperm(len(inputs)).split(_BATCH)]
    optimiser = torch.optim.Adam(actor.parameters(), fused=True)
    for number, rows in enumerate(batches):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * (1 - number / len(batches))
        values = actor(inputs[rows])
        if output == "argmax":
            loss = functional.cross_entropy(values, labels[rows], label_smoothing=_SMOOTHING)
        else:
            actions = values.tanh() if output == "tanh" else values
            loss = functional.mse_loss(actions, labels[rows].float())
        loss.backward()
        optimiser.step()
        optimiser.zero_grad()
