"""Every name of numba's that is not public. No other file imports from `numba.core`.

The names in `__all__` have no public counterpart, and extensions commonly use them. The two
pipelines and the cache only save time: where they do not fit numba, its public route is taken.
"""

import contextlib
import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.imputils import RefType, iternext_impl, lower_constant
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import register_jitable

__all__ = [
    "AttributeTemplate",
    "Conversion",
    "RefType",
    "cgutils",
    "iternext_impl",
    "lower_constant",
]

try:
    from numba.core.caching import FunctionCache
    from numba.core.ccallback import CFunc
    from numba.core.codegen import JITCodeLibrary
    from numba.core.runtime import rtsys
except ImportError:  # `has_shortcuts` then says no
    FunctionCache = CFunc = JITCodeLibrary = rtsys = object  # type: ignore[assignment, misc]

KERNEL_OPTIONS = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def raise_in(context: Any, builder: Any, error: type[Exception]) -> None:
    """Emit code that raises an exception."""
    context.call_conv.return_user_exc(builder, error)


def recompiled(dispatcher: Any, function: Callable[..., Any]) -> Any:
    """A function under `numba.jit`, with the options and any fixed signatures of another."""
    signatures = None if dispatcher._can_compile else list(dispatcher.nopython_signatures)
    return numba.jit(signatures, locals=dispatcher.locals, **dispatcher.targetoptions)(function)


class _KernelLibrary(JITCodeLibrary):
    """A kernel's code, left as it is. Optimising only whole entries halves the time to compile."""

    # numba would hand the machine code its Python environment; `_Entry` does that later.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):
    """An entry's code. LLVM's own vectorisers would only bloat the short loops over records."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(
            loop_vectorize=False, slp_vectorize=False
        )
        passes.run(self._final_module, builder)


def _pipeline(library: Any, is_wanted: Callable[[], bool]) -> type[Compiler]:
    """numba's compiler, which writes into our kind of library if that is wanted."""

    class Pipeline(Compiler):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            if is_wanted():
                typing_context, target, _, *rest = arguments
                code = library(target.codegen(), "swarmchase")
                code.enable_object_caching()
                arguments = (typing_context, target, code, *rest)
            super().__init__(*arguments, **options)

    return Pipeline


KernelPipeline = _pipeline(_KernelLibrary, lambda: has_shortcuts())  # type: ignore[has-type]


class _Entry(CFunc):
    def _compile_uncached(self) -> Any:
        """Compile, and hand each kernel the Python environment that `print` needs."""
        result = super()._compile_uncached()  # type: ignore[misc]
        codegen = result.library.codegen
        result.library.get_pointer_to_function(result.fndesc.llvm_cfunc_wrapper_name)  # links it
        for environment in result._find_referenced_environments():
            if codegen._engine.get_global_value_address(environment.env_name):
                codegen.set_env(environment.env_name, environment)
        return result


class _Cache(FunctionCache):
    """numba's cache, for a function whose name is already a digest of all that it depends on."""

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return codegen.magic_tuple()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # cached code may call numba's runtime
        self.loaded = None  # kept, since the code points into it
        with contextlib.suppress(Exception):  # a damaged cache file is a miss
            self.loaded = self._load_overload(sig, target_context)
        return self.loaded

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # a full disk or a damaged index costs only time
            super().save_overload(sig, data)


def _entry(function: Any, signature: Any, options: dict[str, Any]) -> Any:
    pipeline = _pipeline(_EntryLibrary, lambda: True)
    return _Entry(function, (signature.args, signature.return_type), {}, options, pipeline)


@functools.cache
def has_shortcuts() -> bool:
    """Whether a trial function, compiled through our pipelines, gives the right result."""

    def twice(number: int) -> int:
        return 2 * number

    def trial(number: int) -> int:
        return twice(number) + 1

    try:
        pipeline = _pipeline(_KernelLibrary, lambda: True)
        register_jitable(pipeline_class=pipeline, **KERNEL_OPTIONS)(twice)
        compiled = _entry(trial, numba.int64(numba.int64), {})
        compiled.compile()
        return bool(compiled.ctypes(20) == 41)
    except Exception:
        return False


def load_entry(function: Any, signature: Any, options: dict[str, Any]) -> Any:
    """The C function that `compile_entry` left on disk, or `None`."""
    with contextlib.suppress(Exception):
        compiled = _entry(function, signature, options)
        compiled._cache, compiled._compiler = _Cache(function), None  # a miss compiles nothing
        compiled.compile()
        return compiled
    return None


def compile_entry(function: Any, signature: Any, options: dict[str, Any], cache: bool) -> Any:
    """Compile a C function, and with `cache`, keep it on disk if a folder can be written."""
    if not has_shortcuts():
        if cache:
            with contextlib.suppress(RuntimeError, OSError):
                return numba.cfunc(signature, cache=True, **options)(function)
        return numba.cfunc(signature, **options)(function)
    compiled = _entry(function, signature, options)
    if cache:
        with contextlib.suppress(RuntimeError):  # numba found no writable folder
            compiled._cache = _Cache(function)
    compiled.compile()
    return compiled
