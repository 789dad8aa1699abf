"""Bunches: up to eight agents of one team, from any worlds, that a kernel handles at once.

`together(bunch)` acts like one record whose fields are wide. So with `us = together(bunch).agent`,
`us.position += us.velocity * dt` moves all eight. A short bunch is followed in memory by copies of
its last member, whose lanes do the same work again and store the same results.
"""

from typing import Any

from swarmchase.jit.compiler import Function, kernel
from swarmchase.jit.gather import lanes
from swarmchase.jit.simd import (
    WIDTH,
    where,
)
from swarmchase.jit.structs import Span, Struct, subspan

from .world import Agent, World


class AgentRef(Struct):
    """An agent, the world that it is in, and a learner's row in the arrays of its batch."""

    agent: Agent
    world: World
    seat: int


def vectorised(method: Function) -> Function:
    """Mark a method as taking a bunch in place of one agent.

    For a rule's `steer` and a scenario's `survey`, the bunch is from one world. For `accelerate`
    and `move` it is from any, so `world` is good only for the constants that all of them share.
    """
    method.is_vectorised = True  # type: ignore[attr-defined]
    return method


@kernel
def packet_at(members: Span[AgentRef], start: int) -> Span[AgentRef]:
    """The bunch that begins at `start` in a list of members."""
    return subspan(members, start, min(len(members) - start, WIDTH))


@kernel
def in_one_world(members: Span[AgentRef], start: int) -> Span[AgentRef]:
    """Up to eight members from `start` on who share a world. No copies follow them."""
    count, most = 1, min(len(members) - start, WIDTH)
    if members[start + most - 1].world.slot == members[start].world.slot:
        return subspan(members, start, most)
    while members[start + count].world.slot == members[start].world.slot:
        count += 1
    return subspan(members, start, count)


@kernel
def padded(room: Span[AgentRef], count: int) -> Span[AgentRef]:
    """The first `count` members, followed by copies of the last that fill its bunch."""
    for index in range(count, (count + WIDTH - 1) & -WIDTH):
        room[index] = room[count - 1]
    return subspan(room, 0, count)


@kernel
def in_lane(lane: int, value: Any, earlier: Any) -> Any:
    """`earlier`, with a value from this lane on. Set lanes in order, and the copies are set too."""
    return where(lanes() >= lane, value, earlier)
