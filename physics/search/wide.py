"""The searches of `neighbours`, for a whole bunch at once."""

import math
from typing import Any

from swarmchase.jit.compiler import kernel
from swarmchase.jit.gather import following, gather, lanes
from swarmchase.jit.simd import WIDTH, Vec, Wide, is_any, opaque, single, where
from swarmchase.jit.structs import Int32, Singles, Span, Struct, subspan

from ..arenas import offset_to
from ..packets import AgentRef, in_one_world
from ..vectors import dot, in_dim, zero
from ..world import Agent, World
from .grid import shortlist

_FARTHEST = 1e38  # a squared distance that single precision can hold


class Nearest(Struct):
    """For each lane, one of its nearest neighbours. The distance is infinite if there is none."""

    squared: Singles
    place: Singles  # in `World.seen`


@kernel
def candidates(world: World, packet: Span[AgentRef], team: int, radius: float) -> Span[Int32]:
    """Places in `world.seen`: of a team's living agents, at least those within `radius` of any
    member of a bunch in one world. The next search of any kind overwrites the result."""
    if world.cells:
        first, low, high = packet[0].agent.position, zero(), zero()
        for member in packet:
            offset = offset_to(world, first, member.agent.position)
            low = Vec(min(low.x, offset.x), min(low.y, offset.y), 0.0)
            high = Vec(max(high.x, offset.x), max(high.y, offset.y), 0.0)
        return shortlist(world, first + (low + high) / 2, (high - low) / 2, radius)
    start, count = world.teams[team].start, 0
    for place in range(start, start + world.teams[team].size):
        world.shortlist[count] = place
        count += world.seen[place].alive
    return subspan(world.shortlist, 0, count)


@kernel
def sighted(
    world: World, us: Any, other: Agent, radius: float, dim: int = 3
) -> tuple[Vec, Wide, Wide]:
    """Another agent's offset and squared distance, and whether it is a neighbour in range.

    The squared distance is infinite to the caught and to oneself.
    """
    offset = in_dim(offset_to(world, us.position, other.position), dim)
    squared = single(dot(offset, offset)) + where(other.alive, 0.0, math.inf)
    squared = where(us.index != other.index, squared, math.inf)
    return offset, squared, squared <= min(radius * radius, _FARTHEST)


@kernel
def has_close_mate(packet: Span[AgentRef], radius: float) -> bool:
    """Whether any agent of a bunch, from any worlds, has a mate within `radius`."""
    world, us, seen = packet[0].world, gather(packet).agent, gather(packet).world.seen
    team, is_close = world.teams[packet[0].agent.team], single(lanes()) < 0
    if team.size > 1 and packet[0].world.slot == packet[len(packet) - 1].world.slot:
        for other in subspan(world.seen, team.start, team.size):
            is_close |= sighted(world, us, other, radius)[2]
    elif team.size > 1:
        for place in range(team.start, team.start + team.size):
            mates = following(seen, place)
            is_close |= sighted(world, us, mates, radius)[2]
    return is_any(is_close)


@kernel
def _enter(ranks: Span[Nearest], squared: Wide, is_seen: Wide, candidate: int) -> None:
    """Put a candidate in its place in each lane's ranking."""
    squared, place = where(is_seen, squared, math.inf), single(candidate)
    for rank in ranks:
        held_squared, held = opaque(rank.squared), opaque(rank.place)
        is_nearer = squared < held_squared
        rank.squared, squared = min(squared, held_squared), max(held_squared, squared)
        rank.place, place = where(is_nearer, place, held), where(is_nearer, held, place)


@kernel
def rank_nearest(
    packet: Span[AgentRef], team: int, radius: float, ranks: Span[Nearest], dim: int
) -> Span[Nearest]:
    """Find each agent's nearest of a team within `radius`; return the ranks that may be filled."""
    world, us, seen = packet[0].world, gather(packet).agent, gather(packet).world.seen
    start, size, lane = world.teams[team].start, world.teams[team].size, 0
    ranks = subspan(ranks, 0, min(len(ranks), size - (team == packet[0].agent.team)))
    for rank in ranks:
        rank.squared, rank.place = single(math.inf), single(start)
    if size < WIDTH:  # every lane looks into its own world
        for place in range(start, start + size if len(ranks) else start):
            others = following(seen, place)
            _, squared, is_seen = sighted(world, us, others, radius, dim)
            filled = subspan(ranks, 0, min(place - start + 1, len(ranks)))
            _enter(filled, squared, is_seen, place)
        return ranks
    while len(ranks) and lane < len(packet):  # all lanes look into one world after another
        some = in_one_world(packet, lane)
        world, end = some[0].world, lane + len(some)
        is_here = (single(lanes()) >= lane) & (
            single(lanes()) < (end if end < len(packet) else WIDTH)
        )
        for place in candidates(world, some, team, radius):
            _, squared, is_seen = sighted(world, us, world.seen[place], radius, dim)
            _enter(ranks, squared, is_seen & is_here, place)
        lane = end
    return ranks
