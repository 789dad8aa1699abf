"""The compiled loop of every scenario: perceive, command, move, resolve."""

from swarmchase.physics import Vec, World, kernel, members
from swarmchase.physics.cells import sort_by_cell
from swarmchase.physics.compiler import invoke
from swarmchase.physics.delay import look_back, remember
from swarmchase.physics.frames import axes, inverse, rotated
from swarmchase.physics.simd import clipped
from swarmchase.physics.streams import branch
from swarmchase.physics.structs import clear, part
from swarmchase.physics.vectors import capped, unit_or

from .records import (
    ADVISE,
    ONLY_CHOSEN,
    PLACE,
    RESTART,
    SETTLE,
    STEP,
    Engine,
    Lane,
    candidates,
    is_learner,
    meet,
    seat_zero,
    share,
)


@kernel
def _turn_to(engine: Engine, world: World, slot: int) -> None:
    """Point a lane's view at one world of the batch."""
    agents, items, starts = len(world.agents), len(world.items), len(world.cell_starts)
    world.slot, world.episode = slot, engine.episodes[slot]
    world.agents = part(engine.agents, slot * agents, agents)
    world.memories = part(engine.memories, slot * agents, agents)
    world.items = part(engine.items, slot * items, items)
    world.past = part(engine.past, slot * len(world.past), len(world.past))
    world.cell_starts = part(engine.cell_starts, slot * starts, starts)
    look_back(world)


@kernel
def _place(lane: Lane) -> None:
    """Clear a world, give it and its agents the next episode's streams, and spawn."""
    engine, world, episode = lane.engine, lane.world, lane.world.episode
    key, number = episode.key, episode.number
    clear(part(engine.episodes, world.slot, 1))
    clear(world.agents)
    clear(world.memories)
    clear(world.items)
    streams = branch(key, number)
    episode.key, episode.number, episode.stream = key, number + 1, branch(streams, 0)
    for team in range(len(world.teams)):
        start = world.teams[team].start
        for index in range(start, start + world.teams[team].size):
            me = world.agents[index]
            me.index, me.team, me.stream = index, team, branch(streams, index + 1)
            me.alive, me.speed, me.heading = True, world.teams[team].speed, Vec(1.0, 0.0, 0.0)
            me.acting = is_learner(lane, me)
            me.ruled = not (me.acting and engine.sides[team].commanded)
    invoke(engine.place, engine.scenario, world)


@kernel
def _settle(lane: Lane) -> None:
    """Start an episode from where the agents now stand."""
    world = lane.world
    for me in world.agents:
        me.heading = me.forward = unit_or(me.velocity, me.heading)
    if world.cells:
        sort_by_cell(world, lane.spare)
    remember(world, world.delay_ticks + 1)
    world.episode.running = True


@kernel
def _take_actions(lane: Lane, team: int) -> None:
    engine, world, side = lane.engine, lane.world, lane.engine.sides[team]
    seats, dim = seat_zero(lane, team), world.dim
    for me in candidates(lane, team):
        me.acting = is_learner(lane, me) & me.alive & world.episode.running
        if me.acting:
            me.tally = 0.0
            if side.commanded:
                action = part(engine.actions, (seats + me.index) * dim, dim)
                local = clipped(Vec(action[0], action[1], action[2] if dim == 3 else 0.0), 1.0)
                me.command = rotated(axes(world, me, side.ego), capped(local, 1.0))


@kernel
def _advise(lane: Lane, team: int) -> None:
    """Write the actions that the team's adviser would take for its learners."""
    engine, world, side = lane.engine, lane.world, lane.engine.sides[team]
    invoke(side.adviser, side.advice, world, candidates(lane, team), 0)
    for me in candidates(lane, team):
        if is_learner(lane, me):
            action = part(engine.actions, (seat_zero(lane, team) + me.index) * world.dim, world.dim)
            local = rotated(inverse(axes(world, me, side.ego)), me.command) * me.alive
            action[0], action[1] = local.x, local.y
            if world.dim == 3:
                action[2] = local.z


@kernel
def _tick(lane: Lane) -> None:
    """Advance the physics by `dt`. All agents decide, then accelerate, then move, at once."""
    engine, world = lane.engine, lane.world
    for team in range(len(world.teams)):
        side = engine.sides[team]
        if side.steer:
            invoke(side.steer, side.rules, world, share(lane, members(world, team)), 1)
    meet(lane)
    if engine.accelerate:
        invoke(engine.accelerate, engine.scenario, world, share(lane, world.agents))
        meet(lane)
    invoke(engine.move, engine.scenario, world, share(lane, world.agents))
    meet(lane)
    if lane.rank == 0:
        world.episode.ticks += 1
        if engine.resolve:
            invoke(engine.resolve, engine.scenario, world)
        if world.cells and world.episode.ticks % engine.sort_ticks == 0:
            sort_by_cell(world, lane.spare)
        remember(world, 1)
    meet(lane)


@kernel
def _is_over(world: World) -> bool:
    return world.episode.decided or world.episode.ticks >= world.max_ticks


@kernel
def _has_lost_its_learners(lane: Lane) -> bool:
    """Whether there are learners, and all are caught."""
    learners = 0
    for team in range(len(lane.world.teams)):
        learners += lane.engine.sides[team].learners
        for me in part(members(lane.world, team), 0, lane.engine.sides[team].learners):
            if me.alive:
                return False
    return learners > 0


@kernel
def _advance(lane: Lane) -> None:
    """Run the ticks of one step, and let the scenario take stock."""
    engine, world, episode = lane.engine, lane.world, lane.world.episode
    episode.new_captures, episode.new_score = 0, 0.0
    for _ in range(engine.action_repeat):
        _tick(lane)
        if _is_over(world):
            break
    if engine.survey:
        invoke(engine.survey, engine.scenario, world, share(lane, world.agents))
    meet(lane)
    if lane.rank == 0:
        if engine.review:
            invoke(engine.review, engine.scenario, world)
        if episode.new_captures and _has_lost_its_learners(lane):
            episode.decided = True
    meet(lane)


@kernel
def _report(lane: Lane, team: int) -> None:
    """Write the rewards and flags of a team's learners."""
    engine, world = lane.engine, lane.world
    seats, is_over = seat_zero(lane, team), _is_over(world)
    for me in candidates(lane, team):
        if is_learner(lane, me):
            seat, has_ended = seats + me.index, world.episode.decided | (not me.alive)
            engine.rewards[seat], engine.active[seat] = 0.0, me.acting
            engine.terminated[seat] = me.acting & has_ended
            engine.truncated[seat] = me.acting & is_over & (not has_ended)
    rewards = part(engine.rewards, seats + world.teams[team].start, engine.sides[team].learners)
    invoke(engine.reward, engine.scenario, world, candidates(lane, team), rewards)


@kernel
def _conclude(lane: Lane) -> None:
    """End an episode, keeping its metrics and its last observations."""
    engine, world = lane.engine, lane.world
    values = part(engine.metrics, world.slot * engine.n_metrics, engine.n_metrics)
    invoke(engine.measure, engine.scenario, world, values)
    for team in range(len(world.teams)):
        first = (seat_zero(lane, team) + world.teams[team].start) * engine.row_size
        for at in range(first, first + engine.sides[team].learners * engine.row_size):
            engine.final_observations[at] = engine.observations[at]
    world.episode.running = False


@kernel
def _step(lane: Lane) -> bool:
    """Take a world through one step, and tell whether its episode ended."""
    engine, world = lane.engine, lane.world
    was_running = world.episode.running
    for team in range(len(world.teams)):
        _take_actions(lane, team)
    if was_running:
        _advance(lane)
    for team in range(len(world.teams)):
        if engine.sides[team].learners:
            _report(lane, team)
    invoke(engine.observe, lane)
    meet(lane)
    has_ended = was_running and _is_over(world)
    engine.finished[world.slot] = has_ended
    if has_ended:
        meet(lane)
        if lane.rank == 0:
            _conclude(lane)
    return has_ended


def run(lane: Lane, tasks: int) -> None:
    """Carry out the tasks in each of a lane's worlds."""
    engine, world = lane.engine, lane.world
    for slot in range(lane.first_world, lane.end_world):
        if tasks & ONLY_CHOSEN and not engine.chosen[slot]:
            continue
        _turn_to(engine, world, slot)
        todo = tasks
        if todo & ADVISE:
            for team in range(len(world.teams)):
                if engine.sides[team].adviser:
                    _advise(lane, team)
            continue
        if todo & STEP:
            if not (_step(lane) and todo & RESTART):
                continue
            todo = PLACE | SETTLE
        if todo & PLACE and lane.rank == 0:
            _place(lane)
        if todo & SETTLE and lane.rank == 0:
            _settle(lane)
        meet(lane)
        if todo != PLACE and todo != PLACE | ONLY_CHOSEN:
            invoke(engine.observe, lane)
