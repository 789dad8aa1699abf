"""The frame that an agent's observations and actions share."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Float32, Span
from swarmchase.jit.simd import Vec, where

from .vectors import across, cross, dot, left_of, perpendicular, unit_or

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
