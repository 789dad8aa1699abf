"""The engine's own entries: the operations on worlds, and the loop that runs a list of them."""

import ctypes
import functools
from typing import Any

from swarmchase.jit.compiler import entry
from swarmchase.jit.machine_code import require_fitting_host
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


@functools.cache
def runner_address(debug: bool) -> int:
    """The address of `blocks.run`."""
    types = type_of(Worker, Mode(debug)), type_of(Span[int]), type_of(int)
    return entry(run, types, "the engine")


@functools.cache
def runner(debug: bool) -> Any:
    """`blocks.run`, as a function that Python can call."""
    require_fitting_host()
    return _RUN(runner_address(debug))


@functools.cache
def operation_address(operation: Any, mode: Mode) -> int:
    """The address of one operation."""
    operation = guarded(operation) if mode.is_checked else operation
    return entry(operation, (type_of(Worker, mode),), "the engine")


@functools.cache
def observer(dim: int, varies: bool, mode: Mode) -> int:
    """The address of the entry that writes the observations."""
    return operation_address(observing(dim, varies), mode)


@functools.cache
def program(operations: tuple[Any, ...], mode: Mode) -> tuple[Any, int]:
    """The addresses of some operations as a C array, and their number."""
    addresses = [operation_address(operation, mode) for operation in operations]
    return (ctypes.c_int64 * len(addresses))(*addresses), len(addresses)
