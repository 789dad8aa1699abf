"""Compiling kernels with numba, and caching them under a key made of all their sources.

A *kernel* is a plain function that compiled code may call. An *entry* is a kernel compiled to a
C function with an address, so the engine, each scenario and each rule compile and cache apart.
"""

import contextlib
import functools
import hashlib
import logging
import marshal
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Every fast-math flag but those that assume away NaN and infinity.
FAST_MATH = ("contract", "reassoc", "arcp", "nsz", "afn")
_OPTIONS = {"fastmath": set(FAST_MATH), "error_model": "numpy"}
_log = logging.getLogger("swarmchase.compiler")
_kernels: set[Callable[..., Any]] = set()
_entries: dict[str, CFunc] = {}
_compiling = threading.Lock()


class _Unfinished(JITCodeLibrary):
    """A kernel's code, left as it is. Optimising only whole entries halves the time to compile."""

    # numba would hand the machine code its Python environment; there is no machine code.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Optimised(JITCodeLibrary):
    """An entry's code. LLVM's own vectorisers would only bloat the short loops over records."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(
            loop_vectorize=False, slp_vectorize=False
        )
        passes.run(self._final_module, builder)


def _compiler_into(library: type[JITCodeLibrary]) -> type[Compiler]:
    class IntoLibrary(Compiler):
        def __init__(self, typing_context: Any, target: Any, _: Any, *rest: Any) -> None:
            code = library(target.codegen(), "swarmchase")
            code.enable_object_caching()
            super().__init__(typing_context, target, code, *rest)

    return IntoLibrary


def kernel(function: Function) -> Function:
    """Let rules, scenarios and other kernels call `function`. It is inlined where it is used."""
    if function not in _kernels:
        _kernels.add(function)
        inlined = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        register_jitable(pipeline_class=_compiler_into(_Unfinished), **inlined, **_OPTIONS)(
            function
        )
    return function


@intrinsic
def invoke(typing_context: Any, address: Any, *arguments: Any) -> Any:
    """In a kernel, call the entry at `address`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], i) for i in range(len(signature.args[1]))]
        prototype = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), passed)
        return context.get_dummy_value()

    return types.void(types.int64, types.StarArgTuple.from_types(arguments)), generate


def entry(function: Any, argument_types: tuple[Any, ...], label: str) -> int:
    """Compile `function`, or load it from the cache, and return its address."""
    digest = hashlib.sha256(_physics_sources() + repr(argument_types).encode())
    for part in _ingredients(function, set()):
        digest.update(part)
    name = f"entry_{digest.hexdigest()[:24]}"
    with _compiling:
        if name not in _entries:
            named = FunctionType(
                function.__code__, function.__globals__, name, closure=function.__closure__
            )
            named.__qualname__ = name
            compiled: Any = CFunc(
                named, (argument_types, types.void), {}, dict(_OPTIONS), _compiler_into(_Optimised)
            )
            with contextlib.suppress(RuntimeError):  # numba found no writable folder
                compiled._cache = _Cache(named)
                compiled._cache.label = label
            compiled.compile()
            _entries[name] = compiled
    return cast(int, _entries[name].address)


class _Cache(FunctionCache):
    """numba's cache, for a function whose name is already a digest of all that it depends on."""

    label = ""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        result = None
        rtsys.initialize(target_context)  # cached code may call numba's runtime
        with contextlib.suppress(Exception):  # a damaged cache file is a miss
            result = self._load_overload(sig, target_context)
        if result is None:
            _log.info("Compiling %s", self.label)
        return result

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk or a damaged index costs only time
            super().save_overload(sig, data)


@functools.cache
def _physics_sources() -> bytes:
    return b"".join(_file_digest(str(path)) for path in sorted(Path(__file__).parent.glob("*.py")))


@functools.cache
def _file_digest(path: str) -> bytes:
    try:
        return hashlib.sha256(Path(path).read_bytes()).digest()
    except OSError:
        return b""


def _ingredients(value: Any, seen: set[int]) -> Iterator[bytes]:
    """The source of a function and of all that it calls, and the constants that they read."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, int | float | str | tuple | np.generic):
        yield repr(value).encode()
    elif isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        code = value.__code__
        yield value.__qualname__.encode() + _file_digest(code.co_filename)
        yield marshal.dumps(code.replace(co_filename=""), 2)
        used = [value.__globals__[name] for name in code.co_names if name in value.__globals__]
        for module in [item for item in used if isinstance(item, ModuleType)]:
            if module is not np:
                used += [vars(module)[name] for name in code.co_names if name in vars(module)]
        for item in used + [cell.cell_contents for cell in value.__closure__ or ()]:
            yield from _ingredients(item, seen)
