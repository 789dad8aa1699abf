"""Obstacles: placing them, sliding along them, and the rays that measure the distance to them."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Singles, Span
from swarmchase.jit.simd import Vec, Wide, is_any, opaque, single, where

from .arenas import confine
from .frames import Frame, inverse, rotated
from .rng import point_in_ball, point_in_square, uniform
from .vectors import across, dot, norm, unit_or, zero
from .world import BOX, DISC, OPEN, Agent, World

# The free way that is left round each obstacle, to the others and to the walls, in radii.
GAP = 0.5
# The distance that items keep from obstacles, as a share of the arena's scale.
ITEM_GAP = 0.02
# An agent stops this little outside an obstacle, in radii, so that rounding never hides it inside.
_SKIN = 1 + 1e-6
_LAYOUTS, _TRIES = 50, 400


@kernel
def scatter(world: World) -> bool:
    """Place the obstacles round what is there already, and tell whether they all fit.

    Only in a crowd that leaves no room is an agent moved, to the rim of an obstacle on it.
    """
    for _ in range(_LAYOUTS):
        placed = 0
        while placed < len(world.obstacles) and _place(world, placed):
            placed += 1
        if placed == len(world.obstacles):
            for me in world.agents:
                me.position = _outside(world, me.position)
            return True
    return False


@kernel
def _place(world: World, number: int) -> bool:
    episode, radius = world.episode, world.obstacle_radius
    reach = (world.scale if world.arena == OPEN else world.size) - radius * (1 + GAP)
    for attempt in range(2 * _TRIES):
        if world.arena == BOX:
            height = uniform(episode, -reach, reach) if world.dim == 3 else 0.0
            centre = point_in_square(episode, -reach, reach) + Vec(0.0, 0.0, height)
        else:
            centre = point_in_ball(episode, world.dim, reach)
        if _is_free(world, centre, number) and (attempt >= _TRIES or _is_empty(world, centre)):
            world.obstacles[number].centre = centre
            return True
    return False


@kernel
def _is_free(world: World, centre: Vec, n_placed: int) -> bool:
    """Whether an obstacle here keeps its distance from the others, the items and the nest."""
    radius = world.obstacle_radius
    for number in range(n_placed):
        if norm(world.obstacles[number].centre - centre) < radius * (2 + GAP):
            return False
    for item in world.items:
        if norm(item.position - centre) < radius + ITEM_GAP * world.scale:
            return False
    from_nest = norm(world.episode.home - centre) - world.nest_radius
    return world.nest_radius == 0 or from_nest >= radius * (1 + GAP)


@kernel
def _is_empty(world: World, centre: Vec) -> bool:
    for me in world.agents:  # noqa: SIM110 (numba compiles no generator expression)
        if norm(me.position - centre) < world.obstacle_radius * _SKIN:
            return False
    return True


@kernel
def _outside(world: World, position: Vec) -> Vec:
    """The position, or if it is in an obstacle, the nearest point of that one's rim."""
    rim = world.obstacle_radius * _SKIN
    for obstacle in world.obstacles:
        offset = position - obstacle.centre
        if dot(offset, offset) < rim * rim:
            return obstacle.centre + unit_or(offset, Vec(1.0, 0.0, 0.0)) * rim
    return position


@kernel
def first_hit(world: World, start: Vec, direction: Vec, radius: float) -> tuple[float, Vec]:
    """How far a ray goes until it comes within `radius` of an obstacle's centre, and that centre.

    The distance is infinite if it never does.
    """
    least, hit = math.inf, zero()
    for obstacle in world.obstacles:
        offset = obstacle.centre - start
        along = dot(offset, direction)
        depth = radius * radius - dot(offset, offset) + along * along
        if along > 0 and depth > 0 and along - math.sqrt(depth) < least:
            least, hit = along - math.sqrt(depth), obstacle.centre
    return max(least, 0.0), hit


@kernel
def slide(world: World, me: Agent, start: Vec) -> None:
    """Undo as much of a move from `start` as goes into an obstacle, at any speed.

    The agent goes on along the rim, as far as the next obstacle, and loses the velocity into it.
    """
    way = me.position - start
    for contact in range(2):
        length, direction = norm(way), unit_or(way, me.heading)
        free, centre = first_hit(world, start, direction, world.obstacle_radius)
        if free >= length:
            start += way
            break
        start += direction * free
        normal = unit_or(start - centre, -direction)
        start = centre + normal * (world.obstacle_radius * _SKIN)
        me.velocity -= normal * min(dot(me.velocity, normal), 0.0)
        way = across(direction * (length - free), normal)
        me.position = start if contact else start + way
        confine(world, me)
        way = me.position - start
    me.position = _outside(world, start)


@kernel
def may_touch(world: World, start: Vec, way: Vec) -> Wide:
    """For each lane, whether a move is long enough to reach an obstacle, and so needs `slide`."""
    reach, least, number = world.obstacle_radius * _SKIN * _SKIN + norm(way), math.inf, 0
    while is_any(number < world.n_obstacles):
        offset = world.obstacles[number].centre - start
        least = min(least, where(number < world.n_obstacles, dot(offset, offset), math.inf))
        number += 1
    return least < reach * reach


@kernel
def measure_rays(
    world: World, start: Vec, frame: Frame, rays: Span[float], lengths: Span[Singles]
) -> None:
    """For each lane, the distance along each ray to the first obstacle or wall, or infinity.

    `rays` has the three components of each one's direction in the `frame`.
    """
    axes = single(frame[0]), single(frame[1]), single(frame[2])
    for ray in range(len(lengths)):
        lengths[ray] = _to_wall(world, start, rotated(axes, _direction(rays, ray)))
    number = 0
    while is_any(number < world.n_obstacles):
        offset = world.obstacles[number].centre - start
        inside = single(world.obstacle_radius * world.obstacle_radius - dot(offset, offset))
        inside = where(number < world.n_obstacles, inside, -math.inf)
        centre = rotated(inverse(axes), single(offset))
        for ray in range(len(lengths)):
            along = dot(centre, _direction(rays, ray))
            depth = inside + along * along
            hit = where((along > 0) & (depth > 0), along - math.sqrt(depth), math.inf)
            lengths[ray] = min(opaque(lengths[ray]), max(hit, 0.0))
        number += 1


@kernel
def _direction(rays: Span[float], ray: int) -> Vec:
    return single(Vec(rays[3 * ray], rays[3 * ray + 1], rays[3 * ray + 2]))


@kernel
def _to_wall(world: World, start: Vec, direction: Vec) -> Wide:
    distance = single(math.inf)
    if world.arena == DISC:
        along = dot(single(start), direction)
        depth = along * along + single(world.size * world.size - dot(start, start))
        distance = where(depth > 0, math.sqrt(depth) - along, 0.0)
    elif world.arena == BOX:
        for at, pace in ((start.x, direction.x), (start.y, direction.y), (start.z, direction.z)):
            gap = where(pace > 0, single(world.size - at), single(-world.size - at))
            distance = min(distance, where(pace * pace > 0, gap / pace, math.inf))
    return max(distance, 0.0)
