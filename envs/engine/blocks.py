"""Taking a batch's worlds in small blocks, so that packets of agents fill up across worlds."""

from typing import Any

from swarmchase.jit.atomics import CALLED_OFF, barrier, next_chunk
from swarmchase.jit.spans import copy_fields, invoke, overhang, prefetch, subspan
from swarmchase.physics import Span, World, kernel
from swarmchase.physics.delay import look_back
from swarmchase.physics.messages import tune_in

from .faults import ENGINE, RAISED, report
from .structs import Engine, Worker

ALL_WORLDS = -1


def run(worker: Worker, operations: Span[int], n_chosen: int) -> None:
    """Call each of the entries in `operations` on one block of worlds after another."""
    engine, first, end = worker.engine, 0, 0
    count = len(engine.finished) if n_chosen == ALL_WORLDS else n_chosen
    while first < count:
        if first == end:
            size = worker.chunk_size
            first = next_chunk(worker.counters) * size if size else 0
            end = min(first + size, count) if size else count
            continue
        worker.block = subspan(worker.cursors, 0, min(len(worker.cursors), end - first))
        for world in worker.block:
            _point_at(engine, world, first if n_chosen == ALL_WORLDS else engine.chosen[first])
            first += 1
        for operation in operations:
            invoke(operation, worker)


def guarded(operation: Any) -> Any:
    """An operation that reports an index out of range, which debug mode looks for."""

    def reporting(worker: Worker) -> None:
        try:
            operation(worker)
        except Exception:
            report(worker.block[0], RAISED, ENGINE, -1)
            worker.counters[CALLED_OFF] = 1

    return reporting


@kernel
def wait_for_threads(worker: Worker) -> None:
    """Where threads share a world, wait until all of them are here."""
    if worker.n_threads > 1:
        barrier(worker.counters, worker.n_threads, worker.yield_address)


@kernel
def fetch_next_block(worker: Worker) -> None:
    """Start fetching the next block's episodes and actions, and note where its agents are."""
    engine, world = worker.engine, worker.block[0]
    count = len(worker.block) * (len(worker.cursors) > 1)
    following, agents = world.index + count, engine.lengths.agents
    worker.upcoming = overhang(engine.agents, following * agents, count * agents)
    prefetch(overhang(engine.episodes, following, count))
    for control in engine.controls:
        if control.has_rows:
            first, rows = control.first_row + following * control.size, count * control.size
            prefetch(
                overhang(engine.actions, first * engine.action_size, rows * engine.action_size)
            )


@kernel
def refit_trees(worker: Worker, world: World) -> None:
    """Bring a large world's trees up to date on this thread alone."""
    if world.is_large:
        features = worker.engine.features
        if world.episode.has_trees:
            invoke(features.fit_leaves, world, 0, 1)
        invoke(features.fit_nodes, world, worker.spare, worker.keys)


@kernel
def part_of(whole: Span[Any], world: World, length: int) -> Span[Any]:
    """One world's entries in an array of the batch."""
    return subspan(whole, world.index * length, length)


@kernel
def _point_at(engine: Engine, world: World, index: int) -> None:
    """Make a cursor stand for one world of the batch."""
    lengths = engine.lengths
    world.index, world.episode, world.busy = index, engine.episodes[index], True
    if world.varies:
        copy_fields(world, engine.constants[index])
        world.teams = part_of(engine.teams, world, len(world.teams))
    world.agents = subspan(engine.agents, index * lengths.agents, world.n_agents)
    world.memories = subspan(engine.memories, index * lengths.agents, world.n_agents)
    world.items = subspan(engine.items, index * lengths.items, world.n_items)
    world.past = part_of(engine.past, world, lengths.past)
    world.episode_state = part_of(engine.episode_state, world, lengths.episode_state)
    world.agent_states = part_of(engine.agent_states, world, lengths.agent_states)
    if world.hides:
        world.obstacles = subspan(engine.obstacles, index * lengths.obstacles, world.n_obstacles)
        world.courses = part_of(engine.courses, world, lengths.agents)
    if world.is_large:
        world.trees = part_of(engine.trees, world, len(world.teams))
        world.nodes = part_of(engine.nodes, world, lengths.nodes)
        world.order = part_of(engine.order, world, lengths.agents)
    if world.credit_catcher:
        world.catches = part_of(engine.catches, world, lengths.catches)
    if world.has_kinds:
        world.traits = part_of(engine.traits, world, lengths.agents)
        world.shown_traits = part_of(engine.shown_traits, world, lengths.agents * engine.n_traits)
    if world.message_size:
        world.said = part_of(engine.said, world, lengths.agents * world.message_size)
        world.sent = part_of(engine.sent, world, lengths.sent)
        tune_in(world)
    look_back(world)
