"""The engine's own entries: the operations on worlds, and the loop that runs a list of them."""

import ctypes
import functools
from typing import Any

from swarmchase.jit.compiler import entry
from swarmchase.jit.records import Span
from swarmchase.jit.structs import Mode, type_of

from .blocks import guarded, run
from .commands import advise
from .episodes import observe_anew, place, settle
from .observations import observing
from .state import write_states
from .step import step
from .structs import Worker

# What `Runtime.run` can do to worlds. Each is compiled when it is first needed.
STEP, PLACE, SETTLE = (step,), (place,), (settle, observe_anew)
START, OBSERVE, ADVISE = (*PLACE, *SETTLE), (observe_anew,), (advise,)
STATE = (write_states,)
_RUN = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


def mode_for(debug: bool, dim: int, is_large: bool, hides: bool) -> Mode:
    """Leave out the code for a third dimension, for trees and for hidden agents where it is not
    needed, since it slows the innermost loops. In debug mode, one form serves all batches."""
    unused: list[str] = []
    if dim == 2 and not debug:
        unused += ["Agent.z", "Neighbour.z"]
    if not (is_large or debug):
        unused += ["World.is_large", "World.reorders"]
    if not (hides or debug):
        unused += ["World.hides", "World.obstacles"]
    return Mode(debug, tuple(unused))


@functools.cache
def runner(debug: bool) -> Any:
    """`blocks.run`, as a function that Python can call."""
    types = type_of(Worker, Mode(debug)), type_of(Span[int]), type_of(int)
    return _RUN(entry(run, types, "the engine"))


def _address(operation: Any, mode: Mode) -> int:
    operation = guarded(operation) if mode.is_checked else operation
    return entry(operation, (type_of(Worker, mode),), "the engine")


@functools.cache
def observer(dim: int, mode: Mode) -> int:
    """The address of the entry that writes the observations."""
    return _address(observing(dim), mode)


@functools.cache
def program(operations: tuple[Any, ...], mode: Mode) -> tuple[Any, int]:
    """The addresses of some operations as a C array, and their number."""
    addresses = [_address(operation, mode) for operation in operations]
    return (ctypes.c_int64 * len(addresses))(*addresses), len(addresses)
