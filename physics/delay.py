"""The delay line: a ring of past states, through which agents perceive each other."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Span
from swarmchase.jit.spans import subspan

from .world import Agent, World


@kernel
def _frame(world: World, tick: int) -> Span[Agent]:
    count = len(world.agents)
    return subspan(world.past, tick % (world.delay_ticks + 1) * count, count)


@kernel
def look_back(world: World) -> None:
    """Show agents the others as they were one delay ago (Janosov eq. 4)."""
    world.seen = _frame(world, world.episode.ticks + 1) if world.delay_ticks else world.agents


@kernel
def remember(world: World, ticks: int) -> None:
    """Store the present state as that of this tick and of the `ticks - 1` after it."""
    if world.delay_ticks:
        for tick in range(world.episode.ticks, world.episode.ticks + ticks):
            frame = _frame(world, tick)
            for index in range(len(frame)):
                frame[index] = world.agents[index]
        look_back(world)
