"""Observations: their layout, and the kernel that writes them for eight agents at a time."""

import functools
import math
from collections.abc import Callable
from typing import Any

from swarmchase.jit.gather import gather
from swarmchase.jit.records import Singles
from swarmchase.jit.simd import WIDTH, double, lane_of, single, where
from swarmchase.jit.simd_memory import QUARTET, put_half, transposed
from swarmchase.jit.spans import clear, invoke, overhang, prefetch, subspan
from swarmchase.physics import Span, Vec, World, kernel, norm, sight_of, unit, zero
from swarmchase.physics.arenas import offset_to
from swarmchase.physics.frames import Frame, axes, inverse, put, rotated
from swarmchase.physics.packets import AgentRef, packet_at
from swarmchase.physics.search.wide import Nearest, rank_nearest
from swarmchase.physics.sensing import bearing
from swarmchase.physics.vectors import clipped, in_dim, unit_or
from swarmchase.physics.world import DISC

from ..kinds import traits_of
from ..scenario import Scenario
from .structs import ControlStruct, Engine, Worker


def engine_parts(scenario: Scenario) -> dict[str, str]:
    """The parts that precede a scenario's own, in order, each with its kind of value."""
    has_opponents = len(scenario.species()) > 1
    other = {
        "present": "scalar",
        "direction": "vector",
        "distance": "scalar",
        "closeness": "scalar",
        "velocity": "vector",
    }
    mate = {**other, "flank": "vector"} if has_opponents else other
    traits = dict.fromkeys(traits_of(scenario), "trait")
    mate = mate | traits | ({"message": "message"} if scenario.message_size else {})
    parts = {"velocity": "vector"}
    for rank in range(scenario.seen_mates):
        parts.update({f"mate_{rank}.{name}": kind for name, kind in mate.items()})
    for rank in range(scenario.seen_opponents * has_opponents):
        parts.update({f"opponent_{rank}.{name}": kind for name, kind in other.items()})
    parts.update({f"own.{name}": kind for name, kind in traits.items()})
    if scenario.stage().arena == DISC:
        parts.update(position="vector", distance_from_centre="scalar")
    return parts


def observation_layout(scenario: Scenario) -> dict[str, int]:
    """The name and width of each part of an observation, in order."""
    dim, n_rays = scenario.stage().dim, scenario.surroundings().n_rays
    widths = {"scalar": 1, "vector": dim, "trait": 1, "message": scenario.message_size}
    layout = {name: widths[kind] for name, kind in engine_parts(scenario).items()}
    return {**layout, **scenario.senses(), **({"rays": n_rays} if n_rays else {})}


@functools.cache
def observing(dim: int, varies: bool) -> Callable[[Worker], None]:
    """The kernel that writes the observation of each agent that acts, in `dim` dimensions.

    Unless the worlds' parameters may differ, it reads those of the first for all.
    """

    @kernel
    def observe(worker: Worker) -> None:
        engine, world = worker.engine, worker.block[0]
        for number in range(len(engine.controls)):
            control, acting = engine.controls[number], worker.acting[number].refs
            if not control.observes:
                continue
            if len(acting):
                clear(worker.columns)
            for start in range(0, len(acting), WIDTH):
                packet = packet_at(acting, start)
                if varies:
                    _fill_columns(worker, control, gather(packet).world, packet, dim)
                else:
                    _fill_columns(worker, control, world, packet, dim)
                if engine.features.cast_rays:
                    invoke(engine.features.cast_rays, worker, packet, control)
                if engine.features.note_traits:
                    invoke(engine.features.note_traits, worker, packet)
                if engine.features.listen:  # it comes last, since it changes the ranks
                    invoke(engine.features.listen, worker, packet)
                _write_rows(engine, packet, worker.columns)
            if engine.hooks.sense and len(acting):
                invoke(engine.hooks.sense, engine.agent_parameters, acting, engine, control)

    return observe


@kernel
def _fill_columns(
    worker: Worker, control: ControlStruct, world: World, packet: Span[AgentRef], dim: int
) -> None:
    """Turn each agent's frame to its nearest opponent, if it sees one, and fill the columns."""
    engine, columns, team = worker.engine, worker.columns, control.team
    us, seen, sight = gather(packet).agent, gather(packet).world.seen, world.teams[team].sight
    width, has_opponents = 2 * dim + 3, len(worker.living) > 1
    mate_width = engine.mate_size

    _fetch_ahead(worker, packet, 0)
    herd = rank_nearest(
        world, packet, team, sight, subspan(worker.ranks, 0, engine.seen_mates), dim
    )
    rivals = subspan(worker.ranks, engine.seen_mates, engine.seen_opponents * has_opponents)
    if len(rivals):
        rivals = rank_nearest(world, packet, 1 - team, sight, rivals, dim)
    if world.has_kinds:  # the searches went as far as the team's best sight
        own_sight = sight_of(world, us)
        _drop_beyond(herd, own_sight)
        _drop_beyond(rivals, own_sight)
    _fetch_ahead(worker, packet, 1)
    focus, is_focused = single(zero()), False
    if len(rivals):
        focus = _offset_of(world, us, seen, rivals[0], dim)
        is_focused = rivals[0].squared < math.inf
    forward = double(in_dim(unit_or(focus, us.heading), dim))
    us.forward = forward = forward if dim == 2 else unit(forward)  # 3D axes need it exact
    a, b, c = axes(dim, us.position, forward, control.ego)
    frame = inverse((single(a), single(b), single(c)))

    _fetch_ahead(worker, packet, 2)
    _put_in_frame(columns, 0, frame, single(us.velocity) * world.per_speed, dim)
    for rank in range(len(herd)):
        at, offset = dim + rank * mate_width, _offset_of(world, us, seen, herd[rank], dim)
        _put_other(world, columns, at, frame, offset, seen, herd[rank], dim)
        if has_opponents:
            is_flanking = (herd[rank].squared < math.inf) & is_focused
            flank = where(is_flanking, unit(offset - focus), zero())
            _put_in_frame(columns, at + width, frame, flank, dim)
    _fetch_ahead(worker, packet, 3)
    at = dim + engine.seen_mates * mate_width
    for rank in range(len(rivals)):
        offset = _offset_of(world, us, seen, rivals[rank], dim) if rank else focus
        _put_other(world, columns, at + rank * width, frame, offset, seen, rivals[rank], dim)
    if world.arena == DISC:
        place = in_dim(single(us.position) * world.per_extent, dim)
        at = _put_in_frame(columns, engine.senses_start - dim - 1, frame, place, dim)
        columns[at] = min(norm(place), 1.0)


@kernel
def _drop_beyond(ranks: Span[Nearest], sight: Any) -> None:
    for rank in ranks:
        rank.squared = where(rank.squared <= sight * sight, rank.squared, math.inf)


@kernel
def _offset_of(world: World, us: Any, seen: Any, rank: Nearest, dim: int) -> Vec:
    """From each agent to its neighbour of one rank; zero where there is none."""
    offset = single(offset_to(world, us.position, seen[rank.place].position))
    return in_dim(where(rank.squared < math.inf, offset, zero()), dim)


@kernel
def _put_other(
    world: World,
    columns: Span[Singles],
    at: int,
    frame: Frame,
    offset: Vec,
    seen: Any,
    rank: Nearest,
    dim: int,
) -> None:
    """Write one rank of neighbours, with zeros where there is none."""
    present = rank.squared < math.inf
    direction, distance, closeness = bearing(world, offset, where(present, rank.squared, 1.0))
    velocity = single(seen[rank.place].velocity) * world.per_speed
    columns[at] = single(present)
    at = _put_in_frame(columns, at + 1, frame, direction, dim)
    columns[at], columns[at + 1] = where(present, distance, 0.0), where(present, closeness, 0.0)
    _put_in_frame(columns, at + 2, frame, where(present, velocity, zero()), dim)


@kernel
def _put_in_frame(columns: Span[Singles], at: int, frame: Frame, vector: Vec, dim: int) -> int:
    return put(columns, at, clipped(rotated(frame, in_dim(vector, dim)), 1.0), dim)


@kernel
def _write_rows(engine: Engine, packet: Span[AgentRef], columns: Span[Singles]) -> None:
    """Turn a column for each value into a row for each agent."""
    size, rows, refs = engine.row_size, engine.observations, overhang(packet, 0, WIDTH)
    if size < QUARTET:
        for lane in range(len(packet)):
            for at in range(size):
                rows[refs[lane].row * size + at] = lane_of(columns[at], lane)
        return
    for block in range(0, size, QUARTET):
        at = min(block, size - QUARTET)
        pieces = transposed(subspan(columns, at, QUARTET))
        for lane in range(WIDTH):
            put_half(rows, refs[lane].row * size + at, pieces[lane % QUARTET], lane >= QUARTET)


@kernel
def _fetch_ahead(worker: Worker, packet: Span[AgentRef], stage: int) -> None:
    """Ask for two rows that are about to be written, and for two agents of the next block.

    The requests of a packet come in four stages, as the processor would stall on all at once.
    """
    size = worker.engine.row_size
    for ref in overhang(packet, 2 * stage, 2):
        prefetch(subspan(worker.engine.observations, ref.row * size, size))
    if len(worker.upcoming) > 0:
        prefetch(overhang(worker.upcoming, 0, 2))
        worker.upcoming = overhang(worker.upcoming, 2, len(worker.upcoming) - 2)
