"""Captures, tested along each tick's path so that no contact slips between two ticks."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec
from swarmchase.jit.spans import clear, invoke

from .arenas import offset_to
from .messages import said_by
from .search.tree import all_results, begin_search, has_trees
from .traits import reach_of
from .vectors import TINY, dot, norm, zero
from .visibility import is_clear
from .world import PREDATORS, Agent, World, elapsed, members


@kernel
def passed_within(offset: Vec, travel: Vec, radius: float) -> bool:
    """Whether a relative motion by `travel`, which ended at `offset`, came within `radius`."""
    length = dot(travel, travel)
    if dot(offset, offset) > 2 * (radius * radius + length):
        return False
    closest = offset - travel * min(max(dot(offset, travel) / max(length, TINY), 0.0), 1.0)
    return dot(closest, closest) < radius * radius


@kernel
def _reaches(world: World, predator: Agent, prey: Agent) -> bool:
    offset = offset_to(world, predator.position, prey.position)
    travel = (prey.velocity - predator.velocity) * world.dt
    if not passed_within(offset, travel, reach_of(world, predator)):
        return False
    return predator.alive and is_clear(world, predator.position, offset)


@kernel
def is_reached(world: World, prey: Agent) -> bool:
    """Whether a predator came within the capture radius of `prey` during the last tick, and has
    no obstacle between them."""
    if has_trees(world):
        reach = world.capture_radius + world.trees[PREDATORS].lag + norm(prey.velocity) * world.dt
        begin_search(world, PREDATORS, prey.position, zero(), reach)
        for place in all_results(world):
            if _reaches(world, world.agents[place], prey):
                return True
    else:
        for predator in members(world, PREDATORS):
            if _reaches(world, predator, prey):
                return True
    return False


def credit_catcher(world: World, prey: Agent) -> None:
    """Count a catch for the nearest predator that reached a prey, or if none did, the nearest."""
    catcher, best = -1, (True, math.inf)
    for predator in members(world, PREDATORS):
        distance = norm(offset_to(world, predator.position, prey.position))
        claim = (not _reaches(world, predator, prey), distance)
        if predator.alive and claim < best:
            catcher, best = predator.index, claim
    if catcher >= 0:
        world.catches[catcher] += 1


@kernel
def capture(world: World, prey: Agent) -> None:
    """Take a prey out of the game, and count the capture."""
    if world.credit_catcher:
        invoke(world.credit_catcher, world, prey)
    if world.message_size:
        clear(said_by(world, prey))
    prey.alive = False
    prey.velocity = zero()
    world.episode.captures += 1
    world.episode.new_captures += 1
    world.episode.lifetimes += elapsed(world)


@kernel
def is_in_reach(world: World, position: Vec) -> bool:
    """Whether a prey at `position` would be caught at once."""
    for predator in members(world, PREDATORS):
        offset = offset_to(world, position, predator.position)
        if dot(offset, offset) <= reach_of(world, predator) ** 2:
            return True
    return False
