"""Bodies: how a command becomes a velocity."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Span
from swarmchase.jit.simd import Vec, is_any, where

from .packets import AgentRef, in_lane
from .rng import normal, normal_vector
from .search.scalar import within
from .search.wide import has_close_mate
from .traits import max_force_of, response_time_of
from .vectors import (
    TINY,
    across,
    capped,
    dot,
    left_of,
    norm,
    perpendicular,
    turned,
    unit,
    unit_or,
    zero,
)
from .world import Agent, World


@kernel
def collision_avoidance(world: World, me: Agent) -> Vec:
    """The velocity that parts mates within the capture radius (Janosov eq. 7, Scott's sign)."""
    push = zero()
    for mate in within(world, me, me.team + 0, world.capture_radius):
        push -= unit(mate.offset) * (world.capture_radius - math.sqrt(mate.squared))
    return me.speed * unit(push)


@kernel
def collisions_avoided(world: World, packet: Span[AgentRef]) -> Vec:
    """`collision_avoidance` for a packet. It is rarely needed, so all look first, together."""
    push = zero()
    if has_close_mate(world, packet, world.capture_radius):
        for lane in range(len(packet)):
            own = collision_avoidance(packet[lane].world, packet[lane].agent)
            push = in_lane(lane, own, push)
    return push


@kernel
def desired_velocity(me: Agent, reflexes: Vec) -> Vec:
    """The command plus the velocity `reflexes` (Janosov eq. 14), no slower than was commanded."""
    drive = me.command * me.speed + reflexes
    is_pushed = dot(reflexes, reflexes) > 0.0
    if not is_any(is_pushed):
        return drive
    asked, length = norm(me.command) * me.speed, max(norm(drive), TINY)
    return drive * where(is_pushed, max(asked, min(length, me.speed)) / length, 1.0)


@kernel
def accelerate_towards(world: World, me: Agent, desired: Vec, max_acceleration: float) -> None:
    """Approach the velocity `desired` within the response time (Janosov eq. 3).

    The velocity changes by at most `max_acceleration` in a unit of time.
    """
    change = (desired - me.velocity) * (world.dt / max(response_time_of(world, me), world.dt))
    me.velocity += capped(change, max_acceleration * world.dt)


@kernel
def add_noise(world: World, me: Agent, noise: float) -> None:
    """Add white noise, with the diffusion constant `noise`, to the velocity (Janosov eq. 3)."""
    me.velocity += normal_vector(me, world.dim) * math.sqrt(2 * noise * world.dt)


@kernel
def drift(world: World, me: Agent) -> None:
    """Move at the present velocity for one tick, and face that way."""
    velocity = me.velocity
    me.position += velocity * world.dt
    me.heading = unit_or(velocity, me.heading)


@kernel
def relax_heading(world: World, me: Agent, turn_time: float) -> Vec:
    """The heading after one tick of turning to the command (Bernardi and Scianna eq. A 3).

    The equation is solved exactly for a held command, so that any turning time is stable: the
    tangent of half the angle between heading and command decays exponentially.
    """
    goal = unit_or(me.command, me.heading)
    sideways = across(me.heading, goal)
    decay = math.exp(-norm(me.command) * world.dt / turn_time)
    angle = 2 * math.atan(math.tan(math.atan2(norm(sideways), dot(me.heading, goal)) / 2) * decay)
    return goal * math.cos(angle) + unit_or(sideways, perpendicular(goal)) * math.sin(angle)


@kernel
def turn_by_force(world: World, me: Agent, noise: float) -> None:
    """One Euler–Maruyama step of the heading (Romanczuk and Schimansky-Geier eq. 2.2)."""
    force = max_force_of(world, me) * dot(me.command, left_of(me.heading))
    angle = (force * world.dt + math.sqrt(2 * noise * world.dt) * normal(me)) / me.speed
    heading = turned(me.heading, angle)
    me.heading = heading * (1.5 - 0.5 * dot(heading, heading))  # rounding must not add up
    me.velocity = me.heading * me.speed
