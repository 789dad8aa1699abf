"""Observations: their layout, and the kernel that writes them."""

from swarmchase.physics import Agent, Span, Vec, World, kernel, mates, nearest, opponents, unit
from swarmchase.physics.compiler import invoke
from swarmchase.physics.frames import Frame, axes, bearing, inverse, put, rotated
from swarmchase.physics.simd import clipped
from swarmchase.physics.structs import Float32, clear, part
from swarmchase.physics.vectors import unit_or, zero
from swarmchase.physics.world import Neighbour

from .records import Engine, Lane, candidates, is_learner, seat_zero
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
    return {**layout, **scenario.senses()}


@kernel
def _put_other(
    world: World, row: Span[Float32], at: int, frame: Frame, other: Neighbour, pace: float, dim: int
) -> int:
    direction, distance, closeness = bearing(world, other.offset, other.squared)
    row[at] = 1.0
    at = put(row, at + 1, rotated(frame, direction), dim)
    row[at], row[at + 1] = distance, closeness
    return put(row, at + 2, clipped(rotated(frame, other.agent.velocity) * pace, 1.0), dim)


@kernel
def _write_row(engine: Engine, world: World, me: Agent, row: Span[Float32], dim: int) -> None:
    """Fill a cleared row, and turn the agent's frame to its nearest opponent, if it sees one."""
    sight, pace = world.teams[me.team].sight, 1.0 / engine.top_speed
    has_opponents, width = len(world.teams) > 1, 2 * dim + 3
    rivals = nearest(opponents(world, me, sight), engine.seen_opponents)
    focus: Vec = rivals[0].offset if len(rivals) else zero()
    me.forward = unit_or(focus, me.heading)
    frame = inverse(axes(world, me, engine.sides[me.team].ego))

    at = put(row, 0, clipped(rotated(frame, me.velocity) * pace, 1.0), dim)
    for mate in nearest(mates(world, me, sight), engine.seen_mates):
        at = _put_other(world, row, at, frame, mate, pace, dim)
        if has_opponents:
            flank = unit(mate.offset - focus) if len(rivals) else zero()
            at = put(row, at, rotated(frame, flank), dim)
    at = dim + engine.seen_mates * (width + dim * has_opponents)
    if has_opponents:
        for rank in range(len(rivals)):
            _put_other(world, row, at + rank * width, frame, rivals[rank], pace, dim)
        at += engine.seen_opponents * width
    if engine.sense:
        pen = world.pen
        pen.x_row, pen.y_row, pen.z_row = frame
        pen.row, pen.at = row, at
        invoke(engine.sense, engine.scenario, world, me)


def observe(lane: Lane) -> None:
    """Write the observation of each learner that acted, and zeros for the others."""
    engine, world = lane.engine, lane.world
    for team in range(len(world.teams)):
        seats = seat_zero(lane, team)
        for me in candidates(lane, team):
            if is_learner(lane, me):
                size = engine.row_size
                row = part(engine.observations, (seats + me.index) * size, size)
                clear(row)
                if me.acting:
                    _write_row(engine, world, me, row, world.dim)
