"""Messages between mates. They take the delay of sight, but pass view cones and obstacles."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Float32, Span
from swarmchase.jit.spans import checked, subspan

from .arenas import offset_to
from .rng import normal
from .search.scalar import nearest, nearest_of, within
from .vectors import dot
from .world import Agent, Neighbour, World


@kernel
def said_by(world: World, me: Agent) -> Span[Float32]:
    """The message that an agent is sending now. All zeros are silence."""
    return subspan(world.said, me.index * world.message_size, world.message_size)


@kernel
def _sent(world: World, tick: int) -> Span[Float32]:
    """The messages of one tick, in a ring like that of the delay line."""
    frame = tick % (world.delay_ticks + 1) if world.delay_ticks else 0
    return subspan(world.sent, frame * len(world.said), len(world.said))


@kernel
def heard_from(world: World, mate: Agent) -> Span[Float32]:
    """The message that an agent sent one delay ago, and that those in range hear now."""
    size = world.message_size
    return subspan(_sent(world, world.episode.ticks + 1), mate.index * size, size)


@kernel
def is_in_earshot(world: World, squared: float) -> bool:
    """Whether a message carries over a distance with this square."""
    return (squared <= world.message_range * world.message_range) & (world.message_range > 0)


@kernel
def _is_silence(message: Span[Float32]) -> bool:
    for number in message:  # noqa: SIM110 (numba compiles no generator expression)
        if number != 0:
            return False
    return True


@kernel
def send(world: World) -> None:
    """After a tick, put all messages on their way, with any noise. Silence stays silence."""
    sent = _sent(world, world.episode.ticks)
    for n in range(len(sent)):
        sent[n] = world.said[n]
    if world.message_noise > 0:
        for me in world.agents:
            own = subspan(sent, me.index * world.message_size, world.message_size)
            for n in range(0 if _is_silence(own) else len(own)):
                own[n] = min(max(own[n] + world.message_noise * normal(me), -1.0), 1.0)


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
    is_heard = then.alive and is_in_earshot(world, dot(offset, offset))
    return float(checked(heard_from(world, mate))[index]) if is_heard else 0.0


@kernel
def _speaking(world: World, found: Span[Neighbour]) -> Span[Neighbour]:
    count = 0
    for mate in found:
        found[count] = mate
        count += not _is_silence(heard_from(world, mate.agent))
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
