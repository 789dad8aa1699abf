"""Captures, tested along each tick's path so that no contact slips between two ticks."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec

from .vectors import TINY, dot, zero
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
def is_reached(world: World, prey: Agent) -> bool:
    """Whether any predator came within the capture radius of `prey` during the last tick."""
    for predator in members(world, PREDATORS):
        travel = (prey.velocity - predator.velocity) * world.dt
        if passed_within(prey.position - predator.position, travel, world.capture_radius):
            return True
    return False


@kernel
def capture(world: World, prey: Agent) -> None:
    """Take a prey out of the game, and keep its lifetime in its tally."""
    prey.alive = False
    prey.velocity = zero()
    prey.tally = elapsed(world)
    world.episode.captures += 1
    world.episode.new_captures += 1
