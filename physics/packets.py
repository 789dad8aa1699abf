"""Packets: up to eight agents of one team, from any worlds, that a kernel handles at once.

`gather(packet)` acts like one record whose fields are wide. So with `us = gather(packet).agent`,
`us.position += us.velocity * dt` moves all eight. A short packet is followed in memory by copies of
its last agent, whose lanes do the same work again and store the same results.
"""

from typing import Any

from swarmchase.jit.compiler import kernel
from swarmchase.jit.gather import lanes
from swarmchase.jit.records import Span, Struct
from swarmchase.jit.simd import WIDTH, first_lane, where
from swarmchase.jit.spans import bytes_as, subspan

from .world import Agent, World


class AgentRef(Struct):
    """An agent, the world that it is in, and its row in the batch's actions and observations."""

    agent: Agent
    world: World
    row: int


_as_refs = bytes_as(AgentRef)


def vectorised(method: Any) -> Any:
    """Turn a hook that takes a packet into one that takes an agent, as every hook does.

    The engine calls the original, which stays in the attribute `for_packet`. For a rule's `steer`
    and a scenario's `survey` and `reward`, the packet is from one world. For `accelerate` and
    `move` it is from any, so where parameters differ, `self` and `world` are gathered too.
    """
    for_packet = kernel(method)

    def for_agent(self: Any, world: World, me: Agent) -> Any:
        return first_lane(for_packet(self, world, packet_of(world, me)))

    for_agent.__name__, for_agent.__doc__ = method.__name__, method.__doc__
    for_agent.for_packet = for_packet  # type: ignore[attr-defined]
    return for_agent


@kernel
def packet_of(world: World, me: Agent) -> Span[AgentRef]:
    """The packet of one agent."""
    room = _as_refs(world, world.packet)
    room[0].agent, room[0].world = me, world
    return padded(room, 1)


@kernel
def packet_at(refs: Span[AgentRef], start: int) -> Span[AgentRef]:
    """The packet that begins at `start` in a list of agents."""
    return subspan(refs, start, min(len(refs) - start, WIDTH))


@kernel
def in_one_world(refs: Span[AgentRef], start: int) -> Span[AgentRef]:
    """Up to eight agents from `start` on who share a world. No copies follow them."""
    count, most = 1, min(len(refs) - start, WIDTH)
    if refs[start + most - 1].world.index == refs[start].world.index:
        return subspan(refs, start, most)
    while refs[start + count].world.index == refs[start].world.index:
        count += 1
    return subspan(refs, start, count)


@kernel
def padded(room: Span[AgentRef], count: int) -> Span[AgentRef]:
    """The first `count` agents, followed by copies of the last that fill its packet."""
    for index in range(count, (count + WIDTH - 1) & -WIDTH):
        room[index] = room[count - 1]
    return subspan(room, 0, count)


@kernel
def in_lane(lane: int, value: Any, earlier: Any) -> Any:
    """`earlier`, with a value from this lane on. Set lanes in order, and the copies are set too."""
    return where(lanes() >= lane, value, earlier)
