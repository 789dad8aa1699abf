"""Every name of numba's that is not public. No other file imports from `numba.core`.

The names in `__all__` have no public counterpart, and extensions commonly use them. The pipelines
only save time: where they do not fit numba, its public route is taken, which caches nothing.
"""

import ctypes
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
    from numba.core.ccallback import CFunc
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.environment import lookup_environment
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys
except ImportError:  # `has_shortcuts` then says no
    JITCodeLibrary = object

KERNEL_OPTIONS = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def raise_in(context: Any, builder: Any, error: type[Exception]) -> None:
    """Emit code that raises an exception."""
    context.call_conv.return_user_exc(builder, error)


def recompiled(dispatcher: Any, function: Callable[..., Any]) -> Any:
    """A function under `numba.jit`, with the options and any fixed signatures of another."""
    signatures = None if dispatcher._can_compile else list(dispatcher.nopython_signatures)
    return numba.jit(signatures, locals=dispatcher.locals, **dispatcher.targetoptions)(function)


class _KernelLibrary(JITCodeLibrary):
    """A kernel's own code, left as it is. Only a whole entry is linked and optimised."""

    # numba would hand the machine code its Python environment; `link_in_numba` does that later.
    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """The code with all that it calls. numba asks for this if its own code calls a kernel."""
        whole = self._final_module.clone()
        for library in self._callees({self}):
            is_kernel = isinstance(library, _KernelLibrary)
            module = library._own_module if is_kernel else library._get_module_for_linking()
            whole.link_in(module, preserve=True)
        return _shareable(whole)

    @functools.cached_property
    def _own_module(self) -> Any:
        return _shareable(self._final_module)

    def _callees(self, seen: set[Any]) -> list[Any]:
        """Callers come before those that they call, since the linker drops what nothing calls."""
        order: list[Any] = []
        for library in self._linking_libraries:
            if library not in seen:
                seen.add(library)
                inner = library._callees(seen) if isinstance(library, _KernelLibrary) else ()
                order[:0] = [library, *inner]
        return order


def _shareable(module: Any) -> Any:
    """Let several copies of a module's functions meet in one program."""
    for function in module.functions:
        if not function.is_declaration and function.linkage.name == "external":
            function.linkage = "linkonce_odr"
    return module


def _pipeline(is_wanted: Callable[[], bool], needless: tuple[str, ...] = ()) -> type[Compiler]:
    """numba's compiler. If that is wanted, it writes a `_KernelLibrary` and omits some passes."""

    results: dict[Any, Any] = {}

    class Pipeline(Compiler):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            if is_wanted():
                typing_context, target, _, *rest = arguments
                library = _KernelLibrary(target.codegen(), "swarmchase")
                arguments = (typing_context, target, library, *rest)
            super().__init__(*arguments, **options)

        def compile_extra(self, function: Any) -> Any:
            """numba would compile a kernel again for each caller with other options."""
            if (key := (function, self.state.args)) not in results:
                results[key] = super().compile_extra(function)
            return results[key]._replace(metadata={})  # each caller notes its own timings

        def define_pipelines(self) -> list[Any]:
            managers = super().define_pipelines()
            for manager in managers if is_wanted() else ():
                manager.passes = [x for x in manager.passes if x[0].__name__ not in needless]
            return managers

    return Pipeline


# These passes serve arrays, inner functions and `with`, which our own kernels do without.
_NEEDLESS = (
    *("WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables"),
    *("LiteralUnroll", "LiteralPropagationSubPipelinePass", "NopythonRewrites"),
)
KernelPipeline = _pipeline(lambda: has_shortcuts())  # type: ignore[has-type]
LeanPipeline = _pipeline(lambda: has_shortcuts(), _NEEDLESS)  # type: ignore[has-type]


def translate(
    function: Any, signature: Any, options: dict[str, Any], symbol: str
) -> tuple[Any, bool]:
    """The LLVM module of a C function named `symbol`, and whether another process could run it."""
    types = (signature.args, signature.return_type)
    with global_compiler_lock:
        callback: Any = CFunc(function, types, {}, options, _pipeline(lambda: True))
        result = callback._compile_uncached()
        module = result.library._get_module_for_linking()
    wrapper = module.get_function(result.fndesc.llvm_cfunc_wrapper_name)
    wrapper.name, wrapper.linkage = symbol, "external"
    module.verify()
    local = ("numba.dynamic.globals", ".numba.unresolved")
    return module, not any(x.name.startswith(local) for x in module.global_variables)


def link_in_numba(module: Any, symbol: str) -> tuple[Any, int]:
    """For code that needs this process's objects, as `print` does: its owner, and its address."""
    with global_compiler_lock:
        codegen = cpu_target.target_context.codegen()
        library = codegen.create_library(symbol)
        library.add_llvm_module(module)
        address = library.get_pointer_to_function(symbol)
        for variable in library._final_module.global_variables:
            if (environment := lookup_environment(variable.name)) is not None:
                codegen.set_env(variable.name, environment)
    return library, address


def provide_runtime() -> None:
    """Make the functions that numba's code may call known to LLVM's linker."""
    with global_compiler_lock:
        rtsys.initialize(cpu_target.target_context)


@functools.cache
def has_shortcuts() -> bool:
    """Whether a trial function, compiled through our pipelines, gives the right result."""

    def twice(number: int) -> int:
        return 2 * number

    def trial(number: int) -> int:
        return twice(number) + 1

    try:
        register_jitable(pipeline_class=_pipeline(lambda: True, _NEEDLESS), **KERNEL_OPTIONS)(twice)
        symbol = f"trial_{id(trial)}"
        module, _ = translate(trial, numba.int64(numba.int64), {}, symbol)
        address = link_in_numba(module, symbol)[1]
        return bool(ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(address)(20) == 41)
    except Exception:
        return False
