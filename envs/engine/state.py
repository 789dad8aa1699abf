"""A whole world as one vector within ±1, for centralised critics.

It has each agent's position, velocity and life; the nest and the food; each obstacle's centre and
radius; the time; and if asked for, each agent's load. What an episode lacks is zero.
"""

from swarmchase.jit.records import Float32
from swarmchase.jit.spans import clear, subspan
from swarmchase.physics import Agent, Span, Vec, World, kernel
from swarmchase.physics.frames import put
from swarmchase.physics.vectors import clipped, zero
from swarmchase.physics.world import GONE, OPEN, load

from ..scenario import Scenario
from .blocks import part_of
from .structs import Engine, Worker


def state_size(scenario: Scenario, with_loads: bool) -> int:
    """The length of one world's vector."""
    stage = scenario.stage()
    each = 2 * stage.dim + 1 + bool(with_loads and stage.n_items)
    food = stage.dim + stage.n_items * (stage.dim + 1) if stage.n_items else 0
    obstacles = scenario.surroundings().n_obstacles * (stage.dim + 1)
    return sum(scenario.teams.values()) * each + food + obstacles + 1


@kernel
def write_states(worker: Worker) -> None:
    """Write each world's vector into the engine's output, which here has a row a world."""
    engine = worker.engine
    size = len(engine.observations) // len(engine.finished)
    for world in worker.block:
        if worker.thread_id == 0:
            _write_state(engine, world, part_of(engine.observations, world, size))


@kernel
def _write_state(engine: Engine, world: World, row: Span[Float32]) -> None:
    dim, per_length, centre = world.dim, world.per_extent, zero()
    if world.arena == OPEN:  # only places relative to the group matter
        per_length = 0.25 / world.scale
        for me in world.agents:
            centre = centre + me.position * (1.0 / world.n_agents)
    clear(row)
    for me in world.agents:
        at = _number_of(world, me) * (2 * dim + 1)
        put(row, at, clipped((me.position - centre) * per_length, 1.0), dim)
        _put_with(row, at + dim, me.velocity * world.per_speed, dim, 1.0 * me.alive)
    at = engine.lengths.agents * (2 * dim + 1)
    if engine.lengths.items:
        put(row, at, clipped(world.episode.home * per_length, 1.0), dim)
        for n in range(world.n_items):
            item, own = world.items[n], at + dim + n * (dim + 1)
            _put_with(row, own, item.position * per_length, dim, 1.0 * (item.holder == GONE))
        at += dim + engine.lengths.items * (dim + 1)
    for n in range(world.n_obstacles):
        place = (world.obstacles[n].centre - centre) * per_length
        _put_with(row, at + n * (dim + 1), place, dim, world.obstacle_radius * per_length)
    at += engine.lengths.obstacles * (dim + 1)
    row[at] = min(world.episode.ticks / world.max_ticks, 1.0)
    loads = subspan(row, at + 1, len(row) - at - 1)  # there is room only if they are asked for
    if len(loads):
        for me in world.agents:
            loads[_number_of(world, me)] = min(load(world, me) / max(world.capacity, 1), 1.0)


@kernel
def _put_with(row: Span[Float32], at: int, vector: Vec, dim: int, number: float) -> None:
    """Write a vector, and a number after it."""
    put(row, at, clipped(vector, 1.0), dim)
    row[at + dim] = min(number, 1.0)


@kernel
def _number_of(world: World, me: Agent) -> int:
    """An agent's place among those of the largest teams."""
    number = me.index - world.teams[me.team].start
    for team in range(me.team):
        number += world.teams[team].most
    return number
