"""The predators and prey of Scott 2024, section 4."""

import math

from swarmchase.physics import (
    LENGTH,
    TIME,
    Agent,
    Vec,
    World,
    dot,
    kernel,
    members,
    opponents,
    param,
    unit,
    zero,
)
from swarmchase.physics.parameters import positive
from swarmchase.physics.search.scalar import neighbour
from swarmchase.physics.world import ON_GROUND, load

from .chasers import Pursuit, chasing
from .escapers import flight
from .rule import FLEE, Home, Rule

FORAGE = Home("forage", length=100.0, speed=3.0)

# A memory's target is an index plus one, so that a cleared memory has none.
NO_TARGET = 0


@kernel
def is_claimed(world: World, me: Agent, index: int) -> bool:
    """Whether a living team mate has chosen the target with this index."""
    for mate in members(world, me.team):
        if mate.alive and mate.index != me.index and world.memories[mate.index].target == index + 1:
            return True
    return False


@kernel
def choose_prey(world: World, me: Agent) -> int:
    """The nearest prey that no mate hunts, or else the nearest."""
    target, best = NO_TARGET, (True, math.inf)
    for prey in opponents(world, me, math.inf):
        if (False, prey.squared) < best:  # else the look at all mates can be spared
            rank = (is_claimed(world, me, prey.agent.index), prey.squared)
            if rank < best:
                target, best = prey.agent.index + 1, rank
    return target


@kernel
def choose_food(world: World, me: Agent) -> int:
    """The nearest item on the ground that no mate is fetching."""
    target, least = NO_TARGET, math.inf
    for index in range(len(world.items)):
        item = world.items[index]
        squared = dot(item.position - me.position, item.position - me.position)
        if item.holder == ON_GROUND and squared < least and not is_claimed(world, me, index):
            target, least = index + 1, squared
    return target


@kernel
def errand(world: World, me: Agent) -> Vec:
    """The direction to the agent's own item (eq. 24), or home if it is full or none is left."""
    memory = world.memories[me.index]
    if load(world, me) >= world.capacity:
        memory.target = NO_TARGET
    elif memory.target == NO_TARGET or world.items[memory.target - 1].holder != ON_GROUND:
        memory.target = choose_food(world, me)
    if memory.target == NO_TARGET:
        return unit(world.episode.home - me.position)
    return unit(world.items[memory.target - 1].position - me.position)


class Assigned(Pursuit):
    """Hunts a prey of its own until that one is caught or hidden (Scott section 4.1.2)."""

    home = FORAGE

    def steer(self, world: World, me: Agent) -> Vec:
        memory = world.memories[me.index]
        if memory.target == NO_TARGET or not len(neighbour(world, me, memory.target - 1)):
            memory.target = choose_prey(world, me)
        if memory.target == NO_TARGET:
            return zero()
        return chasing(self, world, me, neighbour(world, me, memory.target - 1)[0], 0.0)


class Forager(Rule):
    """Fetches an item of its own and flees the predators that it senses (Scott eqs. 24, 14)."""

    roles = (FLEE,)
    home = FORAGE
    needs_food = True
    adaptive = ("fear", "sensing_range")

    fear: float = param(1.5, "weight of flight, where hunger weighs 1 (fitted)", search=(0, 4))
    sensing_range: float = positive(
        18.0, "how far predators are noticed (fitted)", LENGTH, search=(1, 60)
    )
    friction: float = param(1.1, "pull towards the predators' velocity", TIME, search=(0, 5))

    def steer(self, world: World, me: Agent) -> Vec:
        predators = opponents(world, me, self.sensing_range)
        return errand(world, me) + self.fear * flight(world, me, predators, self.friction)
