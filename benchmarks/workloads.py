"""Our own batches, as things to time."""

import math
from typing import Any

import numpy as np
from timing import EPISODE, Contestant, episodes

from swarmchase.envs import Batch, make_batch

# Agents in a unit of area: the scaled density 1.25 in selective, and Vicsek's 4.
DENSITY = {"selective": 1.25 / 25, "vicsek": 4.0}


def random_actions(batch: Batch, count: int) -> list[dict[str, np.ndarray]]:
    """Uniform actions for all learners, for `count` steps."""
    random = np.random.default_rng(0)
    return [
        {
            team: random.uniform(-1, 1, (batch.n_worlds, size, batch.dim)).astype(np.float32)
            for team, size in batch.learners.items()
        }
        for _ in range(count)
    ]


def chase_batch(n_predators: int, n_prey: int, n_worlds: int, **options: Any) -> Contestant:
    """World-steps of chase, one tick each, in which every agent acts and observes."""
    teams = {"n_predators": n_predators, "n_prey": n_prey}
    batch = make_batch(
        "chase", n_worlds, seed=0, action_repeat=1, max_cycles=EPISODE, **teams, **options
    )
    batch.reset()
    return episodes(batch.step, random_actions(batch, 10), n_worlds)


def flock(name: str, n_agents: int, scripted: bool, **options: Any) -> Batch:
    """One started flock at the fixed density, played by its rule or by the caller."""
    size, rules = math.sqrt(n_agents / DENSITY[name]), {"agent": name} if scripted else {}
    options = {"n_agents": n_agents, "size": size, "action_repeat": 1, **options}
    batch = make_batch(name, seed=0, scripted=rules, max_cycles=10**9, **options)
    batch.reset()
    return batch


def agent_steps(batch: Batch, steps: int = 20) -> Contestant:
    """Ticks of single agents. Each call starts from where the last one stopped."""
    actions, task = random_actions(batch, steps), batch.scenario

    def play() -> None:
        for action in actions:
            batch.step(action)

    return Contestant(play, steps * task.action_repeat * batch.n_worlds * sum(task.teams.values()))
