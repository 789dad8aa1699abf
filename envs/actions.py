"""The three kinds of action: a command, one of a few directions, or a rule's parameters."""

import functools
import itertools
from typing import Any

import numpy as np
from gymnasium import spaces

from swarmchase.physics import InputError

KINDS = ("continuous", "discrete", "rule")


@functools.cache
def directions(dim: int, message_size: int = 0) -> np.ndarray:
    """What each discrete action asks for. Action `i` has the base-3 digits of `i` as components,
    the first axis lowest, with 2 standing for −1; so 0 rests, 1 goes ahead and 2 goes back.

    With messages, action `i + 3**dim * word` says a word too. Word 0 is silence, words 1 and 2 set
    the message's first number to 1 and −1, words 3 and 4 its second, and so on.
    """
    motions = [digits[::-1] for digits in itertools.product((0.0, 1.0, -1.0), repeat=dim)]
    words = [sign * unit + 0 for unit in np.eye(message_size) for sign in (1, -1)]
    return np.array([[*x, *word] for word in [np.zeros(message_size), *words] for x in motions])


def directions_among(count: int, message_size: int) -> np.ndarray:
    """The table of `directions` that has `count` actions."""
    return directions(2 if count == 9 * (2 * message_size + 1) else 3, message_size)


def action_space(kind: str, size: int, message_size: int = 0) -> spaces.Space:
    """The space of one agent's actions, which have `size` components or choose among directions.

    A message follows, unless they are a rule's parameters: then the rule speaks.
    """
    if kind == "discrete":
        return spaces.Discrete(len(directions(size, message_size)))
    return spaces.Box(-1.0, 1.0, (size + message_size * (kind != "rule"),), np.float32)


def other_kind(
    shape: tuple[int, ...], agents: tuple[int, ...], each: tuple[int, ...], message_size: int = 0
) -> str:
    """A sentence for an error, if actions of this `shape` look like those of another kind.

    `agents` is the shape of the agents, and `each` that of the action which each should give.
    """
    if shape[: len(agents)] != agents or (given := shape[len(agents) :]) == each:
        return ""
    if message_size and each and given == (each[0] - message_size,):
        return f" The motion is followed by a message of {message_size}; zeros are silence."
    if given in ((9,), (27,)):
        return ' For scores of discrete actions, give their argmax, with action="discrete".'
    if each and given in ((), (1,)):
        return ' One number an agent looks like a discrete action, which needs action="discrete".'
    if not each and given in ((2,), (3,)):
        return ' A vector an agent looks like a continuous action, and here action="discrete".'
    return ""


def numbers(
    label: str,
    value: Any,
    shape: tuple[int, ...] | None,
    agents: tuple[int, ...] | None = None,
    message_size: int = 0,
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
        cause = (
            ""
            if agents is None
            else other_kind(array.shape, agents, shape[len(agents) :], message_size)
        )
        raise InputError(f"{label} must have shape {shape}, not {array.shape}.{cause}")
    if np.count_nonzero(np.isfinite(array)) != array.size:  # quicker than `all` on a few numbers
        raise InputError(f"{label} must be finite, but NaN or infinity is there.")
    return array


def decoded(
    label: str, value: Any, agents: tuple[int, ...], space: Any, message_size: int
) -> np.ndarray:
    """Actions from `space` for an array of agents, checked, and as directions if discrete."""
    if space.shape:
        return numbers(label, value, agents + space.shape, agents, message_size)
    table, array = directions_among(space.n, message_size), numbers(label, value, agents, agents)
    whole = array if array.dtype.kind == "i" else array.clip(0, len(table)).astype(np.intp)
    whole = np.arange(len(table)).take(whole, mode="clip")  # quicker than `clip` on a few numbers
    if np.count_nonzero(whole != array):
        wrong = array[whole != array].flat[0]
        raise InputError(f"{label} must be whole, from 0 to {len(table) - 1}, not {wrong}.")
    return table.take(whole, axis=0)
