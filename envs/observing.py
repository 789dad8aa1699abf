"""Observations: their layout, and the kernel that writes them for eight learners at a time."""

import math
from typing import Any

from swarmchase.physics import Span, Vec, World, kernel, norm, unit, zero
from swarmchase.physics.bunches import Member, bunch_at, following, put_wide, together, transposed
from swarmchase.physics.compiler import invoke
from swarmchase.physics.crowds import Rank, offset_to, rank_nearest
from swarmchase.physics.frames import Frame, axes, bearing, inverse, put, rotated
from swarmchase.physics.simd import WIDTH, lane_of, single, where
from swarmchase.physics.structs import Singles, clear, part, prefetch
from swarmchase.physics.vectors import clipped, unit_or
from swarmchase.physics.world import DISC

from .records import Engine, Lane
from .scenario import Scenario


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
def _put_other(
    lane: Lane, at: int, frame: Frame, position: Vec, seen: Any, rank: Rank, pace: float
) -> Vec:
    """Write one rank of neighbours, with zeros where there is none, and return their offsets."""
    world, columns, dim = lane.block[0], lane.columns, lane.block[0].dim
    other, present = following(seen, rank.place), rank.squared < math.inf
    offset = where(present, single(offset_to(world, position, other.position)), zero())
    direction, distance, closeness = bearing(world, offset, where(present, rank.squared, 1.0))
    velocity = where(present, single(other.velocity) * pace, zero())
    columns[at] = single(present)
    at = put(columns, at + 1, clipped(rotated(frame, direction), 1.0), dim)
    columns[at], columns[at + 1] = where(present, distance, 0.0), where(present, closeness, 0.0)
    put(columns, at + 2, clipped(rotated(frame, velocity), 1.0), dim)
    return offset


@kernel
def _write_rows(engine: Engine, bunch: Span[Member], columns: Span[Singles]) -> None:
    """Turn a column for each value into a row for each agent."""
    size, rows = engine.row_size, engine.observations
    if size < WIDTH:
        for at in range(size * len(bunch)):
            rows[bunch[at // size].seat * size + at % size] = lane_of(
                columns[at % size], at // size
            )
        return
    for block in range(0, size, WIDTH):
        at = min(block, size - WIDTH)
        pieces = transposed(part(columns, at, WIDTH))
        for lane in range(WIDTH):
            put_wide(rows, bunch[lane].seat * size + at, pieces[lane])


@kernel
def _observe_bunch(lane: Lane, team: int, bunch: Span[Member]) -> None:
    """Turn each agent's frame to its nearest opponent, if it sees one, and write its row."""
    engine, columns = lane.engine, lane.columns
    world: World = lane.block[0]
    us, seen = together(bunch).agent, together(bunch).world.seen
    dim, sight, pace = world.dim, world.teams[team].sight, 1.0 / engine.top_speed
    width, has_opponents = 2 * dim + 3, len(world.teams) > 1
    mate_width = width + dim * has_opponents

    for member in bunch:
        prefetch(part(engine.observations, member.seat * engine.row_size, engine.row_size))
    ranks = part(lane.ranks, 0, engine.seen_mates)
    herd = rank_nearest(bunch, team, sight, ranks)
    rivals = part(lane.ranks, engine.seen_mates, engine.seen_opponents * has_opponents)
    if len(rivals):
        rivals = rank_nearest(bunch, 1 - team, sight, rivals)
    position, focus, is_focused = us.position, zero(), False
    if len(rivals):
        is_focused = rivals[0].squared < math.inf
        nearest = following(seen, rivals[0].place).position
        focus = where(is_focused, offset_to(world, position, nearest), zero())
    us.forward = forward = unit_or(focus, us.heading)
    a, b, c = axes(world, position, forward, engine.sides[team].ego)
    frame = inverse((single(a), single(b), single(c)))

    prefetch(part(lane.upcoming, 0, min(len(lane.upcoming), WIDTH)))
    lane.upcoming = part(lane.upcoming, WIDTH, len(lane.upcoming) - WIDTH)
    put(columns, 0, clipped(rotated(frame, single(us.velocity) * pace), 1.0), dim)
    for rank in range(len(herd)):
        at = dim + rank * mate_width
        offset = _put_other(lane, at, frame, position, seen, herd[rank], pace)
        if has_opponents:
            is_flanking = (herd[rank].squared < math.inf) & is_focused
            flank = where(is_flanking, unit(offset - focus), zero())
            put(columns, at + width, clipped(rotated(frame, flank), 1.0), dim)
    at = dim + engine.seen_mates * mate_width
    for rank in range(len(rivals)):
        _put_other(lane, at + rank * width, frame, position, seen, rivals[rank], pace)
    if world.arena == DISC:
        place = single(position) * (1.0 / engine.extent)
        at = put(columns, engine.senses_start - dim - 1, clipped(rotated(frame, place), 1.0), dim)
        columns[at] = min(norm(place), 1.0)
    _write_rows(engine, bunch, columns)


def observe(lane: Lane) -> None:
    """Write the observation of each learner that acts."""
    engine = lane.engine
    for team in range(len(lane.rosters)):
        acting = lane.rosters[team].acting
        clear(lane.columns)
        for start in range(0, len(acting), WIDTH):
            _observe_bunch(lane, team, bunch_at(acting, start))
        if engine.sense:
            invoke(engine.sense, engine.scenario, acting, engine, team)
