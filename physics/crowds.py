"""The searches of `neighbours`, for a whole bunch at once."""

import math
from typing import Any

from .arenas import shortest
from .bunches import Member, following, lanes, together
from .compiler import kernel
from .neighbours import mates, nearest
from .simd import Vec, Wide, is_any, single, where
from .structs import Singles, Span, Struct, index_in, part
from .vectors import dot
from .world import TORUS, World


class Rank(Struct):
    """For each lane, one of its nearest neighbours. The distance is infinite if there is none."""

    squared: Singles
    place: Singles  # in `World.seen`


@kernel
def offset_to(world: World, position: Vec, other: Vec) -> Vec:
    """From one position to another, the short way round a torus."""
    return shortest(other - position, world.size) if world.arena == TORUS else other - position


@kernel
def _squared_distance(world: World, position: Vec, index: Wide, seen: Any, place: int) -> Wide:
    """From each lane to the agent at one place in its world; infinite to itself or the caught."""
    other = following(seen, place)
    offset = offset_to(world, position, other.position)
    return where(other.alive & (index != place), dot(offset, offset), math.inf)


@kernel
def has_close_mate(bunch: Span[Member], radius: float) -> bool:
    """Whether any agent of a bunch has a mate within `radius`."""
    world, us, seen = bunch[0].world, together(bunch).agent, together(bunch).world.seen
    team, position, index, least = world.teams[bunch[0].agent.team], us.position, us.index, math.inf
    if team.size > 1:
        for place in range(team.start, team.start + team.size):
            least = min(_squared_distance(world, position, index, seen, place), least)
    return is_any(least <= radius * radius)


@kernel
def _rank_in_cells(bunch: Span[Member], radius: float, ranks: Span[Rank]) -> None:
    """Each agent has its own cells to look in, so they search one by one."""
    for lane in range(len(bunch)):
        world = bunch[lane].world
        found = nearest(mates(world, bunch[lane].agent, radius), len(ranks))
        is_its = single(lanes()) >= lane  # the copies of the last member get its results
        for rank in range(len(ranks)):
            squared, place = math.inf, 0
            if rank < len(found):
                squared, place = found[rank].squared, index_in(world.seen, found[rank].agent)
            ranks[rank].squared = where(is_its, squared, ranks[rank].squared)
            ranks[rank].place = where(is_its, place, ranks[rank].place)


@kernel
def rank_nearest(bunch: Span[Member], team: int, radius: float, ranks: Span[Rank]) -> Span[Rank]:
    """Find each agent's nearest of a team within `radius`; return the ranks that may be filled."""
    world, us, seen = bunch[0].world, together(bunch).agent, together(bunch).world.seen
    start, size = world.teams[team].start, world.teams[team].size
    ranks = part(ranks, 0, min(len(ranks), size - (team == bunch[0].agent.team)))
    if world.cells:
        _rank_in_cells(bunch, radius, ranks)
        return ranks
    for rank in ranks:
        rank.squared, rank.place = single(math.inf), single(start)
    position, index = us.position, us.index
    for candidate in range(start, start + size if len(ranks) else start):
        exact = _squared_distance(world, position, index, seen, candidate)
        squared, place = single(where(exact <= radius * radius, exact, math.inf)), single(candidate)
        for rank in part(ranks, 0, min(candidate - start + 1, len(ranks))):
            is_nearer, held = squared < rank.squared, rank.place
            rank.squared, squared = min(squared, rank.squared), max(rank.squared, squared)
            rank.place, place = where(is_nearer, place, held), where(is_nearer, held, place)
    return ranks
