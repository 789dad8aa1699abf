"""Predators and a prey learn against each other, in the game of Tsutsui et al. 2024 (eLife).

    python examples/learn_together.py [UPDATES]

Each agent has its own network, and learns by PPO. The 15 runs take about 25 minutes. The criteria
are on the mean of three seeds: under either reward, three slow predators succeed more often than
two, and two than one; and two that share the reward succeed more often than two that do not.
"""

import sys

import numpy as np
import torch
from torch import Tensor, nn

from swarmchase import physics as ph
from swarmchase.envs import Batch, Stage, make_batch
from swarmchase.envs.scenarios import Hunt

PUBLISHED = {(1, 1): 0.152, (2, 0): 0.273, (2, 1): 0.642, (3, 0): 0.869, (3, 1): 0.895}
GAME = {"predator_speed": 0.96, "prey_speed": 1.2, "capture_radius": 0.1, "max_time": 30.0}
GAME |= {"dt": 0.1, "action_repeat": 1, "action": "discrete"}
WORLDS, ROLLOUT, WIDTH, GAMMA, LAMBDA, CLIP, ENTROPY = 512, 32, 64, 0.95, 0.9, 0.2, 0.01
hunt_reward = ph.kernel(Hunt.reward)


class Square(Hunt):
    """Whoever leaves the square pays 1 and ends the episode. A prey that leaves is caught."""

    def stage(self) -> Stage:
        return Stage(1.0, 2, ph.BOX, 1.0, capture_radius=self.capture_radius, response_time=0.4)

    def senses(self) -> dict[str, int]:
        return {"position": 2, "wall.direction": 2, "wall.distance": 1}

    def place(self, world: ph.World) -> None:
        for me in world.agents:
            me.position = ph.Vec(ph.uniform(me, -0.5, 0.5), ph.uniform(me, -0.5, 0.5), 0.0)
            while me.team == ph.PREY and ph.is_in_reach(world, me.position):
                me.position = ph.Vec(ph.uniform(me, -0.5, 0.5), ph.uniform(me, -0.5, 0.5), 0.0)

    def move(self, world: ph.World, me: ph.Agent) -> None:
        ph.drift(world, me)

    def resolve(self, world: ph.World) -> None:
        for me in world.agents:
            has_left = max(abs(me.position.x), abs(me.position.y)) > 1
            if me.team == ph.PREY and (has_left or ph.is_reached(world, me)):
                ph.capture(world, me)
            world.episode.decided |= has_left or not me.alive

    def reward(self, world: ph.World, me: ph.Agent) -> float:
        has_left = max(abs(me.position.x), abs(me.position.y)) > 1
        return -1.0 if has_left else hunt_reward(self, world, me)

    def sense(self, world: ph.World, me: ph.Agent, pen: ph.Pen) -> None:
        gap, outward = ph.nearest_wall(world, me.position)
        ph.note_vector(pen, me.position * 0.7)
        ph.note_vector(pen, ph.unit(outward))
        ph.note(pen, gap)


def joined(by_team: dict[str, np.ndarray]) -> Tensor:  # [agent, world, ...], the prey last
    return torch.tensor(np.concatenate(list(by_team.values()), axis=1)).transpose(0, 1)


def ask(networks: nn.ModuleList, seen: Tensor) -> tuple[Tensor, Tensor]:
    outputs = torch.stack([network(own) for network, own in zip(networks, seen, strict=True)])
    return outputs[..., :9].log_softmax(-1), outputs[..., 9]  # each action's odds, and the value


@torch.no_grad()
def act(batch: Batch, networks: nn.ModuleList) -> tuple[Tensor, ...]:
    odds, values = ask(networks, seen := joined(batch.observe()))
    actions = (odds - torch.rand_like(odds).log().neg().log()).argmax(-1, keepdim=True)
    step = batch.step({"predator": actions[:-1, :, 0].T.numpy(), "prey": actions[-1].numpy()})
    future = ask(networks, joined(batch.observe()))[1] * ~joined(step.terminations)
    future = torch.where(joined(step.truncations), values, future)  # the hunt would have gone on
    errors = joined(step.rewards) + GAMMA * future - values
    return seen, actions, odds.gather(-1, actions)[..., 0], values, errors, batch.finished


def success_rate(n_predators: int, reward_sharing: float, seed: int, updates: int) -> float:
    torch.manual_seed(seed)
    game = {**GAME, "n_predators": n_predators, "reward_sharing": reward_sharing}
    batch, networks = make_batch(Square, WORLDS, seed=seed, **game), nn.ModuleList()
    for size in [batch.reset()["prey"].shape[-1]] * (n_predators + 1):
        hidden = nn.Linear(size, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH), nn.ReLU()
        networks.append(nn.Sequential(*hidden, nn.Linear(WIDTH, 10)))
    optimiser = torch.optim.Adam(networks.parameters(), fused=True)
    for update in range(updates):
        optimiser.param_groups[0]["lr"] = 2e-3 * (1 - 0.9 * update / updates)
        *columns, ends = zip(*(act(batch, networks) for _ in range(ROLLOUT)), strict=True)
        for t in reversed(range(ROLLOUT - 1)):  # the errors become advantages
            columns[-1][t].add_(GAMMA * LAMBDA * columns[-1][t + 1] * torch.tensor(~ends[t]))
        rollout = [torch.cat(column, 1) for column in columns]
        for rows in torch.randperm(WORLDS * ROLLOUT).chunk(16):
            seen, actions, old_odds, old_values, gains = (x[:, rows] for x in rollout)
            odds, values = ask(networks, seen)
            ratio = (odds.gather(-1, actions)[..., 0] - old_odds).exp()
            scaled = (gains - gains.mean(1, keepdim=True)) / (gains.std(1, keepdim=True) + 1e-8)
            gain = torch.min(ratio * scaled, ratio.clamp(1 - CLIP, 1 + CLIP) * scaled)
            loss = (values - old_values - gains).square() + ENTROPY * (odds.exp() * odds).sum(-1)
            optimiser.zero_grad()
            (loss - gain).mean(1).sum().backward()
            optimiser.step()
    test = make_batch(Square, 2000, seed=1000 + seed, restart=False, **game)
    test.reset()
    while test.running.any():
        act(test, networks)
    return test.metrics["capture_rate"].mean()


if __name__ == "__main__":
    torch.set_num_threads(1)
    updates = int(sys.argv[1]) if sys.argv[1:] else 480
    for (count, sharing), theirs in PUBLISHED.items():
        rates = [success_rate(count, sharing, seed, updates) for seed in range(3)]
        ours = f"{np.mean(rates):.1%} ({', '.join(f'{rate:.1%}' for rate in rates)})"
        print(f"{count} with sharing {sharing}: {ours}; published {theirs:.1%}", flush=True)
