"""Who is near whom. Results obey the delay, and leave out the agent itself and the caught."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Span
from swarmchase.jit.spans import subspan

from ..arenas import offset_to
from ..vectors import dot, zero
from ..world import Agent, Neighbour, World
from .grid import shortlist


@kernel
def _consider(world: World, me: Agent, other: Agent, radius: float, found: Neighbour) -> bool:
    """Fill in `found`, and tell whether to keep it. Writing before counting needs no branch."""
    offset = offset_to(world, me.position, other.position)
    squared = dot(offset, offset)
    found.offset, found.squared, found.agent = offset, squared, other
    return (squared <= radius * radius) & other.alive & (other.index != me.index)


@kernel
def _search(world: World, me: Agent, team: int, radius: float) -> Span[Neighbour]:
    start, size, count = world.teams[team].start, world.teams[team].size, 0
    found, seen = subspan(world.near, start + team, size + 1), world.seen
    if world.cells:
        for place in shortlist(world, me.position, zero(), radius):
            count += _consider(world, me, seen[place], radius, found[count])
    else:
        for other in subspan(seen, start, size):
            count += _consider(world, me, other, radius, found[count])
    return subspan(found, 0, count)


@kernel
def mates(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The agent's team mates within `radius`. The next call of `mates` overwrites the result."""
    return _search(world, me, me.team + 0, radius)


@kernel
def opponents(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The other team's agents within `radius`. The next call of `opponents` overwrites them."""
    if len(world.teams) == 1:
        return subspan(world.near, 0, 0)
    return _search(world, me, 1 - me.team, radius)


@kernel
def nearest(found: Span[Neighbour], count: int) -> Span[Neighbour]:
    """The `count` nearest of a search's results, or all if there are fewer, nearest first."""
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
