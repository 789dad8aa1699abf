"""Listing the agents that a worker has to work on, across a block of worlds."""

from swarmchase.jit.spans import clear, subspan
from swarmchase.physics import Agent, World, kernel
from swarmchase.physics.packets import padded
from swarmchase.physics.search.tree_upkeep import share_of

from .structs import Engine, Worker


@kernel
def list_acting(worker: Worker, begins_step: bool) -> None:
    """List the busy worlds' agents that act, by control, and write zeros in the others' rows.

    When a step begins, those act who are alive in a running episode.
    """
    engine = worker.engine
    for number in range(len(engine.controls)):
        control, acting, count = engine.controls[number], worker.acting[number], 0
        if not control.has_rows:
            continue
        for world in worker.block:
            player = engine.players[world.index * len(world.teams) + control.team]
            if world.busy and (control.is_callers or player == number):
                count = _list_in(worker, world, number, begins_step, count)
        acting.refs = padded(acting.room, count)


@kernel
def _list_in(worker: Worker, world: World, number: int, begins_step: bool, count: int) -> int:
    """Add one world's agents to a control's list of `count`, and return the new count."""
    engine, room = worker.engine, worker.acting[number].room
    control, is_running = engine.controls[number], world.episode.running
    team, first_row = world.teams[control.team], control.first_row + world.index * control.size
    start = team.start + min(control.first, team.size)
    present = min(control.size, team.start + team.size - start)
    first, slots = _slots(worker, world, control.team)
    if not world.is_large:
        first, slots = start, present
    for slot in range(first, first + slots):
        me = _agent_at(world, slot)
        if me.control == number:
            if begins_step:
                me.acting = me.alive & is_running
            if me.acting:
                ref = room[count]
                ref.agent, ref.world, ref.row = me, world, first_row + me.index - start
                count += 1
            else:
                _clear_row(engine, first_row + me.index - start, begins_step)
    for absent in range(present, control.size):
        _clear_row(engine, first_row + absent, begins_step)
    return count


@kernel
def _clear_row(engine: Engine, row: int, begins_step: bool) -> None:
    clear(subspan(engine.observations, row * engine.row_size, engine.row_size))
    engine.living[row] = False
    if begins_step:
        engine.rewards[row] = 0.0
        engine.active[row] = engine.terminated[row] = engine.truncated[row] = False


@kernel
def list_living(worker: Worker, begins_step: bool) -> None:
    """List the busy worlds' living agents, by team."""
    for team in range(len(worker.living)):
        living, count = worker.living[team], 0
        if not (begins_step and _reuse_acting(worker, team)):
            room = living.room
            for world in worker.block:
                first, slots = _slots(worker, world, team)
                for slot in range(first, first + slots * world.busy):
                    me = _agent_at(world, slot)
                    room[count].agent, room[count].world = me, world
                    count += me.alive
            living.refs = padded(room, count)


@kernel
def _reuse_acting(worker: Worker, team: int) -> bool:
    """Where the caller has a whole team, those who act are the living."""
    controls, most = worker.engine.controls, worker.block[0].teams[team].most
    for number in range(len(controls)):
        control = controls[number]
        if control.team == team and control.is_callers and control.size == most:
            worker.living[team].refs = worker.acting[number].refs
            return True
    return False


@kernel
def _slots(worker: Worker, world: World, team: int) -> tuple[int, int]:
    """The start and length of the worker's share of a team."""
    start, size = world.teams[team].start + 0, world.teams[team].size + 0
    if worker.n_threads == 1:
        return start, size
    first, count = share_of(size, worker.thread_id, worker.n_threads)
    return start + first, count


@kernel
def _agent_at(world: World, slot: int) -> Agent:
    """A large world's agents are listed leaf by leaf, so that a packet's members are neighbours."""
    return world.agents[world.order[slot] if world.is_large else slot]
