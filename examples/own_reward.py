"""A reward of your own: the chase, where running costs energy.

Run this file, or name the scenario on the command line:

    swarmchase train examples/own_reward.py:CostlyChase --set energy_cost=0.002 --out runs/costly
"""

import numpy as np

from swarmchase.envs import make_batch
from swarmchase.envs.scenarios import Chase
from swarmchase.physics import Agent, World, kernel, norm, param

# Compiled code has no super(), so the inherited method gets a name of its own.
chase_reward = kernel(Chase.reward)


class CostlyChase(Chase):
    """The chase, in which every agent pays for the square of its speed."""

    energy_cost: float = param(0.01, "what a step at top speed costs")

    def reward(self, world: World, me: Agent) -> float:
        effort = (norm(me.velocity) / me.speed) ** 2
        return chase_reward(self, world, me) - self.energy_cost * effort


if __name__ == "__main__":
    # Three worlds, whose predators rest, trot and sprint towards the prey.
    batch = make_batch(CostlyChase, n_worlds=3, seed=0, scripted={"prey": "direct"})
    batch.reset()
    actions = np.zeros((3, 3, 2))  # [world, predator, axis]; the first axis points at the prey
    actions[1, :, 0], actions[2, :, 0] = 0.5, 1.0
    for _ in range(5):
        step = batch.step({"predator": actions})
    for pace, reward in zip(("rest", "trot", "sprint"), step.rewards["predator"], strict=True):
        print(f"{pace}: {reward.mean():.4f} a step")
