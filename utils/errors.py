"""The error that bad input raises, and the lookup that offers the nearest valid name."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class InputError(ValueError):
    """The caller's input cannot be used. The message names the cause; nothing has changed."""


class UnknownNameError(InputError):
    """A name is not among the valid ones. `name` is what the caller wrote."""

    name = ""


class NotRunningError(InputError, RuntimeError):
    """A call needs a running episode, and there is none."""


def choose(kind: str, name: object, valid: Iterable[str]) -> str:
    """Return the valid name that `name` spells, in any letter case, or refuse with a hint."""
    names = list(valid)
    spelling = str(name).strip().lower()
    for candidate in names:
        if candidate.lower() == spelling:
            return candidate
    close = difflib.get_close_matches(spelling, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    error = UnknownNameError(f"Unknown {kind} {name!r}.{hint} Valid: {', '.join(names) or 'none'}.")
    error.name = str(name)
    raise error


def whole_number(name: str, value: object, low: int, high: int | None = None) -> int:
    """Return `value` as an `int` if it is a whole number within the bounds, or refuse."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    bounds = f"of at least {low}" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{name} must be a whole number {bounds}, not {value!r}.")
