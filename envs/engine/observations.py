"""Observations: their layout, and the kernel that writes them for eight learners at a time."""

import math
from typing import Any

from swarmchase.jit.compiler import invoke
from swarmchase.jit.gather import following, gather
from swarmchase.jit.simd import WIDTH, double, lane_of, single, where
from swarmchase.jit.simd_memory import QUARTET, put_half, transposed
from swarmchase.jit.structs import Singles, clear, prefetch, subspan
from swarmchase.physics import Span, Vec, World, kernel, norm, unit, zero
from swarmchase.physics.arenas import offset_to
from swarmchase.physics.frames import Frame, axes, inverse, put, rotated
from swarmchase.physics.packets import AgentRef, packet_at
from swarmchase.physics.search.wide import Nearest, rank_nearest
from swarmchase.physics.sensing import bearing
from swarmchase.physics.vectors import clipped, in_dim, unit_or
from swarmchase.physics.world import DISC

from ..scenario import Scenario
from .structs import Engine, Lane


def observation_layout(scenario: Scenario) -> dict[str, int]:
    """The name and width of each part of an observation, in order."""
    dim, has_opponents = scenario.stage().dim, len(scenario.species()) > 1
    other = {"present": 1, "direction": dim, "distance": 1, "closeness": 1, "velocity": dim}
    mate = {**other, "flank": dim} if has_opponents else other
    layout = {"velocity": dim}
    for rank in range(scenario.seen_mates):
        layout.update({f"mate_{rank}.{name}": width for name, width in mate.items()})
    for rank in range(scenario.seen_opponents * has_opponents):
        layout.update({f"opponent_{rank}.{name}": width for name, width in other.items()})
    if scenario.stage().arena == DISC:
        layout.update(position=dim, distance_from_centre=1)
    return {**layout, **scenario.senses()}


@kernel
def _fetch_ahead(lane: Lane, packet: Span[AgentRef], stage: int) -> None:
    """Ask for two rows that are about to be written, and for two agents of the next block.

    The requests of a bunch come in four stages, as the processor would stall on all at once.
    """
    size, ahead = lane.engine.row_size, len(lane.upcoming) > 0
    for member in subspan(packet, 2 * stage, 2):
        prefetch(subspan(lane.engine.observations, member.seat * size, size))
    if ahead:
        prefetch(subspan(lane.upcoming, 0, 2))
        lane.upcoming = subspan(lane.upcoming, 2, len(lane.upcoming) - 2)


@kernel
def _offset_of(world: World, us: Any, seen: Any, rank: Nearest, dim: int) -> Vec:
    """From each agent to its neighbour of one rank; zero where there is none."""
    offset = single(offset_to(world, us.position, following(seen, rank.place).position))
    return in_dim(where(rank.squared < math.inf, offset, zero()), dim)


@kernel
def _put_other(
    lane: Lane, at: int, frame: Frame, offset: Vec, seen: Any, rank: Nearest, dim: int
) -> None:
    """Write one rank of neighbours, with zeros where there is none."""
    columns, present = lane.columns, rank.squared < math.inf
    direction, distance, closeness = bearing(
        lane.block[0], offset, where(present, rank.squared, 1.0)
    )
    velocity = single(following(seen, rank.place).velocity) * lane.engine.pace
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
    size, rows = engine.row_size, engine.observations
    if size < QUARTET:
        for at in range(size * len(packet)):
            rows[packet[at // size].seat * size + at % size] = lane_of(
                columns[at % size], at // size
            )
        return
    for block in range(0, size, QUARTET):
        at = min(block, size - QUARTET)
        pieces = transposed(subspan(columns, at, QUARTET))
        for lane in range(WIDTH):
            put_half(rows, packet[lane].seat * size + at, pieces[lane % QUARTET], lane >= QUARTET)


@kernel
def _observe_bunch(lane: Lane, team: int, packet: Span[AgentRef], dim: int) -> None:
    """Turn each agent's frame to its nearest opponent, if it sees one, and fill the columns."""
    engine, columns, world = lane.engine, lane.columns, lane.block[0]
    us, seen, sight = gather(packet).agent, gather(packet).world.seen, world.teams[team].sight
    width, has_opponents = 2 * dim + 3, len(world.teams) > 1
    mate_width = width + dim * has_opponents

    _fetch_ahead(lane, packet, 0)
    herd = rank_nearest(packet, team, sight, subspan(lane.ranks, 0, engine.seen_mates), dim)
    rivals = subspan(lane.ranks, engine.seen_mates, engine.seen_opponents * has_opponents)
    if len(rivals):
        rivals = rank_nearest(packet, 1 - team, sight, rivals, dim)
    _fetch_ahead(lane, packet, 1)
    focus, is_focused = single(zero()), False
    if len(rivals):
        focus, is_focused = (
            _offset_of(world, us, seen, rivals[0], dim),
            rivals[0].squared < math.inf,
        )
    forward = double(in_dim(unit_or(focus, us.heading), dim))
    us.forward = forward = forward if dim == 2 else unit(forward)  # 3D axes need it exact
    a, b, c = axes(dim, us.position, forward, engine.sides[team].ego)
    frame = inverse((single(a), single(b), single(c)))

    _fetch_ahead(lane, packet, 2)
    _put_in_frame(columns, 0, frame, single(us.velocity) * engine.pace, dim)
    for rank in range(len(herd)):
        at, offset = dim + rank * mate_width, _offset_of(world, us, seen, herd[rank], dim)
        _put_other(lane, at, frame, offset, seen, herd[rank], dim)
        if has_opponents:
            is_flanking = (herd[rank].squared < math.inf) & is_focused
            flank = where(is_flanking, unit(offset - focus), zero())
            _put_in_frame(columns, at + width, frame, flank, dim)
    _fetch_ahead(lane, packet, 3)
    at = dim + engine.seen_mates * mate_width
    for rank in range(len(rivals)):
        offset = _offset_of(world, us, seen, rivals[rank], dim) if rank else focus
        _put_other(lane, at + rank * width, frame, offset, seen, rivals[rank], dim)
    if world.arena == DISC:
        place = in_dim(single(us.position) * engine.per_extent, dim)
        at = _put_in_frame(columns, engine.senses_start - dim - 1, frame, place, dim)
        columns[at] = min(norm(place), 1.0)


def observe(lane: Lane) -> None:
    """Write the observation of each learner that acts."""
    engine = lane.engine
    for team in range(len(lane.rosters)):
        acting = lane.rosters[team].acting
        clear(lane.columns)
        for start in range(0, len(acting), WIDTH):
            packet = packet_at(acting, start)
            if lane.block[0].dim == 2:  # compiled twice, so that 2D does not pay for `z`
                _observe_bunch(lane, team, packet, 2)
            else:
                _observe_bunch(lane, team, packet, 3)
            _write_rows(engine, packet, lane.columns)
        if engine.sense:
            invoke(engine.sense, engine.scenario, acting, engine, team)
