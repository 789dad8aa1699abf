"""The entries for messages and for observed traits, compiled only for a batch that has them.

`listen` and `note_traits` add to the columns of a packet, whose mates are in `Worker.ranks`.
"""

import math
from typing import Any

from swarmchase.jit.gather import gather, lanes
from swarmchase.jit.records import Singles
from swarmchase.jit.simd import Wide, double, is_any, lane_of, single, where
from swarmchase.jit.spans import subspan
from swarmchase.physics import Span, World, kernel
from swarmchase.physics.frames import Frame, axes, inverse
from swarmchase.physics.messages import said_by, send, speakers, squared_range
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.wide import Nearest, enter, in_range
from swarmchase.physics.vectors import capped

from .structs import Engine, Worker

# In the place of its squared distance, whether a seen mate is in range.
_HEARD, _UNHEARD = -1.0, -2.0


def take_messages(engine: Engine, refs: Span[AgentRef]) -> None:
    """Let some agents say what follows the motion in their actions."""
    for ref in refs:
        said, at = said_by(ref.world, ref.agent), ref.row * engine.action_size + ref.world.dim
        for n in range(len(said)):
            said[n] = min(max(engine.actions[at + n], -1.0), 1.0)
        if ref.world.sends_vectors:
            _rotate(said, _frame_of(engine, ref.agent, ref.agent.control))


def note_messages(engine: Engine, refs: Span[AgentRef]) -> None:
    """The reverse of `take_messages`, for agents that a rule has just steered."""
    for ref in refs:
        said, at = said_by(ref.world, ref.agent), ref.row * engine.action_size + ref.world.dim
        for n in range(len(said)):
            engine.actions[at + n] = said[n]
        if ref.world.sends_vectors:
            frame = inverse(_frame_of(engine, ref.agent, ref.agent.control))
            _rotate(subspan(engine.actions, at, len(said)), frame)


def send_all(worlds: Span[World]) -> None:
    """Send the messages of the tick that has just ended."""
    for world in worlds:
        if world.busy:
            send(world)


def note_traits(worker: Worker, packet: Span[AgentRef]) -> None:
    """Write each agent's own traits and, unless they are hidden, those of its seen mates."""
    engine, worlds, us = worker.engine, gather(packet).world, gather(packet).agent
    size, at = engine.n_traits, engine.mate_traits_start
    own = worlds.shown_traits[double(us.index) * size]
    _put(subspan(worker.columns, engine.own_traits_start, size), own, us.index >= 0)
    for rank in _slots(worker, packet):
        is_shown = (rank.squared < math.inf) & engine.shows_mates_traits
        theirs = worlds.shown_traits[double(worlds.seen[rank.place].index) * size]
        _put(subspan(worker.columns, at, size), theirs, is_shown)
        at += engine.mate_size


def listen(worker: Worker, packet: Span[AgentRef]) -> None:
    """Write each seen mate's message into its slot, and fill the free slots with unseen ones'."""
    ranks, worlds, first = _slots(worker, packet), gather(packet).world, packet[0].world
    if not len(ranks):
        return
    limit = single(squared_range(worlds))
    # Seen mates keep their slots, since they now rank before any distance. Places become indices.
    for rank in ranks:
        seen = where(rank.squared <= limit, _HEARD, _UNHEARD)
        rank.squared = where(rank.squared < math.inf, seen, math.inf)
        if first.reorders:
            rank.place = worlds.seen[rank.place].index
    has_room = ranks[len(ranks) - 1].squared == math.inf
    if is_any(has_room) and first.is_large:
        _rank_speakers_by_search(packet, ranks, has_room)
    elif is_any(has_room):
        _rank_speakers(packet, ranks, limit)
    size, at = first.message_size, worker.engine.message_start
    for rank in ranks:
        is_heard = (rank.squared > _UNHEARD) & (rank.squared < math.inf)
        _put(subspan(worker.columns, at, size), worlds.heard[double(rank.place) * size], is_heard)
        if first.sends_vectors:
            frame = _frame_of(worker.engine, gather(packet).agent, packet[0].agent.control)
            a, b, _ = inverse(frame)
            _rotate(subspan(worker.columns, at, size), (single(a), single(b)))
        at += worker.engine.mate_size


@kernel
def _frame_of(engine: Engine, us: Any, control: int) -> Frame:
    return axes(2, us.position, us.forward, engine.controls[control].ego)


@kernel
def _rotate(numbers: Span[Any], frame: Any) -> None:
    """Take each pair as coordinates along a frame's axes, and shorten it to a length of 1."""
    for n in range(0, len(numbers), 2):
        vector = capped(frame[0] * numbers[n] + frame[1] * numbers[n + 1], 1.0)
        numbers[n], numbers[n + 1] = vector.x, vector.y


@kernel
def _rank_speakers(packet: Span[AgentRef], ranks: Span[Nearest], limit: Wide) -> None:
    """In small worlds, every lane tries all of its own team."""
    worlds, us, size = gather(packet).world, gather(packet).agent, packet[0].world.message_size
    team = worlds.teams[us.team]
    for n in range(team.most):
        index = team.start + n
        message, loudness = worlds.heard[double(index) * size], single(0.0)
        for number in range(size):
            loudness = max(loudness, max(message[number].value, -message[number].value))
            if not is_any(loudness == 0):
                break
        squared = in_range(worlds, us, worlds.seen[index], math.inf)[1]
        _offer(ranks, squared, (loudness > 0) & (squared <= limit) & (n < team.size), index)


@kernel
def _rank_speakers_by_search(packet: Span[AgentRef], ranks: Span[Nearest], has_room: Wide) -> None:
    for lane in range(len(packet)):
        if lane_of(has_room, lane):
            is_own = min(single(lanes()), single(len(packet) - 1)) == lane  # with any copies
            for mate in speakers(packet[lane].world, packet[lane].agent, len(ranks)):
                _offer(ranks, single(mate.squared), is_own, mate.agent.index)


@kernel
def _offer(ranks: Span[Nearest], squared: Wide, is_heard: Wide, index: Any) -> None:
    """Rank a mate who speaks, in the lanes in which it has no slot yet."""
    for rank in ranks:
        is_heard &= (rank.squared >= 0) | (rank.place != index)
    enter(ranks, squared, is_heard, index)


@kernel
def _slots(worker: Worker, packet: Span[AgentRef]) -> Span[Nearest]:
    most = packet[0].world.teams[packet[0].agent.team].most
    return subspan(worker.ranks, 0, min(worker.engine.seen_mates, most - 1))


@kernel
def _put(columns: Span[Singles], numbers: Any, is_wanted: Wide) -> None:
    for n in range(len(columns)):
        columns[n] = where(is_wanted, numbers[n].value, 0.0)
