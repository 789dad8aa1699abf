"""The loops through which the engine calls a scenario's methods and a rule's `steer`.

Each function here takes a method and returns the function to compile, with the annotations of its
arguments after the first, which holds the parameters. `hook` is the method's number in a fault.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from swarmchase.jit.gather import gather
from swarmchase.jit.records import Float32
from swarmchase.jit.scalars import a_number, a_vector
from swarmchase.jit.simd import WIDTH, double, is_any, lane_of, where
from swarmchase.jit.spans import clear, subspan
from swarmchase.physics import TORUS, Agent, Span, Vec, World, dot, kernel, members, unit
from swarmchase.physics.frames import axes, inverse
from swarmchase.physics.messages import said_by
from swarmchase.physics.packets import AgentRef, in_one_world, packet_at, padded
from swarmchase.physics.vectors import capped, zero

from .faults import (
    COMMAND,
    OBSERVATION,
    RAISED,
    REWARD,
    STEER,
    TOO_MANY_NOTES,
    check_motion,
    report,
)
from .structs import ControlStruct, Engine

Refs = Span[AgentRef]
Loop = tuple[Callable[..., None], tuple[Any, ...]]
ANY_CONTROL = -1


class AlwaysChecked(NamedTuple):
    """An argument whose indices are checked outside debug mode too."""

    hint: Any


class Checks(NamedTuple):
    """What a loop looks for besides exceptions. These are constants of the compiled code."""

    motion: bool  # positions, velocities and observations that are not finite
    debug: bool


@kernel
def _parameters_of(scenarios: Span[Any], world: World) -> Any:
    return scenarios[world.index if world.varies else 0]


@kernel
def _own_parameters(scenarios: Span[Any], world: World, me: Agent) -> Any:
    """The `self` of a hook for one agent, in `Engine.agent_parameters`."""
    if world.has_kinds:
        return scenarios[world.index * len(world.traits) + me.index]
    return _parameters_of(scenarios, world)


@kernel
def _alike(refs: Refs, start: int) -> Refs:
    """Up to eight agents from `start` on who share their parameters."""
    return subspan(refs, start, 1) if refs[0].world.has_kinds else in_one_world(refs, start)


@kernel
def _check_all(world: World, hook: int) -> None:
    for me in world.agents:
        check_motion(world, me, hook)


@kernel
def _regrouped(some: Refs, room: Refs, control: int) -> Refs:
    """A packet of those among `some` who live, and follow `control`."""
    count = 0
    for ref in some:
        room[count] = ref
        count += ref.agent.alive & ((ref.agent.control == control) | (control == ANY_CONTROL))
    return padded(room, count)


def for_one_world(method: Any, hook: int, checks: Checks) -> Loop:
    """For `place`."""
    checks_motion = checks.motion

    def loop(scenarios: Span[Any], world: World) -> None:
        try:
            method(_parameters_of(scenarios, world), world)
        except Exception:
            report(world, RAISED, hook, -1)
        if checks_motion:
            _check_all(world, hook)

    return loop, (World,)


def for_each_world(method: Any, hook: int, checks: Checks) -> Loop:
    """For `resolve` and `review`."""
    for_one = kernel(for_one_world(method, hook, checks)[0])

    def loop(scenarios: Span[Any], worlds: Span[World]) -> None:
        for world in worlds:
            if world.busy:
                for_one(scenarios, world)

    return loop, (Span[World],)


def for_each_agent(method: Any, hook: int, checks: Checks) -> Loop:
    """For `accelerate`, `move` and `survey`."""
    checks_motion = checks.motion

    def loop(scenarios: Span[Any], refs: Refs, room: Refs) -> None:
        for ref in refs:
            if ref.agent.alive:
                try:
                    method(_own_parameters(scenarios, ref.world, ref.agent), ref.world, ref.agent)
                except Exception:
                    report(ref.world, RAISED, hook, ref.agent.index)
                if checks_motion:
                    check_motion(ref.world, ref.agent, hook)

    return loop, (Refs, Refs)


def for_each_packet(method: Any, hook: int, checks: Checks, varies: bool = False) -> Loop:
    """For a vectorised `accelerate` or `move`. Only if `varies` may worlds or agents differ."""
    checks_motion = checks.motion

    def loop(scenarios: Span[Any], refs: Refs, room: Refs) -> None:
        try:
            for start in range(0, len(refs), WIDTH):
                packet, first = packet_at(refs, start), refs[0].world
                if varies:
                    worlds = gather(packet).world
                    own = worlds.index
                    if first.has_kinds:
                        own = own * len(first.traits) + double(gather(packet).agent.index)
                    method(scenarios[own], worlds, packet)
                else:
                    method(scenarios[0], first, packet)
        except Exception:
            report(refs[0].world, RAISED, hook, -1)
        if checks_motion:
            for ref in refs:
                check_motion(ref.world, ref.agent, hook)

    return loop, (Refs, Refs)


def for_packets_of_each_world(method: Any, hook: int, checks: Checks) -> Loop:
    """For a vectorised `survey`."""

    def loop(scenarios: Span[Any], refs: Refs, room: Refs) -> None:
        start = 0
        while start < len(refs):
            some = _alike(refs, start)
            start += len(some)
            packet, world = _regrouped(some, room, ANY_CONTROL), some[0].world
            if len(packet):
                try:
                    method(_own_parameters(scenarios, world, some[0].agent), world, packet)
                except Exception:
                    report(world, RAISED, hook, -1)

    return loop, (Refs, Refs)


def rewarding(method: Any, hook: int, checks: Checks) -> Loop:
    """For `reward`."""

    def loop(scenarios: Span[Any], refs: Refs, room: Refs, rewards: Span[Float32]) -> None:
        for ref in refs:
            world, me = ref.world, ref.agent
            try:
                reward: Any = np.float32(
                    a_number(method(_own_parameters(scenarios, world, me), world, me))
                )
                rewards[ref.row] = reward
                if not abs(reward) < math.inf:
                    report(world, REWARD, hook, me.index)
            except Exception:
                report(world, RAISED, hook, me.index)

    return loop, (Refs, Refs, Span[Float32])


def rewarding_packets(method: Any, hook: int, checks: Checks) -> Loop:
    """For a vectorised `reward`."""

    def loop(scenarios: Span[Any], refs: Refs, room: Refs, rewards: Span[Float32]) -> None:
        start = 0
        while start < len(refs):
            some = _alike(refs, start)
            start, world = start + len(some), some[0].world
            for lane in range(len(some)):
                room[lane] = some[lane]
            try:
                own = _own_parameters(scenarios, world, some[0].agent)
                earned = method(own, world, padded(room, len(some)))
                for lane in range(len(some)):
                    rewards[some[lane].row] = lane_of(earned, lane)
            except Exception:
                report(world, RAISED, hook, -1)

    return loop, (Refs, Refs, Span[Float32])


def sensing(method: Any, hook: int, checks: Checks) -> Loop:
    """For `sense`."""
    checks_values, is_debugging = checks

    def loop(scenarios: Span[Any], refs: Refs, engine: Engine, control: ControlStruct) -> None:
        start, length = engine.senses_start, engine.senses_end - engine.senses_start
        for ref in refs:
            world, me, pen = ref.world, ref.agent, ref.world.pen
            frame = axes(world.dim, me.position, me.forward, control.ego)
            pen.x_row, pen.y_row, pen.z_row = inverse(frame)
            pen.row = subspan(engine.observations, ref.row * engine.row_size + start, length)
            pen.at = 0
            try:
                method(_own_parameters(scenarios, world, me), world, me, pen)
            except Exception:
                report(world, RAISED, hook, me.index)
            if is_debugging and pen.at > length:
                report(world, TOO_MANY_NOTES, hook, me.index)
            if checks_values:
                for value in pen.row:
                    if not abs(value) < math.inf:
                        report(world, OBSERVATION, hook, me.index)

    return loop, (Refs, Engine, ControlStruct)


def measuring(method: Any, hook: int, checks: Checks) -> Loop:
    """For `measure`."""

    def loop(scenarios: Span[Any], world: World, values: Span[float]) -> None:
        try:
            method(_parameters_of(scenarios, world), world, values)
        except Exception:
            report(world, RAISED, hook, -1)

    return loop, (World, AlwaysChecked(Span[float]))


@kernel
def _rule_of(rules: Span[Any], world: World, me: Agent, width: int) -> Any:
    """The parameters that an agent follows: its own, its world's, or those of all worlds."""
    return rules[world.index * width + (me.index - world.teams[me.team].start if width > 1 else 0)]


@kernel
def _decides_now(rule: Any, world: World) -> bool:
    if rule.decision_interval == 0:
        return True
    return world.episode.ticks % max(round(rule.decision_interval / world.dt), 1) == 0


@kernel
def _command(world: World, drive: Vec) -> tuple[Vec, Any]:
    """The command for what a rule returns, and whether that was not finite, and so means rest."""
    squared = dot(drive, drive)
    sound = where(squared < math.inf, drive, zero())
    command = unit(sound) if world.full_speed else capped(sound, 1.0)
    return command, where(squared < math.inf, 0.0, 1.0) > 0


def steering(method: Any, checks: Checks) -> Loop:
    """For `steer`. A rule may read what its mates have just chosen, so they go in the order of
    their indices, although a large world lists them leaf by leaf. Only a torus does not."""
    checks_motion, is_debugging = checks

    def loop(rules: Span[Any], refs: Refs, room: Refs, control: int, width: int) -> None:
        if not len(refs):
            return
        by_index = refs[0].world.is_large and refs[0].world.arena != TORUS
        team = members(refs[0].world, refs[0].agent.team)
        for n in range(len(team) if by_index else len(refs)):
            world, me = (refs[0].world, team[n]) if by_index else (refs[n].world, refs[n].agent)
            rule = _rule_of(rules, world, me, width)
            if me.alive and me.control == control and _decides_now(rule, world):
                if world.message_size:
                    clear(said_by(world, me))
                try:
                    drive = a_vector(method(rule, world, me))
                    me.command, is_wrong = _command(world, drive)
                    if is_debugging and is_wrong:
                        report(world, COMMAND, STEER + control, me.index)
                except Exception:
                    report(world, RAISED, STEER + control, me.index)
                if checks_motion:
                    check_motion(world, me, STEER + control)

    return loop, (Refs, Refs, int, int)


def steering_packets(method: Any, checks: Checks) -> Loop:
    """For a vectorised `steer`."""
    is_debugging = checks.debug

    def loop(rules: Span[Any], refs: Refs, room: Refs, control: int, width: int) -> None:
        start = 0
        while start < len(refs):
            some = in_one_world(refs, start) if width <= 1 else subspan(refs, start, 1)
            start += len(some)
            packet, world = _regrouped(some, room, control), some[0].world
            rule = _rule_of(rules, world, some[0].agent, width)
            if len(packet) and _decides_now(rule, world):
                for lane in range(len(packet) if world.message_size else 0):
                    clear(said_by(world, packet[lane].agent))
                try:
                    drive = method(rule, world, packet)
                    gather(packet).agent.command, is_wrong = _command(world, drive)
                    if is_debugging and is_any(is_wrong):
                        report(world, COMMAND, STEER + control, -1)
                except Exception:
                    report(world, RAISED, STEER + control, -1)

    return loop, (Refs, Refs, int, int)
