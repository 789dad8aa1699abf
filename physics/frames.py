"""The frame that an agent's observations and actions share, and writing observations in it."""

import math

from .compiler import kernel
from .simd import Vec, where
from .structs import Float32, Span
from .vectors import TINY, across, clipped, cross, dot, left_of, perpendicular, unit_or
from .world import Pen, World

Frame = tuple[Vec, Vec, Vec]


@kernel
def axes(dim: int, position: Vec, forward: Vec, ego: bool) -> Frame:
    """The frame's axes in world coordinates.

    The ego frame's second axis points left in 2D, and in 3D away from the arena's centre as far
    as a right angle to the first allows.
    """
    ahead = forward if ego else Vec(1.0, 0.0, 0.0)
    side, up = left_of(ahead), Vec(0.0, 0.0, 1.0)
    if ego and dim == 3:
        side = across(position, ahead)
        is_in_line = dot(side, side) <= 1e-12 * dot(position, position)
        side = unit_or(where(is_in_line, perpendicular(ahead), side), up)
        up = cross(ahead, side)
    return ahead, side, up


@kernel
def inverse(frame: Frame) -> Frame:
    """The rotation that undoes `frame`."""
    a, b, c = frame
    return Vec(a.x, b.x, c.x), Vec(a.y, b.y, c.y), Vec(a.z, b.z, c.z)


@kernel
def rotated(frame: Frame, vector: Vec) -> Vec:
    """The vector that has these coordinates along the frame's axes."""
    return frame[0] * vector.x + frame[1] * vector.y + frame[2] * vector.z


@kernel
def put(row: Span[Float32], at: int, vector: Vec, dim: int) -> int:
    """Write a vector into a row, and return where the next value goes."""
    row[at], row[at + 1] = vector.x, vector.y
    if dim == 3:
        row[at + 2] = vector.z
    return at + dim


@kernel
def note(pen: Pen, value: float) -> None:
    """Add a number to an observation, clipped to ±1."""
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
    near = world.scale / 25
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
