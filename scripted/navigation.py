"""What rules do among obstacles and with limited sight, of which the papers say nothing.

After a rule has steered, `navigate` makes a blind agent search, and turns any agent that heads
into an obstacle onto the tangent. Where nothing can be hidden, it changes nothing.
"""

import math

from swarmchase.physics import (
    BOX,
    DISC,
    OPEN,
    PREDATORS,
    Agent,
    Vec,
    World,
    dot,
    elapsed,
    is_visible,
    kernel,
    nearest_opponents,
    norm,
    offset_to,
    point_in_arena,
    unit,
    zero,
)
from swarmchase.physics.obstacles import first_hit
from swarmchase.physics.traits import cone_of
from swarmchase.physics.vectors import across, capped, clipped, perpendicular, unit_or
from swarmchase.physics.world import ALL_ROUND, ON_GROUND

# As shares of the arena's scale: how far ahead an agent heeds obstacles, which is also how near
# it must come to a waypoint, and how far a prey runs on after it has lost sight of a predator.
_LOOKAHEAD, _FLIGHT = 0.05, 0.25
# The tangent passes this far from an obstacle's centre, in radii.
_BERTH = 1.03


@kernel
def navigate(world: World, me: Agent) -> None:
    """Adapt the command that a rule gave to what its agent cannot see or pass."""
    has_cone = cone_of(world, me) > ALL_ROUND
    loses_prey = me.team == PREDATORS and (me.team == world.limited_team or world.hidden_ticks > 0)
    may_be_blind = has_cone or loses_prey
    if len(world.teams) == 1 or not (may_be_blind or len(world.obstacles)):
        return
    goal = _hunt(world, me) if me.team == PREDATORS else _flee(world, me, has_cone)
    direction, berth = unit(me.command), world.obstacle_radius * _BERTH
    free, centre = first_hit(world, me.position, direction, berth)
    if free < min(_LOOKAHEAD * world.scale, goal - 2 * (berth - world.obstacle_radius)):
        side = direction + me.heading * 0.5  # it keeps to the side that it has taken
        me.command = _tangent(centre - me.position, berth, side) * norm(me.command)


@kernel
def _hunt(world: World, me: Agent) -> float:
    """Go where the prey was last seen heading, then roam. Return the distance of a seen one."""
    for prey in nearest_opponents(world, me, math.inf, 1):
        ahead = prey.agent.heading * (_FLIGHT * world.scale)
        _set_waypoint(world, me, me.position + prey.offset + ahead)
        return math.sqrt(prey.squared)
    me.command = _onwards(world, me, True)
    return math.inf


@kernel
def _flee(world: World, me: Agent, has_cone: bool) -> float:
    """Run on for a while when the rule rests; with a blind side, never stand still. Return the
    distance of the nearest item."""
    _keep_away(world, me)
    if dot(me.command, me.command) > 0:
        _set_waypoint(world, me, me.position + unit(me.command) * (_FLIGHT * world.scale))
    else:
        me.command = _onwards(world, me, has_cone)
    least = math.inf
    for item in world.items:
        if item.holder == ON_GROUND:
            least = min(least, norm(item.position - me.position))
    return least


@kernel
def _keep_away(world: World, me: Agent) -> None:
    """Do not turn back towards a predator that has just passed out of sight. Without this, a prey
    would turn round in every tick, since its flight puts the predator on its blind side."""
    course = world.courses[me.index]
    threat = course.threat - me.position
    is_hidden = elapsed(world) < course.wary_until and not is_visible(world, me, threat)
    if is_hidden and dot(me.command, threat) > 0:
        me.command = unit(across(me.command, unit(threat)) - unit(threat)) * norm(me.command)
        return
    for predator in nearest_opponents(world, me, _FLIGHT * world.scale, 1):
        if dot(me.command, predator.offset) < 0:
            course.threat = me.position + predator.offset
            course.wary_until = elapsed(world) + _LOOKAHEAD * world.scale / max(me.speed, 1e-9)


@kernel
def _set_waypoint(world: World, me: Agent, point: Vec) -> None:
    if world.arena == DISC:
        point = capped(point, world.size)
    elif world.arena == BOX:
        point = clipped(point, world.size)
    course = world.courses[me.index]
    course.waypoint = point
    course.until = elapsed(world) + 1.5 * norm(point - me.position) / max(me.speed, 1e-9)


@kernel
def _onwards(world: World, me: Agent, roams: bool) -> Vec:
    """The direction to the waypoint. Once that is reached or given up, rest or draw another."""
    course = world.courses[me.index]
    distance = norm(offset_to(world, me.position, course.waypoint))
    if elapsed(world) >= course.until or distance < _LOOKAHEAD * world.scale:
        if not roams:
            course.until = 0.0
            return zero()
        _set_waypoint(world, me, point_in_arena(me, world) + me.position * (world.arena == OPEN))
    return unit(offset_to(world, me.position, course.waypoint))


@kernel
def _tangent(offset: Vec, radius: float, direction: Vec) -> Vec:
    """Of the directions that graze a ball at `offset`, the one nearest to `direction`."""
    axis, sine = unit(offset), min(radius / norm(offset), 1.0)
    sideways = unit_or(across(direction, axis), perpendicular(axis))
    return axis * math.sqrt(1 - sine * sine) + sideways * sine
