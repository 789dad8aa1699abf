"""Small scenarios, and driving environments with reproducible random actions."""

import numpy as np

# Settings under which episodes are short and cheap, and in the hunts prey are caught.
SMALL = {
    "chase": {"n_prey": 3, "arena_radius": 15, "capture_radius": 2.5, "spawn": "random"},
    "herd": {"n_predators": 2, "n_prey": 4, "capture_radius": 1.0, "predator_distance": 3},
    "forage": {"n_prey": 3, "size": 40, "nest_radius": 2, "food_spread": 1, "capture_radius": 3},
    "vicsek": {"n_agents": 5},
    "selective": {"n_agents": 5, "size": 10, "action_repeat": 4},
}


def random_actions(batch, rng):
    """Actions for every learner of a batch."""
    actions = {}
    for team, space in batch.action_spaces.items():
        shape = (batch.n_worlds, batch.learners[team], *space.shape)
        actions[team] = (
            rng.uniform(-1, 1, shape) if space.shape else rng.integers(space.n, size=shape)
        )
    return actions


def by_agent(actions, agents, world=0):
    """One world's share of a batch's arrays, keyed as PettingZoo does."""
    return {
        agent: actions[agent.split("_")[0]][world, int(agent.split("_")[1])] for agent in agents
    }


def play(batch, steps, seed=0):
    """The results of some steps of a batch."""
    rng = np.random.default_rng(seed)
    return [batch.step(random_actions(batch, rng)) for _ in range(steps)]


def play_parallel(env, steps=10**6, seed=0):
    """The results of a parallel environment's steps, until its episode ends."""
    rng, results = np.random.default_rng(seed), []
    while env.agents and len(results) < steps:
        results.append(env.step(by_agent(random_actions(env.unwrapped.batch, rng), env.agents)))
    return results


def same_state(first, second):
    """Assert that two snapshots agree in every stored value."""
    assert first.arrays.keys() == second.arrays.keys()
    for name, rows in first.arrays.items():
        assert np.array_equal(rows, second.arrays[name]), name
