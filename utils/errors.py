"""The error that bad input raises, and the lookup that offers the nearest valid name."""

import copy
import difflib
from collections.abc import Iterable
from numbers import Integral
from typing import Self

_BRIEF = 60


class InputError(ValueError):
    """The caller's input cannot be used. The message names the cause; nothing has changed."""

    place = ""  # the file and line of the input, if it came from one

    def at(self, place: str) -> Self:
        """The same error, with a message that begins with where the input stood."""
        error = copy.copy(self)
        error.place, error.args = place, (f"{place}: {self}",)
        return error


class UnknownNameError(InputError):
    """A name is not among the valid ones. `name` is what the caller wrote."""

    name = ""


class NotRunningError(InputError, RuntimeError):
    """A call needs a running episode, and there is none."""


def brief(value: object) -> str:
    """A value for a message: a short line at most, and never a whole model or array."""
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    text = repr(value)
    if "\n" in text or " at 0x" in text:
        return f"a {type(value).__name__}"
    return text if len(text) <= _BRIEF else f"{text[:_BRIEF]}..."


def choose(kind: str, name: object, valid: Iterable[str]) -> str:
    """Return the valid name that `name` spells, in any letter case, or refuse with a hint."""
    names = list(valid)
    spelling = str(name).strip().lower()
    for candidate in names:
        if candidate.lower() == spelling:
            return candidate
    close = difflib.get_close_matches(spelling, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    choices = ", ".join(names) or "none"
    error = UnknownNameError(f"Unknown {kind} {brief(name)}.{hint} Valid: {choices}.")
    error.name = str(name)
    raise error


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an `int` if it is a whole number within the bounds, or refuse."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    bounds = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{name} must be a whole number {bounds}, not {brief(value)}.")
