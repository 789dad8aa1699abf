"""One step of every scenario: command, move, resolve, and then reward and observe.

Each phase ends for all agents of a block of worlds before the next begins.
"""

from swarmchase.jit.spans import clear, invoke, subspan
from swarmchase.physics import World, kernel, members
from swarmchase.physics.delay import remember

from .agent_lists import list_acting, list_living
from .blocks import fetch_next_block, part_of, refit_trees, wait_for_threads
from .commands import note_commands, take_actions
from .structs import Engine, Worker


@kernel
def step(worker: Worker) -> None:
    """Take a block of worlds through one step of the environment."""
    fetch_next_block(worker)
    for world in worker.block:
        if world.episode.new_captures:
            clear(world.catches)
        world.episode.new_captures = 0
    list_acting(worker, True)
    take_actions(worker)
    _run_ticks(worker)
    _review(worker)
    _reward(worker)
    invoke(worker.engine.observe, worker)
    _end_episodes(worker)


@kernel
def _run_ticks(worker: Worker) -> None:
    """Run the ticks of one step. The lists change only with a capture, an end or a sort."""
    listed = -1
    for tick in range(worker.engine.action_repeat):
        busy = changes = 0
        for world in worker.block:
            world.busy = world.episode.running & (not (listed >= 0 and _is_over(world)))
            busy += world.busy
            changes += world.episode.new_captures + (not world.busy) + world.episode.sorted_tick
        if not busy:
            break
        if changes != listed:
            list_living(worker, listed < 0)
            listed = changes
        _tick(worker, tick == 0)


@kernel
def _tick(worker: Worker, begins_step: bool) -> None:
    """Advance the busy worlds by `dt`. All agents decide, then accelerate, then move, at once."""
    engine, features = worker.engine, worker.engine.features
    for number in range(len(engine.controls)):
        control = engine.controls[number]
        if control.steer:
            agents = worker.living[control.team].refs
            invoke(control.steer, control.rules, agents, worker.packet, number, control.rule_width)
            if features.navigate and control.navigates:
                invoke(features.navigate, agents, number)
            if begins_step and control.observes:
                note_commands(worker, number)
    if features.slide:
        invoke(features.note_starts, worker)
    _for_the_living(worker, engine.hooks.accelerate)
    _for_the_living(worker, engine.hooks.move)
    if features.slide:
        invoke(features.slide, worker)
    if features.fit_leaves:  # a large world is a block by itself
        invoke(features.fit_leaves, worker.block[0], worker.thread_id, worker.n_threads)
    wait_for_threads(worker)
    if worker.thread_id == 0:
        _resolve(worker)
    wait_for_threads(worker)


@kernel
def _for_the_living(worker: Worker, hook: int) -> None:
    if hook:
        wait_for_threads(worker)
        for team in worker.living:
            invoke(hook, worker.engine.agent_parameters, team.refs, worker.packet)


@kernel
def _resolve(worker: Worker) -> None:
    """Count the tick, settle captures, and store what the agents will perceive."""
    engine = worker.engine
    for world in worker.block:
        world.episode.ticks += world.busy
    if engine.features.fit_nodes:
        invoke(engine.features.fit_nodes, worker.block[0], worker.spare, worker.keys)
    if engine.hooks.resolve:
        invoke(engine.hooks.resolve, engine.parameters, worker.block)
    if engine.features.send_all:
        invoke(engine.features.send_all, worker.block)
    for world in worker.block:
        if world.busy:
            remember(world, 1)
            if world.delay_ticks or (engine.may_teleport and engine.hooks.resolve):
                refit_trees(worker, world)


@kernel
def _review(worker: Worker) -> None:
    """Let the scenario survey and review the worlds that have just moved."""
    engine = worker.engine
    for world in worker.block:
        world.busy = world.episode.running
    if engine.hooks.survey:
        list_living(worker, False)
        _for_the_living(worker, engine.hooks.survey)
    wait_for_threads(worker)
    if worker.thread_id == 0:
        if engine.hooks.review:
            invoke(engine.hooks.review, engine.parameters, worker.block)
        for world in worker.block:
            if engine.may_teleport and engine.hooks.review and world.busy:
                refit_trees(worker, world)
            may_end = world.episode.new_captures > 0 and not engine.outlasts_learners
            if may_end and _has_lost_its_learners(engine, world):
                world.episode.decided = True
    wait_for_threads(worker)


@kernel
def _reward(worker: Worker) -> None:
    """Write the flags of all who acted, and the rewards that are asked for."""
    engine, first = worker.engine, worker.block[0]
    if first.is_large and first.episode.ticks - first.episode.sorted_tick < engine.action_repeat:
        list_acting(worker, False)
    for number in range(len(engine.controls)):
        acting = worker.acting[number].refs
        for ref in acting:
            episode, row = ref.world.episode, ref.row
            has_ended = episode.decided | (not ref.agent.alive)
            is_cut_off = (episode.ticks >= ref.world.max_ticks) & (not has_ended)
            engine.active[row], engine.living[row] = True, not (has_ended | is_cut_off)
            engine.terminated[row], engine.truncated[row] = has_ended, is_cut_off
        if engine.controls[number].is_rewarded:
            invoke(
                engine.hooks.reward, engine.agent_parameters, acting, worker.packet, engine.rewards
            )


@kernel
def _end_episodes(worker: Worker) -> None:
    """Stop the worlds whose episode is over, and keep their metrics."""
    engine = worker.engine
    wait_for_threads(worker)
    for world in worker.block:
        if worker.thread_id == 0:
            has_finished = engine.finished[world.index] = world.busy & _is_over(world)
            if has_finished:
                values = part_of(engine.metrics, world, engine.lengths.metrics)
                clear(values)
                invoke(engine.hooks.measure, engine.parameters, world, values)
                world.episode.running = False


@kernel
def _is_over(world: World) -> bool:
    return world.episode.decided | (world.episode.ticks >= world.max_ticks)


@kernel
def _has_lost_its_learners(engine: Engine, world: World) -> bool:
    """Whether the caller has agents, and all are caught."""
    has_learners = False
    for control in engine.controls:
        if control.is_callers:
            has_learners, team = True, members(world, control.team)
            for me in subspan(team, 0, min(control.size, len(team))):
                if me.alive:
                    return False
    return has_learners
