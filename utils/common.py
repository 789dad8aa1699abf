"""Two conventions of the public functions' arguments."""

from collections.abc import Callable
from typing import Any

# Called with the work done so far and its total.
Progress = Callable[[int, int], None]


def listed(given: Any) -> list[Any]:
    """An option that takes nothing, one value, or a list of values, as a list."""
    return list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
