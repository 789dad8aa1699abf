"""Writing a scenario's own part of an observation."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec

from .frames import put, rotated
from .vectors import TINY, clipped, dot
from .world import Pen, World

# The distance at which closeness is one half, as a share of the arena's scale.
NEAR = 1 / 25


@kernel
def note(pen: Pen, value: float) -> None:
    """Add the number `value` to an observation, clipped to ±1."""
    if pen.at < len(pen.row):
        pen.row[pen.at] = min(max(value, -1.0), 1.0)
    pen.at += 1


@kernel
def note_vector(pen: Pen, vector: Vec) -> None:
    """Add a vector to an observation, in the agent's frame, each component clipped to ±1."""
    if pen.at + pen.dim <= len(pen.row):
        local = rotated((pen.x_row, pen.y_row, pen.z_row), vector)
        put(pen.row, pen.at, clipped(local, 1.0), pen.dim)
    pen.at += pen.dim


@kernel
def bearing(world: World, offset: Vec, squared: float) -> tuple[Vec, float, float]:
    """An offset as a direction, a distance for far things, and a closeness for near ones."""
    distance = math.sqrt(squared + TINY)
    near = world.scale * NEAR
    shared = 1.0 / (distance * (distance + near))  # one division serves both quotients
    direction = offset * (shared * (distance + near))
    return direction, min(distance * (0.5 / world.scale), 1.0), min(shared * distance * near, 1.0)


@kernel
def note_place(world: World, pen: Pen, offset: Vec) -> None:
    """Add the direction, distance and closeness of something at `offset` to an observation."""
    direction, distance, closeness = bearing(world, offset, dot(offset, offset))
    note_vector(pen, direction)
    note(pen, distance)
    note(pen, closeness)
