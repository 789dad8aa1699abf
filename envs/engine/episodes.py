"""Starting an episode. Between `place` and `settle`, Python may put the agents elsewhere."""

from swarmchase.jit.spans import clear, invoke, subspan
from swarmchase.physics import Vec, World, kernel
from swarmchase.physics.delay import remember
from swarmchase.physics.rng import branch
from swarmchase.physics.traits import top_speed_of
from swarmchase.physics.vectors import unit_or

from .agent_lists import list_acting
from .blocks import part_of, refit_trees, wait_for_threads
from .structs import Engine, Worker


@kernel
def place(worker: Worker) -> None:
    """Clear each world, give it and its agents the next episode's streams, and spawn."""
    engine = worker.engine
    for world in worker.block:
        if worker.thread_id == 0:
            key, number, home = world.episode.key, world.episode.number, world.episode.home
            _clear(engine, world)
            if world.keeps_nest:
                world.episode.home = home
            episode, streams = world.episode, branch(key, number)
            episode.key, episode.number, episode.stream = key, number + 1, branch(streams, 0)
            _enlist(engine, world)
            for me in world.agents:
                me.stream = branch(streams, me.index + 1)
            invoke(engine.hooks.place, engine.parameters, world)


@kernel
def settle(worker: Worker) -> None:
    """Start the episodes from where the agents now stand."""
    for world in worker.block:
        if worker.thread_id == 0:
            for me in world.agents:
                me.heading = me.forward = unit_or(me.velocity, me.heading)
            if world.n_obstacles and not world.keeps_obstacles:
                invoke(worker.engine.features.place_obstacles, world)
            remember(world, world.delay_ticks + 1)
            refit_trees(worker, world)
            world.episode.running = True
    wait_for_threads(worker)


@kernel
def observe_anew(worker: Worker) -> None:
    """Write the observations and `living` of worlds that have not just stepped."""
    engine = worker.engine
    list_acting(worker, False)
    for acting in worker.acting:
        for ref in acting.refs:
            engine.living[ref.row] = ref.agent.alive & ref.world.episode.running
    invoke(engine.observe, worker)


@kernel
def _clear(engine: Engine, world: World) -> None:
    clear(subspan(engine.episodes, world.index, 1))
    clear(part_of(engine.agents, world, engine.lengths.agents))
    clear(part_of(engine.memories, world, engine.lengths.agents))
    clear(part_of(engine.items, world, engine.lengths.items))
    clear(part_of(engine.obstacles, world, engine.lengths.obstacles))
    clear(world.courses)
    clear(world.catches)
    clear(world.said)
    clear(world.sent)
    clear(world.episode_state)
    clear(world.agent_states)


@kernel
def _enlist(engine: Engine, world: World) -> None:
    """Give each agent its index, its team and its control."""
    players = part_of(engine.players, world, len(world.teams))
    for number in range(len(engine.controls)):
        control = engine.controls[number]
        team = world.teams[control.team]
        if control.is_callers or players[control.team] == number:
            for n in range(control.first, min(control.first + control.size, team.size)):
                me = world.agents[team.start + n]
                me.index, me.team, me.control = team.start + n, control.team, number
                me.alive, me.acting = True, control.has_rows
                me.speed, me.heading = top_speed_of(world, me), Vec(1.0, 0.0, 0.0)
