"""The entries for messages and for observed traits, compiled only for a batch that has them.

`listen` and `note_traits` follow the observation of a packet, whose mates are in `Worker.ranks`.
"""

import math

from swarmchase.jit.records import Float32
from swarmchase.jit.simd import lane_of
from swarmchase.jit.spans import subspan
from swarmchase.physics import Agent, Span, World, kernel
from swarmchase.physics.messages import heard_from, is_in_earshot, said_by, send, speakers
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.wide import Nearest

from .structs import Engine, Worker


def take_messages(engine: Engine, refs: Span[AgentRef]) -> None:
    """Let some agents say what follows the motion in their actions."""
    for ref in refs:
        said, at = said_by(ref.world, ref.agent), ref.row * engine.action_size + ref.world.dim
        for n in range(len(said)):
            said[n] = min(max(engine.actions[at + n], -1.0), 1.0)


def note_messages(engine: Engine, refs: Span[AgentRef]) -> None:
    """The reverse of `take_messages`, for agents that a rule has just steered."""
    for ref in refs:
        said, at = said_by(ref.world, ref.agent), ref.row * engine.action_size + ref.world.dim
        for n in range(len(said)):
            engine.actions[at + n] = said[n]


def send_all(worlds: Span[World]) -> None:
    """Send the messages of the tick that has just ended."""
    for world in worlds:
        if world.busy:
            send(world)


def listen(worker: Worker, packet: Span[AgentRef]) -> None:
    """Write each seen mate's message into its slot, and fill the free slots with unseen ones'."""
    engine = worker.engine
    for lane in range(len(packet)):
        world, me = packet[lane].world, packet[lane].agent
        ranks, n_seen = _slots(worker, world, me), 0
        at = packet[lane].row * engine.row_size + engine.message_start
        for rank in ranks:
            squared = lane_of(rank.squared, lane)
            if is_in_earshot(world, squared):
                _put(
                    engine,
                    at + n_seen * engine.mate_size,
                    heard_from(world, _in(world, rank, lane)),
                )
            n_seen += squared < math.inf
        if n_seen < len(ranks):
            filled = n_seen
            for mate in speakers(world, me, len(ranks)):
                is_seen = False
                for rank in subspan(ranks, 0, n_seen):
                    is_seen |= _in(world, rank, lane).index == mate.agent.index
                if filled < len(ranks) and not is_seen:
                    _put(engine, at + filled * engine.mate_size, heard_from(world, mate.agent))
                    filled += 1


def note_traits(worker: Worker, packet: Span[AgentRef]) -> None:
    """Write each agent's own traits and, unless they are hidden, those of its seen mates."""
    engine = worker.engine
    for lane in range(len(packet)):
        world, me, row = packet[lane].world, packet[lane].agent, packet[lane].row * engine.row_size
        _put(engine, row + engine.own_traits_start, _shown(engine, world, me))
        at = row + engine.mate_traits_start
        for rank in _slots(worker, world, me):
            if engine.shows_mates_traits and lane_of(rank.squared, lane) < math.inf:
                _put(engine, at, _shown(engine, world, _in(world, rank, lane)))
            at += engine.mate_size


@kernel
def _slots(worker: Worker, world: World, me: Agent) -> Span[Nearest]:
    return subspan(worker.ranks, 0, min(worker.engine.seen_mates, world.teams[me.team].size - 1))


@kernel
def _in(world: World, rank: Nearest, lane: int) -> Agent:
    return world.seen[int(lane_of(rank.place, lane))]


@kernel
def _shown(engine: Engine, world: World, me: Agent) -> Span[Float32]:
    number = world.index * engine.lengths.agents + me.index
    return subspan(engine.shown_traits, number * engine.n_traits, engine.n_traits)


@kernel
def _put(engine: Engine, at: int, values: Span[Float32]) -> None:
    for n in range(len(values)):
        engine.observations[at + n] = values[n]
