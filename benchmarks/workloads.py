"""Our own batches, as things to time."""

import math
from typing import Any

import numpy as np
from timing import EPISODE, Contestant, episodes

from swarmchase.envs import Batch, make_batch, make_scenario

# Agents in a unit of area: the scaled density 1.25 in selective, and Vicsek's 4.
DENSITY = {"selective": 1.25 / 25, "vicsek": 4.0}
ONE_TICK = {"action_repeat": 1, "max_cycles": EPISODE}


def random_actions(batch: Batch, count: int) -> list[dict[str, np.ndarray]]:
    """Uniform actions for all learners, for `count` steps."""
    random = np.random.default_rng(0)
    return [
        {
            team: random.uniform(
                -1, 1, (batch.n_worlds, size, *batch.action_spaces[team].shape)
            ).astype(np.float32)
            for team, size in batch.learners.items()
        }
        for _ in range(count)
    ]


def chase_batch(n_predators: int, n_prey: int, n_worlds: int, **options: Any) -> Contestant:
    """World-steps of chase, one tick each, in which every agent acts and observes."""
    teams = {"n_predators": n_predators, "n_prey": n_prey}
    batch = make_batch("chase", n_worlds, seed=0, **teams, **(ONE_TICK | options))
    batch.reset()
    return episodes(batch.step, random_actions(batch, 10), n_worlds)


def flock(name: str, n_agents: int, scripted: bool, **options: Any) -> Batch:
    """One started flock at the fixed density, played by its rule or by the caller."""
    size, rules = math.sqrt(n_agents / DENSITY[name]), {"agent": name} if scripted else {}
    options = {"n_agents": n_agents, "size": size, **ONE_TICK, **options}
    batch = make_batch(name, seed=0, scripted=rules, **options)
    batch.reset()
    return batch


def hunt(name: str, n_agents: int) -> Batch:
    """One started hunt with a predator for four prey, at the same density at any size."""
    stretch = math.sqrt(n_agents / 100)
    arenas: dict[str, dict[str, Any]] = {
        "chase": {"arena_radius": 150 * stretch, "spawn": "random"},
        "herd": {"herd_radius": 9 * stretch, "predator_distance": 12 * stretch, "quota": n_agents},
        "forage": {"size": 200 * stretch, "nest_radius": 10 * stretch},
    }
    teams = {"n_predators": n_agents // 5, "n_prey": n_agents * 4 // 5}
    batch = make_batch(name, seed=0, **teams, **arenas[name], **ONE_TICK)
    batch.reset()
    return batch


def agent_steps(batch: Batch) -> Contestant:
    """Steps of single agents in one world."""
    return episodes(batch.step, random_actions(batch, 10), sum(batch.scenario.teams.values()))


def scenario_batch(name: str, n_worlds: int, is_scripted: bool) -> Contestant:
    """World-steps of a scenario's defaults, played by the paper's rules or by the caller."""
    scripted = make_scenario(name).players if is_scripted else {}
    batch = make_batch(name, n_worlds, seed=0, scripted=scripted, max_cycles=EPISODE)
    batch.reset()
    return episodes(batch.step, random_actions(batch, 10), n_worlds)
