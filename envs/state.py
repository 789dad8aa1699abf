"""A whole world as one bounded vector, for centralised critics."""

import numpy as np

from swarmchase.physics.world import OPEN

from .scenario import Scenario
from .snapshot import Snapshot


def state_size(scenario: Scenario) -> int:
    """The length of the vector that `state_of` gives for one world."""
    stage = scenario.stage()
    food = stage.dim + stage.n_items * (stage.dim + 1) if stage.n_items else 0
    obstacles = scenario.surroundings().n_obstacles * (stage.dim + 1)
    return sum(scenario.teams.values()) * (2 * stage.dim + 1) + food + obstacles + 1


def state_of(scenario: Scenario, snapshot: Snapshot) -> np.ndarray:
    """A world within ±1: each agent's position, velocity and life; the nest and the food; each
    obstacle's centre and radius; and the time."""
    stage, positions, constants = scenario.stage(), snapshot.positions, snapshot.arrays["constants"]
    per_length, centre = constants["per_extent"][..., None], np.zeros(stage.dim)
    if stage.arena == OPEN:  # only places relative to the group matter
        per_length = 0.25 / constants["scale"][..., None]
        centre = positions.sum(axis=-2, keepdims=True) / constants["n_agents"][..., None]
        positions = (positions - centre) * snapshot.present[..., None]
    velocities = snapshot.velocities * constants["per_speed"][..., None]
    parts = [np.concatenate([positions * per_length, velocities, snapshot.alive[..., None]], -1)]
    if stage.n_items:
        food = [snapshot.food * per_length, snapshot.food_delivered[..., None]]
        parts += [snapshot.nest * per_length[..., 0], np.concatenate(food, axis=-1)]
    if scenario.surroundings().n_obstacles:
        radii = snapshot.obstacle_radii[..., None]
        centres = (snapshot.obstacles - centre) * (radii > 0)
        parts.append(np.concatenate([centres, radii], axis=-1) * per_length)
    parts.append(snapshot.arrays["episodes"]["ticks"] / constants["max_ticks"])
    flat = [part.reshape(*positions.shape[:-2], -1) for part in parts]
    return np.concatenate(flat, axis=-1).clip(-1, 1).astype(np.float32)
