"""A plain NumPy function as a policy: predators that close in from all sides.

Run this file, or name the function on the command line:

    swarmchase evaluate chase --predator examples/numpy_policy.py:surround
"""

import numpy as np

from swarmchase.envs import make_batch
from swarmchase.experiments import evaluate

# The layout gives the name and width of each part of an observation, in order.
layout = make_batch("chase").observation_layout
columns = np.repeat(list(layout), list(layout.values()))


def surround(observations: np.ndarray) -> np.ndarray:
    """One row of observations in, and one row of actions out, for each living predator."""
    to_prey = observations[:, columns == "opponent_0.direction"]
    to_mates = sum(observations[:, columns == f"mate_{rank}.direction"] for rank in (0, 1))
    return unit(to_prey - 0.9 * unit(to_mates))


def unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-9)


if __name__ == "__main__":
    for name, predator in (("pursuit", "pursuit"), ("surround", surround)):
        result = evaluate("chase", predator=predator, prey="direct", episodes=30)
        print(f"{name}: captures in {result.metrics['capture_rate'].mean:.0%} of episodes")
