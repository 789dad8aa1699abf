"""The warm start: imitating a teacher, also on the learner's states (DAgger, Ross et al. 2011)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.base_class import BaseAlgorithm
from torch import Tensor
from torch.nn import functional

from swarmchase.envs.actions import directions
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.physics import InputError
from swarmchase.policies import Policy, make_player
from swarmchase.policies.team_policy import TeamPolicy
from swarmchase.scripted import Rule

from .actor_critic import TeamActorCritic
from .bridges.vec_env import TeamVecEnv
from .modules import Standardiser, ignore_unseen

Teacher = Callable[[np.ndarray, np.ndarray], np.ndarray]

_ROUNDS, _EPOCHS, _BATCH, _LEARNING_RATE = 4, 2, 512, 3e-3
_SMOOTHING = 0.1  # keeps a discrete clone exploring


def make_teacher(env: TeamVecEnv, name: str | None) -> Teacher:
    """A function from the slots' observations and episode starts to the teacher's actions."""
    batch = env.batch
    control = batch.team_controls[env.team]
    player = make_player(control.rule if name is None else name, batch.scenario, env.team)
    if isinstance(player, Mixture):
        raise InputError("A warm start imitates one teacher, and not a list of them.")
    if not isinstance(player, Rule):
        return _with_state(env, player)
    if control.action == "continuous":
        return lambda *_: env.advise(player)
    if control.action == "discrete":
        return lambda *_: _nearest_direction(env.advise(player), batch.dim)
    if type(player) is not type(control.rule):
        raise InputError(f"The teacher {player.name} has other parameters than {control.rule}.")
    shares = [
        (getattr(player, key) - low) / (high - low) for key, (low, high) in control.bounds.items()
    ]
    return lambda *_: np.tile(np.float32(2 * np.clip(shares, 0, 1) - 1), (env.num_envs, 1))


def _with_state(env: TeamVecEnv, policy: Policy) -> Teacher:
    player, size = TeamPolicy(policy, env.batch.scenario, env.team), env.team_size
    player.use_spaces_of(env.batch)

    def advise(observations: np.ndarray, starts: np.ndarray) -> np.ndarray:
        teams = observations.reshape(-1, size, observations.shape[-1])
        actions = player.act(teams, env.living.reshape(-1, size), starts[::size])
        if not env.action_space.shape:
            return actions.ravel().astype(int)
        return actions.reshape(env.num_envs, -1)[:, : env.action_space.shape[0]].astype(np.float32)

    return advise


def _nearest_direction(commands: np.ndarray, dim: int) -> np.ndarray:
    table = directions(dim, commands.shape[1] - dim).copy()
    table[:, :dim] /= np.maximum(np.linalg.norm(table[:, :dim], axis=1, keepdims=True), 1)
    return np.linalg.norm(commands[:, None] - table, axis=2).argmin(axis=1)


def imitate(model: BaseAlgorithm, env: TeamVecEnv, teacher: Teacher, steps: int) -> None:
    """Fit the actor to the teacher's actions. The teacher acts in the first round only."""
    observations, starts, seen = env.reset(), np.ones(env.num_envs, bool), []
    for number in range(_ROUNDS):
        for _ in range(-(-steps // (_ROUNDS * env.num_envs))):
            advice = teacher(observations, starts)
            seen.append((observations, advice, env.living))
            env.step_async(model.predict(observations)[0] if number else advice)
            observations, _, starts, _ = env.step_wait()
        columns = (torch.as_tensor(np.concatenate(column)) for column in zip(*seen, strict=True))
        inputs, labels, living = (x.unflatten(0, (-1, env.team_size)) for x in columns)
        if number == 0:
            _standardise(model.policy, inputs[living])
        _fit(model.policy, inputs, labels, living)


def _standardise(policy: Any, rows: Tensor) -> None:
    if isinstance(policy, TeamActorCritic):
        policy.standardise(rows)
        return
    for module in policy.modules():
        if isinstance(module, Standardiser):
            module.fit(rows)
    ignore_unseen(policy.actor.latent_pi[0], rows)


def _fit(policy: Any, inputs: Tensor, labels: Tensor, living: Tensor) -> None:
    """The tensors are `[step of a world, agent, ...]`."""
    size = max(_BATCH // inputs.shape[1], 1)
    batches = [rows for _ in range(_EPOCHS) for rows in torch.randperm(len(inputs)).split(size)]
    optimiser = torch.optim.Adam(policy.parameters(), fused=True)
    for number, rows in enumerate(batches):
        optimiser.param_groups[0]["lr"] = _LEARNING_RATE * (1 - number / len(batches))
        counts = living[rows]
        if isinstance(policy, TeamActorCritic):
            values = policy.outputs(inputs[rows])[0][counts]
        else:
            values = policy.actor(inputs[rows][counts], deterministic=True)
        if policy.action_space.shape:
            loss = functional.mse_loss(values, labels[rows][counts].float())
        else:
            loss = functional.cross_entropy(
                values, labels[rows][counts], label_smoothing=_SMOOTHING
            )
        loss.backward()
        optimiser.step()
        optimiser.zero_grad()
