"""The compiled loop of every scenario: perceive, command, move, resolve.

Worlds advance in small blocks, phase by phase, so that bunches of agents fill up across worlds.
"""

from typing import Any

from swarmchase.jit.atomics import barrier, next_chunk
from swarmchase.jit.compiler import invoke
from swarmchase.jit.gather import gather
from swarmchase.jit.simd import WIDTH
from swarmchase.jit.structs import clear, prefetch, subspan
from swarmchase.physics import Vec, World, kernel, members
from swarmchase.physics.delay import look_back, remember
from swarmchase.physics.frames import axes, inverse, put, rotated
from swarmchase.physics.packets import packet_at
from swarmchase.physics.rng import branch
from swarmchase.physics.search.grid import sort_by_cell
from swarmchase.physics.vectors import capped, clipped, in_dim, unit_or

from .agent_lists import first_seat, list_acting, list_living
from .structs import ADVISE, ONLY_CHOSEN, PLACE, RESTART, SETTLE, STEP, Engine, Lane


@kernel
def _meet(lane: Lane) -> None:
    """Wait for the rest of the crew."""
    if lane.crew > 1:
        barrier(lane.diary, lane.crew, lane.yield_address)


@kernel
def _turn_to(engine: Engine, world: World, slot: int) -> None:
    """Point a view at one world of the batch."""
    agents, items, starts = len(world.agents), len(world.items), len(world.cell_starts)
    world.slot, world.episode = slot, engine.episodes[slot]
    world.agents = subspan(engine.agents, slot * agents, agents)
    world.memories = subspan(engine.memories, slot * agents, agents)
    world.items = subspan(engine.items, slot * items, items)
    world.past = subspan(engine.past, slot * len(world.past), len(world.past))
    world.cell_starts = subspan(engine.cell_starts, slot * starts, starts)
    world.sorted_at = subspan(engine.sorted_at, slot * len(world.sorted_at), len(world.sorted_at))
    look_back(world)


@kernel
def _place(engine: Engine, world: World) -> None:
    """Clear a world, give it and its agents the next episode's streams, and spawn."""
    episode = world.episode
    key, number = episode.key, episode.number
    clear(subspan(engine.episodes, world.slot, 1))
    clear(world.agents)
    clear(world.memories)
    clear(world.items)
    streams = branch(key, number)
    episode.key, episode.number, episode.stream = key, number + 1, branch(streams, 0)
    for team in range(len(world.teams)):
        start, side = world.teams[team].start, engine.sides[team]
        for index in range(start, start + world.teams[team].size):
            me = world.agents[index]
            me.index, me.team, me.stream = index, team, branch(streams, index + 1)
            me.alive, me.speed, me.heading = True, world.teams[team].speed, Vec(1.0, 0.0, 0.0)
            me.acting = index < start + side.learners
            me.ruled = not (me.acting and side.commanded)
    invoke(engine.place, engine.scenario, world)


@kernel
def _settle(lane: Lane, world: World) -> None:
    """Start an episode from where the agents now stand."""
    for me in world.agents:
        me.heading = me.forward = unit_or(me.velocity, me.heading)
    if world.cells:
        sort_by_cell(world, lane.spare)
    remember(world, world.delay_ticks + 1)
    world.episode.running = True


@kernel
def _from_frame(us: Any, ego: bool, dim: int) -> None:
    frame = axes(dim, us.position, in_dim(us.forward, dim), ego)
    us.command = capped(rotated(frame, clipped(in_dim(us.command, dim), 1.0)), 1.0)


@kernel
def _take_actions(lane: Lane, team: int) -> None:
    """Turn the learners' actions into commands in world coordinates."""
    side, acting = lane.engine.sides[team], lane.rosters[team].acting
    actions, dim = lane.engine.actions, lane.block[0].dim
    for number in range(len(acting)):
        member, at = acting[number], acting[number].seat * dim
        if lane.block[0].cells:  # the seats are in no order
            prefetch(subspan(actions, acting[min(number + 16, len(acting) - 1)].seat * dim, 1))
        member.agent.tally = 0.0
        member.agent.command = Vec(actions[at], actions[at + 1], actions[at + 2] if dim == 3 else 0)
    for start in range(0, len(acting) * side.commanded, WIDTH):
        if dim == 2:  # compiled twice, so that 2D does not pay for `z`
            _from_frame(gather(packet_at(acting, start)).agent, side.ego, 2)
        else:
            _from_frame(gather(packet_at(acting, start)).agent, side.ego, 3)


@kernel
def _advise(lane: Lane, team: int) -> None:
    """Write the actions that the team's adviser would take for its learners."""
    side, acting = lane.engine.sides[team], lane.rosters[team].acting
    invoke(side.adviser, side.advice, acting, lane.packet, 0)
    for member in acting:
        me, dim = member.agent, member.world.dim
        frame = inverse(axes(dim, me.position, me.forward, side.ego))
        put(lane.engine.actions, member.seat * dim, rotated(frame, me.command) * me.alive, dim)


@kernel
def _is_over(world: World) -> bool:
    return world.episode.decided | (world.episode.ticks >= world.max_ticks)


@kernel
def _tick(lane: Lane) -> None:
    """Advance the busy worlds by `dt`. All agents decide, then accelerate, then move, at once."""
    engine = lane.engine
    for team in range(len(lane.rosters)):
        side = engine.sides[team]
        if side.steer:
            invoke(side.steer, side.rules, lane.rosters[team].living, lane.packet, 1)
    for hook in (engine.accelerate, engine.move):
        if hook:
            _meet(lane)
            for roster in lane.rosters:
                invoke(hook, engine.scenario, roster.living, lane.packet)
    _meet(lane)
    if lane.rank == 0:
        for world in lane.block:
            world.episode.ticks += world.busy
        if engine.resolve:
            invoke(engine.resolve, engine.scenario, lane.block)
        for world in lane.block:
            if world.busy:
                if world.cells and world.episode.ticks % world.sort_ticks == 0:
                    sort_by_cell(world, lane.spare)
                remember(world, 1)
    _meet(lane)


@kernel
def _advance(lane: Lane) -> None:
    """Run the ticks of one step. The lists change only when an agent is caught or a world ends."""
    listed = -1
    for _ in range(lane.engine.action_repeat):
        busy = captures = 0
        for world in lane.block:
            world.busy = world.episode.running & (not (listed >= 0 and _is_over(world)))
            busy += world.busy
            captures += world.episode.new_captures + (not world.busy)
        if not busy:
            break
        if captures != listed:
            for team in range(len(lane.rosters)):
                list_living(lane, team, listed < 0)
            listed = captures
        _tick(lane)


@kernel
def _has_lost_its_learners(engine: Engine, world: World) -> bool:
    """Whether there are learners, and all are caught."""
    learners = 0
    for team in range(len(world.teams)):
        learners += engine.sides[team].learners
        for me in subspan(members(world, team), 0, engine.sides[team].learners):
            if me.alive:
                return False
    return learners > 0


@kernel
def _take_stock(lane: Lane) -> None:
    """Let the scenario survey and review the worlds that have just moved."""
    engine = lane.engine
    for world in lane.block:
        world.busy = world.episode.running
    if engine.survey:
        for team in range(len(lane.rosters)):
            list_living(lane, team, False)
            invoke(engine.survey, engine.scenario, lane.rosters[team].living, lane.packet)
        _meet(lane)
    if lane.rank == 0:
        if engine.review:
            invoke(engine.review, engine.scenario, lane.block)
        for world in lane.block:
            may_end = world.episode.new_captures > 0 and not engine.plays_on
            if may_end and _has_lost_its_learners(engine, world):
                world.episode.decided = True
    _meet(lane)


@kernel
def _report(lane: Lane, team: int) -> None:
    """Write the rewards and flags of a team's learners."""
    engine, is_reordered = lane.engine, False
    for world in lane.block:
        is_reordered |= (
            world.cells > 0 and world.episode.ticks % world.sort_ticks < engine.action_repeat
        )
    if is_reordered:
        list_acting(lane, team, False)
    for member in lane.rosters[team].acting:
        has_ended = member.world.episode.decided | (not member.agent.alive)
        engine.active[member.seat], engine.terminated[member.seat] = True, has_ended
        engine.truncated[member.seat] = _is_over(member.world) & (not has_ended)
    invoke(engine.reward, engine.scenario, lane.rosters[team].acting, engine.rewards)


@kernel
def _conclude(engine: Engine, world: World) -> None:
    """End an episode, keeping its metrics and its last observations."""
    values = subspan(engine.metrics, world.slot * engine.n_metrics, engine.n_metrics)
    invoke(engine.measure, engine.scenario, world, values)
    for team in range(len(world.teams)):
        first = first_seat(engine, world, team) * engine.row_size
        for at in range(first, first + engine.sides[team].learners * engine.row_size):
            engine.final_observations[at] = engine.observations[at]
    world.episode.running = False


@kernel
def _step(lane: Lane) -> bool:
    """Take a block through one step. Only worlds that ended stay busy; tell whether any did."""
    engine, has_ended = lane.engine, False
    for world in lane.block:
        world.episode.new_captures = 0
    for team in range(len(lane.rosters)):
        list_acting(lane, team, True)
        _take_actions(lane, team)
    _advance(lane)
    _take_stock(lane)
    for team in range(len(lane.rosters)):
        _report(lane, team)
    invoke(engine.observe, lane)
    for world in lane.block:
        world.busy = engine.finished[world.slot] = world.busy & _is_over(world)
        has_ended |= world.busy
    if has_ended:
        _meet(lane)
        for world in lane.block:
            if world.busy and lane.rank == 0:
                _conclude(engine, world)
    return has_ended


@kernel
def _work_on_block(lane: Lane, tasks: int) -> None:
    engine = lane.engine
    if tasks & STEP:
        if not (_step(lane) and tasks & RESTART):
            return
        tasks = PLACE | SETTLE
    for world in lane.block:
        if world.busy and lane.rank == 0:
            if tasks & PLACE:
                _place(engine, world)
            if tasks & SETTLE:
                _settle(lane, world)
    _meet(lane)
    for team in range(len(lane.rosters)):
        list_acting(lane, team, False)
        if tasks & ADVISE and engine.sides[team].adviser:
            _advise(lane, team)
    if tasks & SETTLE or not tasks & (PLACE | ADVISE):
        invoke(engine.observe, lane)


@kernel
def _fetch_after(lane: Lane) -> None:
    """Start fetching the next block's episodes and actions, and note where its agents are."""
    engine, world, count = lane.engine, lane.block[0], len(lane.block) * (len(lane.views) > 1)
    following, agents = world.slot + count, len(world.agents)
    lane.upcoming = subspan(engine.agents, following * agents, count * agents)
    prefetch(subspan(engine.episodes, following, count))
    for team in range(len(lane.rosters)):
        seats = engine.sides[team].learners * count
        seat = first_seat(engine, world, team) + seats
        prefetch(subspan(engine.actions, seat * world.dim, seats * world.dim))


def run(lane: Lane, tasks: int) -> None:
    """Carry out the tasks in a lane's worlds, block by block. With no task, only observe."""
    engine, n_worlds, first, end = lane.engine, len(lane.engine.finished), 0, 0
    while first < n_worlds:
        if first == end:
            first = next_chunk(lane.diary) * lane.stretch if lane.stretch < n_worlds else 0
            end = min(first + lane.stretch, n_worlds)
            continue
        lane.block = subspan(lane.views, 0, min(len(lane.views), end - first))
        for world in lane.block:
            _turn_to(engine, world, first)
            world.busy = engine.chosen[first] if tasks & ONLY_CHOSEN else True
            first += 1
        _fetch_after(lane)
        _work_on_block(lane, tasks)
