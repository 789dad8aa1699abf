"""Compiling with numba, and caching the result under a digest of all that it depends on.

A *kernel* is a plain function that compiled code may call. An *entry* is a kernel compiled to a
C function with an address, so the engine, each scenario and each rule compile and cache apart.
"""

import functools
import hashlib
import logging
import secrets
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.extending import register_jitable

from swarmchase.utils.errors import InputError

from .freezing import KERNEL_MARK, Frozen, is_ours
from .numba_internals import KERNEL_OPTIONS, KernelPipeline, compile_entry, load_entry
from .simd import FAST_MATH

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"fastmath": set(FAST_MATH), "error_model": "numpy"}
_log = logging.getLogger("swarmchase.compiler")
_entries: dict[str, Any] = {}
_compiling = threading.Lock()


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
    register_jitable(pipeline_class=KernelPipeline, **options)(function)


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
            _entries[key] = _built(frozen, key, numba.void(*argument_types), label)
    return cast(int, _entries[key].address)


def _built(frozen: Frozen, key: str, signature: Any, label: str) -> Any:
    """The key goes into the names of symbols and of cache files, so that no two can clash."""
    frozen.function.__name__ = frozen.function.__qualname__ = f"entry_{key}"
    if frozen.is_described and (found := load_entry(frozen.function, signature, dict(_OPTIONS))):
        return found
    _log.info("Compiling %s", label)
    for copy in frozen.kernels:
        copy.__qualname__ += f"_{key}"
        _register(copy)
    return compile_entry(frozen.function, signature, dict(_OPTIONS), frozen.is_described)


@functools.cache
def _platform() -> str:
    """All that shapes machine code besides the function: the compilers and the processor."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    return f"{hashlib.sha256(sources).hexdigest()} {versions} {numba.config.OPT} {_processor()}"


def _processor() -> str:
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    try:
        host_features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on some systems
        host_features = ""
    host = f"{binding.get_process_triple()} {binding.get_host_cpu_name()} {host_features}"
    return f"{host} {name} {features} {numba.config.ENABLE_AVX}"
