"""The escapers of Janosov, Virágh, Vásárhelyi and Vicsek 2017, and Scott's 2024 form of them."""

import math
from typing import ClassVar, Literal

from swarmchase.physics import (
    LENGTH,
    TIME,
    Agent,
    Span,
    Vec,
    World,
    dot,
    elapsed,
    kernel,
    nearest,
    nearest_opponents,
    norm,
    opponents,
    param,
    random_direction,
    uniform,
    unit,
    zero,
)
from swarmchase.physics.arenas import nearest_wall
from swarmchase.physics.parameters import derived, positive
from swarmchase.physics.traits import reach_of
from swarmchase.physics.vectors import TINY, across, perpendicular, unit_or
from swarmchase.physics.world import Memory, Neighbour

from .chasers import CHASE, viscous_friction
from .rule import FLEE, Rule

FLEEING, SLIPPING, ZIGZAGGING = range(3)


@kernel
def flight(world: World, me: Agent, chasers: Span[Neighbour], friction: float) -> Vec:
    """The direction away from the chasers, the nearer weighing more (eq. 15)."""
    away = zero()
    for chaser in chasers:
        away -= chaser.offset * (1.0 / max(chaser.squared, TINY))
        away += friction * viscous_friction(world, me, chaser)
    return unit(away)


@kernel
def panic(distance: float, sensing_range: float) -> float:
    """0 with the nearest chaser at the edge of the sensing range, 1 at contact (eq. 16)."""
    return (math.exp(1 - distance / sensing_range) - 1) / (math.e - 1)


@kernel
def wall_closeness(world: World, gap: float, ramp: float) -> float:
    """1 within two wall widths of the wall, falling to 0 over `ramp` (eq. 21)."""
    beyond = gap - 2 * world.wall_width
    if beyond <= 0:
        return 1.0
    return math.cos(beyond / ramp * math.pi / 2) ** 2 if beyond < ramp else 0.0


@kernel
def wall_cut(drive: Vec, outward: Vec, closeness: float) -> Vec:
    """The drive without its outward part near the wall (eq. 20); along the wall if none is left."""
    outward_part = max(dot(drive, outward), 0.0)
    along = perpendicular(outward) if outward_part > 0 else zero()
    return unit_or(drive - outward * (closeness * outward_part), along)


@kernel
def slip_through(world: World, me: Agent, pair: Span[Neighbour], memory: Memory) -> None:
    """Commit to the gap between two chasers if neither can close it in time (eqs. 22–26)."""
    direction = unit(pair[0].offset + pair[1].offset)
    longest = 0.0
    for chaser in pair:
        my_time = abs(dot(chaser.offset, direction)) / me.speed
        their_way = norm(across(chaser.offset, direction)) - reach_of(world, chaser.agent)
        if my_time * chaser.agent.speed >= their_way:
            return
        longest = max(longest, my_time)
    memory.mode, memory.direction, memory.until = SLIPPING, direction, elapsed(world) + longest


@kernel
def escape(rule: "Direct", world: World, me: Agent, chasers: Span[Neighbour]) -> Vec:
    """Go on with a slip or a zigzag, or flee; near the wall, follow it or slip (eq. 27).

    Once it senses any chaser, it weighs a slip between the two nearest, however far the second is.
    """
    away = flight(world, me, chasers, rule.friction)
    memory = world.memories[me.index]
    gap, outward = nearest_wall(world, me.position)
    closeness = wall_closeness(world, gap, rule.zigzag_length)
    if elapsed(world) >= memory.until or (memory.mode == SLIPPING and not rule.commits):
        memory.mode = FLEEING
    if memory.mode != SLIPPING and closeness > 0.5 and len(chasers):
        pair = nearest_opponents(world, me, math.inf, 2)
        if len(pair) == 2:
            slip_through(world, me, pair, memory)
    if memory.mode == SLIPPING:
        return memory.direction
    return wall_cut(memory.direction if memory.mode == ZIGZAGGING else away, outward, closeness)


@kernel
def zigzag_duration(rule: "Zigzag", world: World, me: Agent) -> float:
    """The time of one leg: a power law of exponent −2 in Janosov's form, uniform in Scott's."""
    shortest, longest = max(rule.zigzag_length, 1e-9) / me.speed, world.scale / me.speed
    if rule.scott:
        return uniform(me, shortest, longest)
    return 1 / uniform(me, 1 / longest, 1 / shortest)


class Direct(Rule):
    """Flees, follows the wall and slips between chasers (Janosov eqs. 15, 20–27)."""

    roles = (FLEE,)
    home = CHASE
    adaptive: ClassVar[tuple[str, ...]] = ("sensing_range", "zigzag_length")

    sensing_range: float = positive(80.0, "how far chasers are noticed", LENGTH, search=(5, 120))
    zigzag_length: float = param(
        20.0, "shortest zigzag leg, and the width of the turn at the wall", LENGTH, search=(0, 80)
    )
    friction: float = param(1.1, "pull towards the chasers' velocity", TIME, search=(0, 5))
    commits: bool = param(True, "holds a slip until it is through; if false, decides every tick")

    def steer(self, world: World, me: Agent) -> Vec:
        return escape(self, world, me, opponents(world, me, self.sensing_range))


class Zigzag(Direct):
    """Like `direct`, but runs in random directions when in panic (Janosov eqs. 16–19)."""

    adaptive = (*Direct.adaptive, "panic_threshold")

    panic_threshold: float = param(0.3, "panic above which it zigzags", high=1, search=(0, 1))
    form: Literal["janosov", "scott"] = param(
        "janosov", "`janosov`: a close chaser ends a leg; `scott`: legs of uniform time, never cut"
    )

    @derived
    def scott(self) -> bool:
        return self.form == "scott"

    def steer(self, world: World, me: Agent) -> Vec:
        memory = world.memories[me.index]
        chasers = opponents(world, me, self.sensing_range)
        if len(chasers):
            distance = math.sqrt(nearest(chasers, 1)[0].squared)
            if distance < self.zigzag_length and not self.scott:
                if memory.mode == ZIGZAGGING:
                    memory.mode = FLEEING
            elif (
                (memory.mode == FLEEING or elapsed(world) >= memory.until)
                and panic(distance, self.sensing_range) > self.panic_threshold
                and nearest_wall(world, me.position)[0] > self.zigzag_length
            ):
                memory.mode, memory.direction = ZIGZAGGING, random_direction(me, world.dim)
                memory.until = elapsed(world) + zigzag_duration(self, world, me)
        return escape(self, world, me, chasers)
