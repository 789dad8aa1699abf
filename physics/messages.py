"""Messages between mates. They take the delay of sight, but pass view cones and obstacles."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Float32, Span
from swarmchase.jit.simd import where
from swarmchase.jit.spans import checked, subspan

from .arenas import offset_to
from .rng import normal
from .search.scalar import nearest, nearest_of, within
from .vectors import dot
from .world import Agent, Neighbour, Number, World


@kernel
def said_by(world: World, me: Agent) -> Span[Float32]:
    """The message that an agent is sending now. All zeros are silence."""
    return subspan(world.said, me.index * world.message_size, world.message_size)


@kernel
def _frame(world: World, tick: int) -> Span[Number]:
    """The messages of one tick, in a ring like that of the delay line."""
    frame = tick % (world.delay_ticks + 1) if world.delay_ticks else 0
    return subspan(world.sent, frame * len(world.said), len(world.said))


@kernel
def tune_in(world: World) -> None:
    """Let agents hear what was said one delay ago."""
    world.heard = _frame(world, world.episode.ticks + 1)


@kernel
def squared_range(world: World) -> float:
    """The greatest squared distance over which a message carries; negative if none does."""
    return where(world.message_range > 0, world.message_range * world.message_range, -1.0)


@kernel
def _of(world: World, messages: Span[Number], me: Agent) -> Span[Number]:
    return subspan(messages, me.index * world.message_size, world.message_size)


@kernel
def _is_silence(message: Span[Number]) -> bool:
    for number in message:  # noqa: SIM110 (numba compiles no generator expression)
        if number.value != 0:
            return False
    return True


@kernel
def send(world: World) -> None:
    """After a tick, put all messages on their way, with any noise. Silence stays silence."""
    sent = _frame(world, world.episode.ticks)
    for n in range(len(sent)):
        sent[n].value = world.said[n]
    if world.message_noise > 0:
        for me in world.agents:
            if not _is_silence(_of(world, sent, me)):
                for number in _of(world, sent, me):
                    noisy = number.value + world.message_noise * normal(me)
                    number.value = min(max(noisy, -1.0), 1.0)
    tune_in(world)


@kernel
def say(world: World, me: Agent, index: int, value: float) -> None:
    """In `steer`, set the number `index` of an agent's message to `value`, clipped to ±1.

    The message holds until the rule's next decision. Without a `message_size`, nothing happens.
    """
    if world.message_size:
        sound = value if abs(value) < math.inf else 0.0
        checked(said_by(world, me))[index] = min(max(sound, -1.0), 1.0)


@kernel
def hear(world: World, me: Agent, mate: Agent, index: int) -> float:
    """The number `index` of the message that an agent hears from `mate`; 0 if it hears none."""
    if not world.message_size or mate.team != me.team:
        return 0.0
    then = mate if world.reorders else world.seen[mate.index]
    offset = offset_to(world, me.position, then.position)
    is_heard = then.alive and dot(offset, offset) <= squared_range(world)
    return float(checked(_of(world, world.heard, mate))[index].value) if is_heard else 0.0


@kernel
def _speaking(world: World, found: Span[Neighbour]) -> Span[Neighbour]:
    count = 0
    for mate in found:
        found[count] = mate
        count += not _is_silence(_of(world, world.heard, mate.agent))
    return subspan(found, 0, count)


@kernel
def speakers(world: World, me: Agent, count: int) -> Span[Neighbour]:
    """The `count` nearest mates whom an agent hears say something, seen or not, nearest first."""
    if not (world.message_size and world.message_range > 0):
        return subspan(world.near, 0, 0)
    if world.is_large:  # where all speak, this spares a search of the whole range
        found = nearest_of(world, me, me.team + 0, world.message_range, count, False)
        speaking = _speaking(world, found)
        if len(speaking) == len(found) or len(found) < count:
            return speaking
    return nearest(_speaking(world, within(world, me, me.team + 0, world.message_range)), count)
