"""A whole world as one bounded vector, for centralised critics."""

import numpy as np

from swarmchase.physics.world import OPEN

from .scenario import Scenario
from .snapshot import Snapshot


def state_size(scenario: Scenario) -> int:
    """The length of the vector that `state_of` gives for one world."""
    stage = scenario.stage()
    food = stage.dim + stage.n_items * (stage.dim + 1) if stage.n_items else 0
    return sum(scenario.teams.values()) * (2 * stage.dim + 1) + food + 1


def state_of(scenario: Scenario, snapshot: Snapshot) -> np.ndarray:
    """A world within ±1: each agent's position, velocity and presence; nest and food; the time."""
    stage, positions = scenario.stage(), snapshot.positions
    length = stage.extent
    if stage.arena == OPEN:  # only places relative to the group matter
        positions, length = positions - positions.mean(axis=-2, keepdims=True), 4 * stage.scale
    speed = max(kind.speed for kind in scenario.species().values())
    agents = [positions / length, snapshot.velocities / speed, snapshot.alive[..., None]]
    parts = [np.concatenate(agents, axis=-1)]
    if stage.n_items:
        food = [snapshot.food / length, snapshot.food_delivered[..., None]]
        parts += [snapshot.nest / length, np.concatenate(food, axis=-1)]
    parts.append(np.asarray(snapshot.time / (scenario.max_ticks * scenario.dt)))
    flat = [part.reshape(*positions.shape[:-2], -1) for part in parts]
    return np.concatenate(flat, axis=-1).clip(-1, 1).astype(np.float32)
