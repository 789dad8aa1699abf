"""Random states, and batches that start from them."""

import numpy as np
from numpy.linalg import norm

from swarmchase.envs import make_batch


def directions(rng, *shape):
    """Unit vectors along the last axis."""
    vectors = rng.normal(size=shape)
    return vectors / norm(vectors, axis=-1, keepdims=True)


def in_shell(rng, low, high, *shape):
    """Vectors whose lengths are uniform between the bounds."""
    return directions(rng, *shape) * rng.uniform(low, high, (*shape[:-1], 1))


def on_circle(angles):
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def angle_between(first, second):
    """The signed angle from one vector in the plane to another."""
    as_complex = np.array([1, 1j])
    return np.angle((second @ as_complex) / (first @ as_complex))


def started(scenario, positions, velocities=None, **options):
    """A batch in this state, `[world, agent, dim]`, whose step is one tick in the world's frame."""
    positions = np.array(positions, float, ndmin=3)
    velocities = 0 * positions if velocities is None else np.array(velocities, float, ndmin=3)
    options = {"seed": 0, "action_repeat": 1, "frame": "world", "restart": False, **options}
    batch = make_batch(scenario, len(positions), **options)
    batch.reset(options={"positions": positions, "velocities": velocities})
    return batch


def idle(batch):
    """Zero actions for all learners."""
    return {team: np.zeros((batch.n_worlds, n, batch.dim)) for team, n in batch.learners.items()}


def pairs(positions, velocities, rows, without=None):
    """The (position, velocity) of some agents of one world."""
    return [(positions[row], velocities[row]) for row in rows if row != without]


FORAGE = {
    "n_predators": 1,
    "n_prey": 1,
    "predator_speed": 4.0,
    "prey_speed": 3.0,
    "size": 100.0,
    "nest_radius": 8.0,
    "n_food_groups": 2,
    "food_per_group": 2,
    "food_spread": 3.0,
    "capture_radius": 1.0,
    "pickup_radius": 1.0,
    "capacity": 1,
    "max_acceleration": 5.0,
    "response_time": 0.2,
    "open_nest": False,
    "dt": 0.1,
    "max_time": 600.0,
}


def foraging(positions, velocities=None, **options):
    """`started` for the forage scenario, with no value left to a fitted default."""
    return started("forage", positions, velocities, **{**FORAGE, **options})
