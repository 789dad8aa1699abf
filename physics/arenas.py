"""Spaces and their walls. A torus runs from 0 to its side; the others are centred on 0."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec, is_any, rounded, where

from .rng import point_in_ball, point_in_square, uniform
from .vectors import clipped, dot, norm, quarter_sine, unit, unit_or, zero
from .world import BOX, DISC, TORUS, Agent, Episode, World


@kernel
def offset_to(world: World, position: Vec, other: Vec) -> Vec:
    """From `position` to the position `other`, the short way round a torus."""
    offset, side, per_side = other - position, world.size, world.per_size
    if world.arena != TORUS:
        return offset
    x, y = rounded(offset.x * per_side), rounded(offset.y * per_side)
    return Vec(offset.x - x * side, offset.y - y * side, 0.0)


@kernel
def wrapped(position: Vec, side: float) -> Vec:
    """A position brought back onto a torus."""
    x, y = position.x * (1.0 / side) - 0.5, position.y * (1.0 / side) - 0.5
    return position - Vec(rounded(x), rounded(y), 0.0) * side


@kernel
def nearest_wall(world: World, position: Vec) -> tuple[float, Vec]:
    """The distance to the nearest wall, infinite if there is none, and the way towards it."""
    if world.arena == DISC:
        return world.size - norm(position), unit(position)
    if world.arena != BOX:
        return math.inf, zero()
    if abs(position.x) > abs(position.y):
        return world.size - abs(position.x), Vec(math.copysign(1.0, position.x), 0.0, 0.0)
    return world.size - abs(position.y), Vec(0.0, math.copysign(1.0, position.y), 0.0)


@kernel
def soft_wall(world: World, me: Agent) -> Vec:
    """The velocity with which the disc's wall turns an agent back (Janosov eqs. 5, 6)."""
    position = me.position
    if not is_any(dot(position, position) > world.size * world.size):
        return zero()
    distance = max(norm(position), world.size)
    sine = quarter_sine(min((distance - world.size) * (1.0 / world.wall_width), 1.0))
    return (position * (me.speed / distance) + me.velocity) * -(sine * sine)


@kernel
def stay_within(me: Agent, radius: float) -> None:
    """Stop an agent at a distance from the origin, which noise or a crowd could push it past."""
    is_out = dot(me.position, me.position) > radius * radius
    if is_any(is_out):
        outward = where(is_out, unit(me.position), zero())
        me.position = where(is_out, outward * radius, me.position)
        me.velocity -= outward * max(dot(me.velocity, outward), 0.0)


@kernel
def confine(world: World, me: Agent) -> None:
    """Keep an agent in the arena: stop it at the wall of a disc or a box, or wrap it round."""
    if world.arena == DISC:
        stay_within(me, world.size + 3 * world.wall_width)
    elif world.arena == BOX:
        me.position = clipped(me.position, world.size)
    elif world.arena == TORUS:
        me.position = wrapped(me.position, world.size)


@kernel
def point_in_arena(owner: Agent | Episode, world: World) -> Vec:
    """A uniform point from the owner's stream; in the open, within `scale` of the origin."""
    size = world.size
    if world.arena == TORUS:
        return point_in_square(owner, 0.0, size)
    if world.arena == BOX:
        height = uniform(owner, -size, size) if world.dim == 3 else 0.0
        return point_in_square(owner, -size, size) + Vec(0.0, 0.0, height)
    return point_in_ball(owner, world.dim, size if world.arena == DISC else world.scale)


@kernel
def slide_along_box(world: World, me: Agent) -> None:
    """Turn an agent that would cross a wall along it, at the same speed (Scott section 4.1.1)."""
    for _ in range(2):  # sliding may carry it to the second wall of a corner
        ahead = me.position + me.velocity * world.dt
        free_x, free_y = abs(ahead.x) <= world.size, abs(ahead.y) <= world.size
        if free_x and free_y:
            return
        along = Vec(me.velocity.x * free_x, me.velocity.y * free_y, 0.0)
        me.velocity = unit(along) * norm(me.velocity)


@kernel
def stay_outside(world: World, me: Agent, centre: Vec, radius: float) -> None:
    """Hold an agent on the rim of a disc in the box that it may not enter."""
    offset = me.position - centre
    if dot(offset, offset) < radius * radius:
        outward = unit_or(offset, Vec(1.0, 0.0, 0.0))
        me.position = clipped(centre + outward * radius, world.size)
        me.velocity -= outward * min(dot(me.velocity, outward), 0.0)
