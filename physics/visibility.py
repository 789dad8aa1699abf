"""Who can see whom. Every search of a rule, and every observation, asks `can_see`."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec, is_any, rounded, where

from .traits import cone_of, sight_of
from .vectors import TINY, dot, norm
from .world import PREDATORS, PREY, Agent, World


@kernel
def is_clear(world: World, start: Vec, way: Vec) -> bool:
    """Whether the straight path from `start` to `start + way` passes through no obstacle.

    Each lane may have a world of its own, with its own number of obstacles.
    """
    least, per_length, number = math.inf, 1.0 / max(dot(way, way), TINY), 0
    while is_any(number < world.n_obstacles):
        centre = world.obstacles[number].centre - start
        miss = centre - way * min(max(dot(centre, way) * per_length, 0.0), 1.0)
        least = min(least, where(number < world.n_obstacles, dot(miss, miss), math.inf))
        number += 1
    return least >= world.obstacle_radius * world.obstacle_radius


@kernel
def is_visible(world: World, me: Agent, offset: Vec) -> bool:
    """Whether a point at `offset` from an agent is in its view cone, and behind no obstacle.

    For the team of `limited_rules`, the point must also be within the agent's sight.
    """
    is_in_view = dot(offset, me.heading) >= cone_of(world, me) * norm(offset)
    is_in_view &= (me.team != world.limited_team) | (norm(offset) <= sight_of(world, me))
    return is_in_view & is_clear(world, me.position, offset)


@kernel
def can_see(world: World, me: Agent, team: int, offset: Vec) -> bool:
    """Whether an agent sees a member of `team` at `offset`, which may be a prey in hiding."""
    is_seen = is_visible(world, me, offset)
    if me.team == PREDATORS and team == PREY and is_any(world.hidden_ticks > 0):
        ticks, period = 1.0 * world.episode.ticks, 1.0 * (world.shown_ticks + world.hidden_ticks)
        phase = ticks - period * rounded((ticks + 0.5) / period - 0.5)  # lanes have no `%`
        is_seen &= phase < world.shown_ticks
    return is_seen
