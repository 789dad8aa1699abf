"""Compiling with numba, and caching the result under a digest of all that it depends on.

A *kernel* is a plain function that compiled code may call. An *entry* is a kernel compiled to a
C function with an address, so the engine, each scenario and each rule compile and cache apart.
"""

import contextlib
import contextvars
import enum
import functools
import gc
import hashlib
import logging
import secrets
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.extending import register_jitable

from swarmchase.utils.errors import InputError

from . import cache, machine_code
from .freezing import KERNEL_MARK, Frozen, is_ours
from .numba_internals import (
    KERNEL_OPTIONS,
    KernelPipeline,
    LeanPipeline,
    has_shortcuts,
    link_in_numba,
    translate,
)
from .simd import FAST_MATH

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"fastmath": set(FAST_MATH), "error_model": "numpy"}
_log = logging.getLogger("swarmchase.compiler")
_entries: dict[str, int] = {}
_compiling = threading.Lock()
_kept: list[Any] = []  # what owns the code that numba has linked
# After waiting this many seconds for another process, which may be suspended, compile it here.
_PATIENCE = 120


class Effort(enum.Enum):
    """How far `entry` goes before it raises `NotReadyError`."""

    LOAD = enum.auto()
    COMPILE_IF_FREE = enum.auto()  # unless another process is compiling the same
    COMPILE = enum.auto()


class NotReadyError(Exception):
    """An entry needs more than the present `effort`."""


effort = contextvars.ContextVar("effort", default=Effort.COMPILE)


def kernel(function: Function) -> Function:
    """Let rules, scenarios and other kernels call `function`. It is inlined where it is used.

    It stays a plain function, which Python can call too.
    """
    if not getattr(function, KERNEL_MARK, False):
        setattr(function, KERNEL_MARK, True)
        _register(function)
    return function


def _register(function: Any) -> None:
    """Teach numba a function. Indices into users' own NumPy arrays are always checked."""
    options = {**KERNEL_OPTIONS, **_OPTIONS, "boundscheck": not _is_in_package(function)}
    pipeline = LeanPipeline if _is_in_package(function) else KernelPipeline
    register_jitable(pipeline_class=pipeline, **options)(function)


def _is_in_package(function: Any) -> bool:
    return is_ours(function) and function.__module__ != Frozen.__module__


def entry(function: Any, argument_types: tuple[Any, ...], label: str) -> int:
    """Compile `function`, or load it from the cache, and return its address."""
    if numba.config.DISABLE_JIT:
        raise InputError("swarmchase needs numba's compiler: unset NUMBA_DISABLE_JIT.")
    with _compiling:
        frozen = Frozen(function)
        contents = frozen.digest if frozen.is_described else secrets.token_hex()
        key = hashlib.sha256(f"{_platform()} {argument_types} {contents}".encode()).hexdigest()[:24]
        if key not in _entries:
            _entries[key] = _loaded(key) or _built(frozen, key, argument_types, label)
    return _entries[key]


def _loaded(key: str) -> int:
    code = cache.read(key)
    return machine_code.load(code, f"entry_{key}") if code else 0


def _built(frozen: Frozen, key: str, argument_types: tuple[Any, ...], label: str) -> int:
    """Compile an entry, unless another process turns out to have done so meanwhile."""
    if effort.get() == Effort.LOAD:
        raise NotReadyError
    may_wait = effort.get() == Effort.COMPILE
    lock = cache.lock(key, _PATIENCE if may_wait else 0)
    with lock if frozen.is_described else contextlib.nullcontext(True) as is_free:
        if not (is_free or may_wait):
            raise NotReadyError
        if address := _loaded(key):
            return address
        _log.info("Compiling %s", label)
        with _collector_paused():
            return _compiled(frozen, key, numba.void(*argument_types))


def _compiled(frozen: Frozen, key: str, signature: Any) -> int:
    """The key goes into the names of symbols, so that no two can clash."""
    symbol = frozen.function.__name__ = frozen.function.__qualname__ = f"entry_{key}"
    for copy in frozen.kernels:
        copy.__qualname__ += f"_{key}"
        _register(copy)
    if not has_shortcuts():
        _kept.append(numba.cfunc(signature, **_OPTIONS)(frozen.function))
        return int(_kept[-1].address)
    module, is_portable = translate(frozen.function, signature, dict(_OPTIONS), symbol)
    if not (frozen.is_described and is_portable):
        library, address = link_in_numba(module, symbol)
        _kept.append(library)
        return address
    code = machine_code.object_code(module, symbol)
    cache.write(key, code)
    return machine_code.load(code, symbol)


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """numba makes millions of objects that live on, and the collector would walk them all."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@functools.cache
def _platform() -> str:
    """All that shapes machine code besides the function: the compilers and the processor."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__)
    settings = (int(numba.config.OPT), numba.config.BOUNDSCHECK, np.__version__.partition(".")[0])
    target = (binding.get_process_triple(), *machine_code.processor())
    return f"{hashlib.sha256(sources).hexdigest()} {versions} {settings} {target}"
