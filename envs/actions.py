"""The three kinds of action: a command, one of a few directions, or a rule's parameters."""

import functools
import itertools
from typing import Any

import numpy as np
from gymnasium import spaces

from swarmchase.physics import InputError

KINDS = ("continuous", "discrete", "rule")


@functools.cache
def directions(dim: int) -> np.ndarray:
    """What each discrete action asks for. Action `i` has the base-3 digits of `i` as components,
    the first axis lowest, with 2 standing for −1; so 0 rests, 1 goes ahead and 2 goes back."""
    return np.array([digits[::-1] for digits in itertools.product((0.0, 1.0, -1.0), repeat=dim)])


def action_space(kind: str, size: int) -> spaces.Space:
    """The space of one agent's actions, which have `size` components or choose among directions."""
    if kind == "discrete":
        return spaces.Discrete(3**size)
    return spaces.Box(-1.0, 1.0, (size,), np.float32)


def other_kind(shape: tuple[int, ...], agents: tuple[int, ...], each: tuple[int, ...]) -> str:
    """A sentence for an error, if actions of this `shape` look like those of another kind.

    `agents` is the shape of the agents, and `each` that of the action which each should give.
    """
    if shape[: len(agents)] != agents or (given := shape[len(agents) :]) == each:
        return ""
    if given in ((9,), (27,)):
        return ' For scores of discrete actions, give their argmax, with action="discrete".'
    if each and given in ((), (1,)):
        return ' One number an agent looks like a discrete action, which needs action="discrete".'
    if not each and given in ((2,), (3,)):
        return ' A vector an agent looks like a continuous action, and here action="discrete".'
    return ""


def numbers(
    label: str, value: Any, shape: tuple[int, ...] | None, agents: tuple[int, ...] | None = None
) -> np.ndarray:
    """`value` as an array of finite real numbers, of `shape` if given, or an error saying why.

    If the numbers are actions, `agents` is the part of the shape that counts the agents.
    """
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{label} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiu":
        raise InputError(f"{label} must hold real numbers, not {value!r:.60}.")
    if array.shape != shape and shape is not None:
        cause = "" if agents is None else other_kind(array.shape, agents, shape[len(agents) :])
        raise InputError(f"{label} must have shape {shape}, not {array.shape}.{cause}")
    if np.count_nonzero(np.isfinite(array)) != array.size:  # quicker than `all` on a few numbers
        raise InputError(f"{label} must be finite, but NaN or infinity is there.")
    return array


def decoded(label: str, value: Any, agents: tuple[int, ...], space: Any) -> np.ndarray:
    """Actions from `space` for an array of agents, checked, and as directions if discrete."""
    if space.shape:
        return numbers(label, value, agents + space.shape, agents)
    table, array = directions(2 if space.n == 9 else 3), numbers(label, value, agents, agents)
    whole = array if array.dtype.kind == "i" else array.clip(0, len(table)).astype(np.intp)
    whole = np.arange(len(table)).take(whole, mode="clip")  # quicker than `clip` on a few numbers
    if np.count_nonzero(whole != array):
        wrong = array[whole != array].flat[0]
        raise InputError(f"{label} must be whole, from 0 to {len(table) - 1}, not {wrong}.")
    return table.take(whole, axis=0)
