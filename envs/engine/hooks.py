"""Compiling the methods of a scenario and of a rule into entries that the engine calls."""

import functools
import re
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.errors import NumbaError, TypingError
from numba.extending import intrinsic

from swarmchase.jit.compiler import entry
from swarmchase.jit.gather import gather
from swarmchase.jit.simd import WIDTH, VecType
from swarmchase.jit.structs import Float32, subspan, type_of
from swarmchase.physics import InputError, Span, Vec, World, kernel, unit
from swarmchase.physics.frames import axes, inverse
from swarmchase.physics.packets import AgentRef, in_one_world, packet_at, padded
from swarmchase.physics.vectors import capped, zero
from swarmchase.scripted import Rule

from ..scenario import Scenario
from .structs import Engine

Adapter = tuple[Callable[..., None], tuple[Any, ...]]
_MUST_RETURN = "On every path, it must return"


def _insisting_on(kinds: Any, words: str) -> Any:
    """A pass-through for a method's result that compiles only if it is always of these kinds."""

    @intrinsic
    def check(typing_context: Any, value: Any) -> Any:
        if not isinstance(value, kinds):
            raise TypingError(f"{_MUST_RETURN} {words}.")
        return value(value), lambda context, builder, signature, values: values[0]

    return check


_a_vector = _insisting_on(VecType, "a Vec")
_a_number = _insisting_on(types.Number | types.Boolean, "a number")


def _placing(method: Any) -> Adapter:
    def hook(scenario: Span[Any], world: World) -> None:
        method(scenario[0], world)

    return hook, (World,)


def _for_each_world(method: Any) -> Adapter:
    def hook(scenario: Span[Any], worlds: Span[World]) -> None:
        for world in worlds:
            if world.busy:
                method(scenario[0], world)

    return hook, (Span[World],)


@kernel
def _regrouped(some: Span[AgentRef], room: Span[AgentRef], ruled: int) -> Span[AgentRef]:
    """A bunch of the living among `some`: all, or if `ruled` is 0 or 1, those that match it."""
    count = 0
    for member in some:
        room[count] = member
        count += member.agent.alive & (member.agent.ruled != 1 - ruled)
    return padded(room, count)


def _for_each_agent(method: Any) -> Adapter:
    def one_by_one(scenario: Span[Any], members: Span[AgentRef], room: Span[AgentRef]) -> None:
        for member in members:
            if member.agent.alive:
                method(scenario[0], member.world, member.agent)

    def vectorised(scenario: Span[Any], members: Span[AgentRef], room: Span[AgentRef]) -> None:
        for start in range(0, len(members), WIDTH):
            method(scenario[0], members[0].world, packet_at(members, start))

    def world_by_world(scenario: Span[Any], members: Span[AgentRef], room: Span[AgentRef]) -> None:
        start = 0
        while start < len(members):
            some = in_one_world(members, start)
            start += len(some)
            packet = _regrouped(some, room, -1)
            if len(packet):
                method(scenario[0], packet[0].world, packet)

    wide = world_by_world if method.__name__ == "survey" else vectorised
    return wide if hasattr(method, "is_vectorised") else one_by_one, (
        Span[AgentRef],
        Span[AgentRef],
    )


def _rewarding(method: Any) -> Adapter:
    def hook(scenario: Span[Any], members: Span[AgentRef], rewards: Span[Float32]) -> None:
        for member in members:
            rewards[member.seat] = _a_number(method(scenario[0], member.world, member.agent))

    return hook, (Span[AgentRef], Span[Float32])


def _sensing(method: Any) -> Adapter:
    def hook(scenario: Span[Any], members: Span[AgentRef], engine: Engine, team: int) -> None:
        for member in members:
            world, me, pen = member.world, member.agent, member.world.pen
            frame = axes(world.dim, me.position, me.forward, engine.sides[team].ego)
            pen.x_row, pen.y_row, pen.z_row = inverse(frame)
            pen.row = subspan(engine.observations, member.seat * engine.row_size, engine.row_size)
            pen.at = engine.senses_start
            method(scenario[0], world, me, pen)

    return hook, (Span[AgentRef], Engine, int)


def _measuring(method: Any) -> Adapter:
    def hook(scenario: Span[Any], world: World, values: Span[float]) -> None:
        method(scenario[0], world, values)

    return hook, (World, Span[float])


@kernel
def _rule_of(rules: Span[Any], member: AgentRef) -> Any:
    """The parameters that an agent follows: its own, or those of its whole team."""
    world, me = member.world, member.agent
    team = world.teams[me.team]
    return rules[world.slot * team.size + me.index - team.start if len(rules) > 1 else 0]


@kernel
def _command(world: World, drive: Vec) -> Vec:
    return unit(zero() + drive) if world.full_speed else capped(zero() + drive, 1.0)


def _steering(method: Any) -> Adapter:
    def one_by_one(
        rules: Span[Any], members: Span[AgentRef], room: Span[AgentRef], ruled: int
    ) -> None:
        for member in members:
            world, me = member.world, member.agent
            if me.alive and me.ruled == ruled:
                drive = _a_vector(method(_rule_of(rules, member), world, me))
                me.command = _command(world, drive)

    def vectorised(
        rules: Span[Any], members: Span[AgentRef], room: Span[AgentRef], ruled: int
    ) -> None:
        start = 0
        while start < len(members):
            some = in_one_world(members, start) if len(rules) == 1 else subspan(members, start, 1)
            start += len(some)
            packet = _regrouped(some, room, ruled)
            if len(packet):
                world, rule = packet[0].world, _rule_of(rules, packet[0])
                gather(packet).agent.command = _command(world, method(rule, world, packet))

    hook = vectorised if hasattr(method, "is_vectorised") else one_by_one
    return hook, (Span[AgentRef], Span[AgentRef], int)


_ADAPTERS = {
    "place": _placing,
    "accelerate": _for_each_agent,
    "move": _for_each_agent,
    "resolve": _for_each_world,
    "survey": _for_each_agent,
    "review": _for_each_world,
    "reward": _rewarding,
    "sense": _sensing,
    "measure": _measuring,
}
_OPTIONAL = ("accelerate", "resolve", "survey", "review", "sense")


def _compiled(owner: Any, name: str, adapt: Callable[[Any], Adapter]) -> int:
    hook, more = adapt(kernel(getattr(owner, name)))
    hints = (Span[owner], *more)
    try:
        return entry(hook, tuple(type_of(hint) for hint in hints), owner.name)
    except NumbaError as error:
        raise InputError(f"{owner.__name__}.{name} cannot be compiled. {_cause(error)}") from error


def _cause(error: NumbaError) -> str:
    """The innermost complaint in numba's nested report, with the line that it points at."""
    if ours := re.search(f"{_MUST_RETURN}.*", str(error)):
        return ours[0]
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    starts = [n for n, line in enumerate(lines) if "Failed in nopython mode" in line]
    inner = lines[starts[-1] + 1 :] if starts else lines
    said = " ".join([inner[0], *[line for line in inner if line.startswith("File ")][:1]])
    return f"It may use numbers, Vec, the math module and @kernel functions. numba says: {said}"


@functools.cache
def scenario_hooks(kind: type[Scenario]) -> dict[str, int]:
    """The address of each compiled method; 0 for an optional one that is not written."""
    return {
        name: 0
        if name in _OPTIONAL and getattr(kind, name) is getattr(Scenario, name)
        else _compiled(kind, name, adapt)
        for name, adapt in _ADAPTERS.items()
    }


@functools.cache
def rule_hook(kind: type[Rule]) -> int:
    """The address of a rule's compiled `steer`."""
    if kind.steer is Rule.steer:
        raise InputError(f"{kind.__name__} has no steer method.")
    return _compiled(kind, "steer", _steering)
