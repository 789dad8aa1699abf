"""Listing the agents that a lane has to work on, across a block of worlds."""

from swarmchase.jit.simd import WIDTH
from swarmchase.jit.structs import clear, subspan
from swarmchase.physics import Agent, Span, World, kernel, members
from swarmchase.physics.packets import padded

from .structs import Engine, Lane


@kernel
def _share(lane: Lane, agents: Span[Agent]) -> Span[Agent]:
    """The lane's share of a team. It is whole bunches, the same ones that a lone lane forms."""
    if lane.crew == 1:
        return agents
    each = (len(agents) // (lane.crew * WIDTH) + 1) * WIDTH
    start = min(each * lane.rank, len(agents))
    return subspan(agents, start, min(each, len(agents) - start))


@kernel
def first_seat(engine: Engine, world: World, team: int) -> int:
    """The seat of a team's first learner in a world."""
    return engine.sides[team].first_seat + world.slot * engine.sides[team].learners


@kernel
def _vacate(engine: Engine, seat: int) -> None:
    clear(subspan(engine.observations, seat * engine.row_size, engine.row_size))
    engine.rewards[seat] = 0.0
    engine.active[seat] = engine.terminated[seat] = engine.truncated[seat] = False


@kernel
def list_acting(lane: Lane, team: int, anew: bool) -> None:
    """List the busy worlds' learners that act, and give the others zeros.

    With `anew`, a step begins: those act who are alive in a running episode.
    """
    engine, room, count = lane.engine, lane.rosters[team].acting_room, 0
    learners = engine.sides[team].learners
    for world in lane.block:
        if world.busy and learners:
            start, agents = world.teams[team].start, members(world, team)
            seats, is_running = first_seat(engine, world, team) - start, world.episode.running
            for me in _share(lane, agents if world.cells else subspan(agents, 0, learners)):
                if me.index < start + learners:
                    if anew:
                        me.acting = me.alive & is_running
                    if me.acting:
                        member = room[count]
                        member.agent, member.world, member.seat = me, world, seats + me.index
                        count += 1
                    else:
                        _vacate(engine, seats + me.index)
    lane.rosters[team].acting = padded(room, count)


@kernel
def list_living(lane: Lane, team: int, anew: bool) -> None:
    """List the busy worlds' living agents. Where cells reorder the agents, list every place.

    With `anew`, a step begins, so the list of those who act may be the very same.
    """
    roster, first = lane.rosters[team], lane.block[0]
    if first.cells:
        is_same = len(lane.block) == 1 and len(roster.acting) == len(_share(lane, first.agents))
    else:
        is_same = anew and lane.engine.sides[team].learners == first.teams[team].size
    if is_same:
        roster.living = roster.acting
        return
    room, count = roster.living_room, 0
    for world in lane.block:
        if world.busy:
            for me in _share(lane, members(world, team)):
                room[count].agent, room[count].world = me, world
                count += world.cells > 0 or me.alive
    roster.living = padded(room, count)
