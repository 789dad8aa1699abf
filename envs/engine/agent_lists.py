"""Listing the agents that a worker has to work on, across a block of worlds."""

from swarmchase.jit.simd import WIDTH
from swarmchase.jit.spans import clear, subspan
from swarmchase.physics import Agent, Span, World, kernel, members
from swarmchase.physics.packets import padded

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
    for me in _share(
        worker, world.agents if world.cells else subspan(world.agents, start, present)
    ):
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
    """List the busy worlds' living agents, by team. Where cells reorder them, list every place."""
    for team in range(len(worker.living)):
        living, count = worker.living[team], 0
        if not _reuse_acting(worker, team, begins_step):
            room = living.room
            for world in worker.block:
                if world.busy:
                    for me in _share(worker, members(world, team)):
                        room[count].agent, room[count].world = me, world
                        count += world.cells > 0 or me.alive
            living.refs = padded(room, count)


@kernel
def _reuse_acting(worker: Worker, team: int, begins_step: bool) -> bool:
    """Where the caller has a whole team, its list of those who act may be the very same."""
    first, controls = worker.block[0], worker.engine.controls
    for number in range(len(controls)):
        control, acting = controls[number], worker.acting[number].refs
        is_whole = control.is_callers and control.size == first.teams[team].most
        is_current = begins_step or (first.cells > 0 and len(worker.block) == 1 and len(acting) > 0)
        if control.team == team and is_whole and is_current:
            worker.living[team].refs = acting
            return True
    return False


@kernel
def _share(worker: Worker, agents: Span[Agent]) -> Span[Agent]:
    """The worker's share of a team. It is whole packets, the same that a lone worker forms."""
    if worker.n_threads == 1:
        return agents
    each = (len(agents) // (worker.n_threads * WIDTH) + 1) * WIDTH
    start = min(each * worker.thread_id, len(agents))
    return subspan(agents, start, min(each, len(agents) - start))
