"""What goes wrong in compiled code, which cannot raise: it is noted there and reported here."""

import math

import numpy as np

from swarmchase.jit.structs import refused_index
from swarmchase.physics import Agent, InputError, Vec, World, kernel, zero

# A fault's kind. A command that is not finite is a warning, and all others are errors.
RAISED, POSITION, VELOCITY, REWARD, OBSERVATION, TOO_MANY_NOTES, NO_ROOM, COMMAND = range(1, 9)
ERROR, WARNING = range(2)
# A fault's hook is its place here. The `steer` of control `n` is `STEER + n`.
HOOKS = ("place", "accelerate", "move", "resolve", "survey", "review", "reward", "sense", "measure")
ENGINE, STEER = len(HOOKS), len(HOOKS) + 1

_QUANTITIES = {
    POSITION: "a position",
    VELOCITY: "a velocity",
    REWARD: "a reward",
    OBSERVATION: "an observation",
    COMMAND: "a command",
}


class HookError(InputError):
    """A compiled method of a scenario or a rule went wrong. The worlds need a reset."""


@kernel
def report(world: World, kind: int, hook: int, agent: int) -> None:
    """Note a fault, unless an earlier one is waiting."""
    fault = world.faults[WARNING if kind == COMMAND else ERROR]
    if not fault.kind:
        fault.kind, fault.hook, fault.world_index, fault.agent_index = (
            kind,
            hook,
            world.index,
            agent,
        )


@kernel
def is_finite(vector: Vec) -> bool:
    """Whether no component is NaN or infinite."""
    return abs(vector.x) + abs(vector.y) + abs(vector.z) < math.inf


@kernel
def check_motion(world: World, me: Agent, hook: int) -> None:
    """Report a position or velocity that is not finite, and clear it so that it cannot spread."""
    if not (is_finite(me.velocity) and is_finite(me.position)):
        report(world, POSITION if is_finite(me.velocity) else VELOCITY, hook, me.index)
        me.position, me.velocity = zero(), zero()


def describe(fault: np.void, method: str, agent: str | None, metrics: list[str]) -> str:
    """A fault in a sentence. `method` and `agent` are the names of its hook and its agent."""
    kind, where = fault["kind"], f"world {fault['world_index']}"
    where = f"{agent} in {where}" if agent else where
    if kind == TOO_MANY_NOTES:
        return f"{method} noted more values for {where} than senses() declares."
    if kind == NO_ROOM:
        return f"The obstacles found no room in {where}. Lower n_obstacles or obstacle_radius."
    if kind == COMMAND:
        return f"{method} gave {where} a command that is not finite. It counts as rest."
    if kind != RAISED:
        return f"{method} gave {where} {_QUANTITIES[kind]} that is not finite."
    index, length = refused_index.tolist()
    refused_index[:] = -1
    if length < 0:
        return f"{method} raised an exception for {where}. Call it from Python to see which."
    hint = ""
    if method.endswith(".measure") and length == len(metrics):
        hint = f" The scenario declares these metrics: {', '.join(metrics) or 'none'}."
    return f"{method} used index {index} where there are {length} items, for {where}.{hint}"
