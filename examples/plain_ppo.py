"""PPO in one file of plain PyTorch, to copy when you want to try an idea. It takes two minutes.

    python examples/plain_ppo.py [SEED]

It trains a pack on chase-hunt-v0 within the task's budget, and scores it. Tensors are
`[step, world, agent, ...]`. Predators are never caught, so it needs no mask for the dead; for prey,
weigh each row by `batch.living()`.
"""

import sys
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from swarmchase.envs import TASKS, Batch, Curriculum, make_batch, mirror_of
from swarmchase.experiments import score

TASK = TASKS["chase-hunt-v0"]
WORLDS, ROLLOUT = 256, 32  # an update learns from so many steps of so many worlds
EPOCHS, MINIBATCHES = 2, 16
WIDTH = 64
LEARNING_RATE = 1e-3  # it falls to a tenth
FIRST_SPREAD, LAST_SPREAD = 0.5, 0.3  # of the noise on actions
GAMMA, LAMBDA, CLIP = 0.98, 0.9, 0.2
LARGEST_GRADIENT = 0.5


class Rollout(NamedTuple):
    observations: Tensor
    actions: Tensor
    log_probs: Tensor
    advantages: Tensor
    returns: Tensor


def perceptron(inputs: int, outputs: int) -> nn.Sequential:
    hidden = nn.Linear(inputs, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH), nn.ReLU()
    return nn.Sequential(*hidden, nn.Linear(WIDTH, outputs))


class Agent(nn.Module):
    """An actor that treats left and right alike, and a critic. All predators share them."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__()
        mirror, size = mirror_of(TASK), samples.shape[-1]
        self.order, self.signs = torch.tensor(mirror.order), torch.tensor(mirror.signs)
        rows = torch.tensor(np.array([samples, mirror(samples)])).flatten(0, -2)
        self.centre, self.scale = rows.mean(0), rows.std(0).clamp(min=0.1)
        self.actor, self.critic = perceptron(size, 2), perceptron(size, 1)
        self.actor[-1].weight.data *= 0.01  # so that the first actions are all noise
        self.actor[-1].bias.data *= 0

    def mean(self, observations: Tensor) -> Tensor:
        both = torch.stack([observations, observations[..., self.order] * self.signs])
        plain, image = self.actor((both - self.centre) / self.scale)
        # A mean that could grow without limit would drown its own noise, and stop exploring.
        return capped((plain + image * torch.tensor([1.0, -1.0])) / 2)

    def value(self, observations: Tensor) -> Tensor:
        return self.critic((observations - self.centre) / self.scale).squeeze(-1)

    @torch.no_grad()
    def play(self, rows: np.ndarray) -> np.ndarray:
        """The actions in the test: a function of rows of observations, as `score` takes it."""
        return self.mean(torch.tensor(rows)).numpy()


def capped(actions: Tensor) -> Tensor:
    """An action that is too long keeps its direction, which clipping each axis would bend."""
    return actions / actions.norm(dim=-1, keepdim=True).clamp(min=1)


def log_prob(actions: Tensor, mean: Tensor, spread: float) -> Tensor:
    """That of a Gaussian, without the terms that cancel in PPO's ratio."""
    return -0.5 * ((actions - mean) / spread).square().sum(-1)


@torch.no_grad()
def collect(batch: Batch, agent: Agent, spread: float) -> Rollout:
    """Play a rollout, and estimate its advantages (Schulman et al. 2016)."""
    team, steps = TASK.team, []
    observations = torch.tensor(batch.observe()[team])
    for _ in range(ROLLOUT):
        mean = agent.mean(observations)
        actions = mean + spread * torch.randn_like(mean)
        step = batch.step({team: capped(actions).numpy()})
        rewards = torch.tensor(step.rewards[team], dtype=torch.float32)
        # Worlds restart by themselves. Where time ran out, the hunt would have gone on.
        ended = step.info["finished"]
        future = agent.value(torch.tensor(step.info["final_observations"][team]))
        rewards[ended] += GAMMA * future * torch.tensor(step.truncations[team][ended])
        goes_on = torch.tensor(~(step.terminations[team] | step.truncations[team]))
        steps.append((observations, actions, log_prob(actions, mean, spread), rewards, goes_on))
        observations = torch.tensor(step.observations[team])
    seen, actions, log_probs, rewards, goes_on = map(torch.stack, zip(*steps, strict=True))

    values = agent.value(torch.cat([seen, observations[None]]))
    advantages = torch.zeros_like(values)
    for t in reversed(range(ROLLOUT)):
        later = values[t + 1] + LAMBDA * advantages[t + 1]
        advantages[t] = rewards[t] + GAMMA * goes_on[t] * later - values[t]
    returns, advantages = (advantages + values)[:-1], advantages[:-1]
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)
    return Rollout(seen, actions, log_probs, advantages, returns)


def update(agent: Agent, optimiser: torch.optim.Optimizer, rollout: Rollout, spread: float) -> None:
    """Some passes of the clipped objective (Schulman et al. 2017) over a rollout."""
    teams = [column.flatten(0, 1) for column in rollout]
    for _ in range(EPOCHS):
        for chosen in torch.randperm(ROLLOUT * WORLDS).chunk(MINIBATCHES):
            x = Rollout(*(column[chosen] for column in teams))
            ratio = (log_prob(x.actions, agent.mean(x.observations), spread) - x.log_probs).exp()
            gain = torch.min(ratio * x.advantages, ratio.clamp(1 - CLIP, 1 + CLIP) * x.advantages)
            error = agent.value(x.observations) - x.returns
            optimiser.zero_grad()
            (0.5 * error.square() - gain).mean().backward()
            for network in (agent.actor, agent.critic):
                nn.utils.clip_grad_norm_(network.parameters(), LARGEST_GRADIENT)
            optimiser.step()


def learn(seed: int) -> tuple[Agent, int]:
    """The trained agent, and the steps that it took."""
    torch.manual_seed(seed)
    # The prey starts slow and easy to reach, and at first it pays to come close to it.
    curriculum = Curriculum(TASK.team, TASK.train_opponents, easy={"closeness_bonus": 0.3}, focus=4)
    curriculum.rate = 0.1
    batch = make_batch(TASK, WORLDS, seed=seed, curriculum=curriculum)
    shape = (*batch.reset()[TASK.team].shape[:2], batch.dim)
    wandering = [{TASK.team: 2 * torch.rand(shape).numpy() - 1} for _ in range(16)]
    agent = Agent(np.array([batch.step(x).observations[TASK.team] for x in wandering]))
    optimiser = torch.optim.Adam(agent.parameters(), eps=1e-6, fused=True)
    while batch.steps_taken + ROLLOUT * WORLDS * shape[1] <= TASK.steps:
        done = batch.steps_taken / TASK.steps
        curriculum.floor = float(np.clip(3 * done - 1, 0, 1))  # the last third is the true task
        batch.set_player_weights(TASK.rival, curriculum.emphasis())
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - 0.9 * done)
        spread = FIRST_SPREAD + done * (LAST_SPREAD - FIRST_SPREAD)
        update(agent, optimiser, collect(batch, agent, spread), spread)
        levels, success = curriculum.levels.round(2), curriculum.success.round(2)
        print(f"{done:4.0%}: levels {levels}, success {success}", file=sys.stderr)
    return agent, batch.steps_taken


if __name__ == "__main__":
    torch.set_num_threads(1)  # the quickest for so small a network
    pack, steps = learn(int(sys.argv[1]) if sys.argv[1:] else 0)
    result = score(TASK, pack.play, steps=steps, references=False)
    print(f"The pack scores {result.mean:.2f}, from {result.low:.2f} to {result.high:.2f}.")
