"""The searches of `scalar`, for a whole packet at once."""

import math
from typing import Any

from swarmchase.jit.compiler import kernel
from swarmchase.jit.gather import gather, lanes
from swarmchase.jit.records import Int32, Singles, Span, Struct
from swarmchase.jit.simd import WIDTH, Vec, Wide, is_any, lane_of, opaque, single, where
from swarmchase.jit.simd_memory import highest
from swarmchase.jit.spans import subspan

from ..arenas import offset_to
from ..packets import AgentRef, in_one_world
from ..vectors import dot, in_dim, norm, zero
from ..visibility import can_see
from ..world import Agent, World
from .tree import all_results, begin_search, has_trees, next_results

_FARTHEST = 1e38  # a squared distance that single precision can hold
# Up to this many half diagonals of a packet's box, listing all in reach beats going leaf by leaf.
_SHORT_REACH = 2.0


class Nearest(Struct):
    """For each lane, one of its nearest neighbours. The distance is infinite if there is none."""

    squared: Singles
    place: Singles  # in `World.seen`


@kernel
def _search_around(world: World, packet: Span[AgentRef], team: int, radius: float) -> None:
    first, low, high = packet[0].agent.position, zero(), zero()
    for ref in packet:
        offset = offset_to(world, first, ref.agent.position)
        low = Vec(min(low.x, offset.x), min(low.y, offset.y), min(low.z, offset.z))
        high = Vec(max(high.x, offset.x), max(high.y, offset.y), max(high.z, offset.z))
    begin_search(world, team, first + (low + high) / 2, (high - low) / 2, radius)


@kernel
def _all_living(world: World, team: int) -> Span[Int32]:
    start, count = world.teams[team].start, 0
    for place in range(start, start + world.teams[team].size):
        world.shortlist[count] = place
        count += world.seen[place].alive
    return subspan(world.shortlist, 0, count)


@kernel
def candidates(world: World, packet: Span[AgentRef], team: int, radius: float) -> Span[Int32]:
    """Places in `world.seen`: of a team's living agents, at least those within `radius` of any
    member of a packet in one world. The next search of any kind overwrites the result."""
    if not has_trees(world):
        return _all_living(world, team)
    _search_around(world, packet, team, radius)
    return all_results(world)


@kernel
def in_range(
    world: World, us: Any, other: Agent, radius: float, dim: int = 3
) -> tuple[Vec, Wide, Wide]:
    """Another agent's offset and squared distance, and whether that is within `radius`.

    The squared distance is infinite to the caught and to oneself.
    """
    offset = in_dim(offset_to(world, us.position, other.position), dim)
    squared = single(dot(offset, offset)) + where(other.alive, 0.0, math.inf)
    squared = where(us.index != other.index, squared, math.inf)
    return offset, squared, squared <= min(radius * radius, _FARTHEST)


@kernel
def sighted(
    world: World, us: Any, other: Agent, radius: float, dim: int = 3
) -> tuple[Vec, Wide, Wide]:
    """`in_range` for a packet in one world, with an infinite distance to the hidden too."""
    offset, squared, _ = in_range(world, us, other, radius, dim)
    if world.hides:
        squared = where(can_see(world, us, other.team, offset), squared, math.inf)
    return offset, squared, squared <= min(radius * radius, _FARTHEST)


@kernel
def has_close_mate(world: World, packet: Span[AgentRef], radius: float) -> bool:
    """Whether any agent of a packet, from any worlds, has a mate within `radius`, seen or not."""
    first, us, is_close = packet[0], gather(packet).agent, single(lanes()) < 0
    team = world.teams[us.team]
    if team.most > 1 and first.world.index == packet[len(packet) - 1].world.index:
        for place in candidates(first.world, packet, us.team, lane_of(radius, 0)):
            is_close |= in_range(world, us, first.world.seen[place], radius)[2]
    elif team.most > 1:
        seen = gather(packet).world.seen
        for n in range(team.most):
            is_close |= in_range(world, us, seen[team.start + n], radius)[2] & (n < team.size)
    return is_any(is_close)


@kernel
def enter(ranks: Span[Nearest], squared: Wide, is_seen: Wide, candidate: int) -> None:
    """Put a candidate in its place in each lane's ranking."""
    squared, place = where(is_seen, squared, math.inf), single(candidate)
    for rank in ranks:
        held_squared, held = opaque(rank.squared), opaque(rank.place)
        is_nearer = squared < held_squared
        rank.squared, squared = min(squared, held_squared), max(held_squared, squared)
        rank.place, place = where(is_nearer, place, held), where(is_nearer, held, place)


@kernel
def rank_nearest(
    world: World, packet: Span[AgentRef], team: int, radius: float, ranks: Span[Nearest], dim: int
) -> Span[Nearest]:
    """Rank the nearest that each agent sees of a team; return the ranks that may be filled."""
    us, seen, them, lane = gather(packet).agent, gather(packet).world.seen, world.teams[team], 0
    ranks = subspan(ranks, 0, max(min(len(ranks), them.most - (team == packet[0].agent.team)), 0))
    for rank in ranks:
        rank.squared, rank.place = single(math.inf), single(0.0)
    if them.most < WIDTH:  # every lane looks into its own world
        for n in range(them.most if len(ranks) else 0):
            offset, squared, is_seen = in_range(world, us, seen[them.start + n], radius, dim)
            if world.hides:
                is_seen &= can_see(gather(packet).world, us, team, offset)
            filled = subspan(ranks, 0, min(n + 1, len(ranks)))
            enter(filled, squared, is_seen & (n < them.size), them.start + n)
        return ranks
    while len(ranks) and lane < len(packet):  # all lanes look into one world after another
        some, reach = in_one_world(packet, lane), lane_of(radius, lane)
        here, end = some[0].world, lane + len(some)
        is_here = (single(lanes()) >= lane) & (
            single(lanes()) < (end if end < len(packet) else WIDTH)
        )
        limit, goes_by_leaf = where(is_here, single(min(reach * reach, _FARTHEST)), -1.0), False
        if has_trees(here):
            _search_around(here, some, team, reach)
            goes_by_leaf = reach > norm(here.query.half) * _SHORT_REACH
            places = next_results(here, math.inf) if goes_by_leaf else all_results(here)
        else:
            places = _all_living(here, team)
        while len(places):
            for place in places:
                squared = sighted(here, us, here.seen[place], reach, dim)[1]
                enter(ranks, squared, squared <= limit, place)
            if not goes_by_leaf:
                break
            last = where(is_here, ranks[len(ranks) - 1].squared, 0.0)
            places = next_results(here, highest(last))
        lane = end
    return ranks
