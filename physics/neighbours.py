"""Who is near whom. Results obey the delay, and leave out the agent itself and the caught."""

from .arenas import shortest
from .cells import cell_of
from .compiler import kernel
from .structs import Span, part
from .vectors import dot
from .world import TORUS, Agent, Neighbour, World


@kernel
def _collect(
    world: World, me: Agent, others: Span[Agent], radius: float, found: Span[Neighbour], count: int
) -> int:
    """Append those of `others` within `radius`. Writing before counting needs no branch."""
    position, index, side, periodic = me.position, me.index, world.size, world.arena == TORUS
    for other in others:
        offset = other.position - position
        if periodic:
            offset = shortest(offset, side)
        squared = dot(offset, offset)
        slot = found[count]
        slot.offset, slot.squared, slot.agent = offset, squared, other
        count += (squared <= radius * radius) & other.alive & (other.index != index)
    return count


@kernel
def _in_cells(world: World, first: int, last: int) -> Span[Agent]:
    start = world.cell_starts[first]
    return part(world.seen, start, world.cell_starts[last + 1] - start)


@kernel
def _collect_from_cells(world: World, me: Agent, radius: float, found: Span[Neighbour]) -> int:
    cells, count = world.cells, 0
    column, row = cell_of(world, me.position)
    for near_row in range(row - 1, row + 2):
        first = cells * (near_row + cells * (near_row < 0) - cells * (near_row == cells))
        run = _in_cells(world, first + max(column - 1, 0), first + min(column + 1, cells - 1))
        count = _collect(world, me, run, radius, found, count)
        if column == 0 or column == cells - 1:
            opposite = first + cells - 1 - column
            count = _collect(world, me, _in_cells(world, opposite, opposite), radius, found, count)
    return count


@kernel
def _search(world: World, me: Agent, team: int, radius: float) -> Span[Neighbour]:
    start, size = world.teams[team].start, world.teams[team].size
    found = part(world.near, start + team, size + 1)
    if world.cells > 0 and radius <= world.cell_reach:
        return part(found, 0, _collect_from_cells(world, me, radius, found))
    return part(found, 0, _collect(world, me, part(world.seen, start, size), radius, found, 0))


@kernel
def mates(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The agent's team mates within `radius`. The next call of `mates` overwrites the result."""
    return _search(world, me, me.team + 0, radius)


@kernel
def opponents(world: World, me: Agent, radius: float) -> Span[Neighbour]:
    """The other team's agents within `radius`. The next call of `opponents` overwrites them."""
    if len(world.teams) == 1:
        return part(world.near, 0, 0)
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
    return part(found, 0, count)
