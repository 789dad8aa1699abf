"""Who is near whom. Results obey the delay, and leave out the agent itself and the caught.

A search overwrites the results of the last one for the same team.
"""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Span
from swarmchase.jit.spans import invoke, subspan

from ..arenas import offset_to
from ..vectors import dot, zero
from ..visibility import can_see
from ..world import Agent, Neighbour, World
from .tree import all_results, begin_search, has_trees, next_results


@kernel
def _consider(world: World, me: Agent, other: Agent, radius: float, found: Neighbour) -> bool:
    """Fill in `found`, and tell whether to keep it. Writing before counting needs no branch."""
    offset = offset_to(world, me.position, other.position)
    squared = dot(offset, offset)
    found.offset, found.squared, found.agent = offset, squared, other
    return (squared <= radius * radius) & other.alive & (other.index != me.index)


@kernel
def _room(world: World, team: int) -> Span[Neighbour]:
    return subspan(world.near, world.teams[team].start + team, world.teams[team].size + 1)


@kernel
def within(world: World, me: Agent, team: int, radius: float) -> Span[Neighbour]:
    """A team's agents within `radius`, whether they are visible or not."""
    found, seen, count = _room(world, team), world.seen, 0
    if has_trees(world):
        begin_search(world, team, me.position, zero(), radius)
        for place in all_results(world):
            count += _consider(world, me, seen[place], radius, found[count])
    else:
        for other in subspan(seen, world.teams[team].start, world.teams[team].size):
            count += _consider(world, me, other, radius, found[count])
    return subspan(found, 0, count)


@kernel
def _visible(world: World, me: Agent, found: Span[Neighbour]) -> Span[Neighbour]:
    if not world.hides:
        return found
    count = 0
    for other in found:
        found[count] = other
        count += can_see(world, me, other.agent.team, other.offset)
    return subspan(found, 0, count)


@kernel
def mates(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The team mates that an agent sees within `radius`."""
    return _visible(world, me, within(world, me, me.team + 0, radius))


@kernel
def opponents(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The other team's agents that an agent sees within `radius`."""
    if len(world.teams) == 1:
        return subspan(world.near, 0, 0)
    return _visible(world, me, within(world, me, 1 - me.team, radius))


@kernel
def nearest_opponents(world: World, me: Agent, radius: float, count: int) -> Span[Neighbour]:
    """The `count` nearest of `opponents(world, me, radius)`, without finding all of them first."""
    if len(world.teams) == 1:
        return subspan(world.near, 0, 0)
    return nearest_of(world, me, 1 - me.team, radius, count, True)


@kernel
def nearest_of(
    world: World, me: Agent, team: int, radius: float, count: int, needs_sight: bool
) -> Span[Neighbour]:
    """The `count` nearest of a team within `radius`, of the visible ones or of all."""
    if has_trees(world):
        begin_search(world, team, me.position, zero(), radius)
        invoke(world.query.find_nearest, world, me, radius + 0.0, count, int(needs_sight))
        return subspan(_room(world, team), 0, world.query.count)
    found = within(world, me, team, radius)
    return nearest(_visible(world, me, found) if needs_sight else found, count)


def find_nearest(world: World, me: Agent, radius: float, count: int, needs_sight: int) -> None:
    """The entry behind `nearest_of` where there are trees."""
    found, kept = _room(world, world.query.team), 0
    while count > 0:
        places = next_results(world, found[kept - 1].squared if kept == count else math.inf)
        if not len(places):
            break
        for place in places:
            if _consider(world, me, world.seen[place], radius, found[kept]):
                kept += not needs_sight or can_see(world, me, world.query.team, found[kept].offset)
        kept = len(nearest(subspan(found, 0, kept), count))
    world.query.count = kept


@kernel
def neighbour(world: World, me: Agent, index: int) -> Span[Neighbour]:
    """The opponent with this index if the agent sees it; else nobody."""
    found = _room(world, 1 - me.team)
    is_there = _consider(world, me, world.seen[index], math.inf, found[0])
    return _visible(world, me, subspan(found, 0, int(is_there)))


@kernel
def nearest(found: Span[Neighbour], count: int) -> Span[Neighbour]:
    """The `count` nearest that a search has `found`, or all if there are fewer, nearest first."""
    count = min(count, len(found))
    for rank in range(min(count, len(found) - 1)):
        best, least = rank, found[rank].squared
        for other in range(rank + 1, len(found)):
            squared = found[other].squared
            best = other if squared < least else best
            least = min(squared, least)
        a, b = found[rank], found[best]
        a.offset, b.offset = b.offset, a.offset
        a.squared, b.squared = b.squared, a.squared
        a.agent, b.agent = b.agent, a.agent
    return subspan(found, 0, count)
