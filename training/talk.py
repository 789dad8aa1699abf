"""Gradients that pass from a listener to its mate through the message (Foerster et al. 2016).

A message is then no action that PPO has to judge by trial, but a hidden layer between the two
agents. Tensors are `[..., agent, values]`, with two agents.
"""

import torch
from torch import Tensor

from swarmchase.utils.errors import InputError

from .actor_critic import TeamActorCritic
from .bridges.vec_env import TeamVecEnv

_MESSAGE, _PART = slice(2, 4), "mate_0.message"  # in an action, and in an observation


def can_talk(env: TeamVecEnv) -> bool:
    """Whether each learner hears just the vector that its one mate said a step before."""
    scenario = env.batch.scenario
    return (
        env.team_size == scenario.teams[env.team] == 2
        and env.layout.action == "continuous"
        and (scenario.message_size, scenario.message_content) == (2, "vectors")
        and not (scenario.message_noise or scenario.stage().delay_ticks)
    )


def check_talk(env: TeamVecEnv, policy: TeamActorCritic) -> None:
    """Refuse a team or a network for which `reheard` would be wrong."""
    if not can_talk(env):
        raise InputError(
            "message_gradients needs a team of two learners with continuous actions, whose message "
            "is one vector (message_size=2, message_content=vectors) without noise or delay."
        )
    if policy.memory_size or policy.observation_space != env.observation_space:
        raise InputError("message_gradients needs a network without memory or frames.")


@torch.no_grad()
def exchanges(policy: TeamActorCritic, observations: Tensor, actions: Tensor) -> Tensor:
    """What `reheard` and `resaid` need of each step of a rollout `[time, world, agent, values]`."""
    noise = (actions - torch.stack([_means(policy, x) for x in observations]))[..., _MESSAGE]
    said = _as_sent(actions[..., _MESSAGE]).roll(1, 0).flip(-1)
    heard = torch.view_as_complex(observations[..., _columns(policy)].contiguous())
    # From the mate's frame to one's own. It is 0 where nothing was heard, as at an episode's start.
    turn = (heard * said.conj()).sgn()
    turn[0] = 0
    vectors = [torch.view_as_real(x) for x in (turn, said)]
    return torch.cat([noise, noise.roll(1, 0), *vectors, observations.roll(1, 0)], -1)


def reheard(policy: TeamActorCritic, observations: Tensor, exchange: Tensor) -> Tensor:
    """The observations, with what the policy would now have said in place of what was said."""
    _, noise, turn, said, before = exchange.tensor_split([2, 4, 6, 8], -1)
    turn, said = (torch.view_as_complex(x.contiguous()) for x in (turn, said))
    now = _as_sent(_means(policy, before)[..., _MESSAGE] + noise).flip(-1)
    observations = observations.clone()
    observations[..., _columns(policy)] += torch.view_as_real(turn * (now - said))
    return observations


def resaid(actions: Tensor, outputs: Tensor, exchange: Tensor) -> Tensor:
    """The actions, with messages that follow the outputs and so keep their old probability."""
    return torch.cat([actions[..., :2], outputs[..., _MESSAGE] + exchange[..., :2]], -1)


def _means(policy: TeamActorCritic, observations: Tensor) -> Tensor:
    return policy.outputs(observations)[0]


def _as_sent(messages: Tensor) -> Tensor:
    """As complex numbers, clipped and shortened as the engine does it."""
    clipped = messages.clamp(-1, 1)
    shortened = clipped * clipped.square().sum(-1, keepdim=True).clamp(min=1).rsqrt()
    return torch.view_as_complex(shortened.contiguous())


def _columns(policy: TeamActorCritic) -> slice:
    parts = policy.layout.observation
    start = sum(list(parts.values())[: list(parts).index(_PART)])
    return slice(start, start + 2)
