"""Turning an entry's LLVM module into machine code, and loading that into the process."""

import functools
from typing import Any

import numba
from llvmlite import binding

from swarmchase.utils.errors import InputError

from .numba_internals import provide_runtime

_V3 = {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V3 |= {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
# The classes of processor that share machine code, the best first, with what each must have.
CLASSES = {"x86-64-v4": _V4, "x86-64-v3": _V3}


@functools.cache
def processor() -> tuple[str, str]:
    """LLVM's name and features of what to compile for: the host's class, or else the host.

    `NUMBA_CPU_NAME` may name another class, for the other machines of a cluster or for a wheel.
    """
    name = numba.config.CPU_NAME or next(filter(_host_is_in, CLASSES), binding.get_host_cpu_name())
    return name, "" if name in CLASSES else _host_features()


@functools.cache
def require_fitting_host() -> None:
    """Call this before running any entry."""
    if (name := processor()[0]) in CLASSES and not _host_is_in(name):
        raise InputError(f"This processor cannot run code for {name}: unset NUMBA_CPU_NAME.")


def _host_is_in(name: str) -> bool:
    present = {feature[1:] for feature in _host_features().split(",") if feature.startswith("+")}
    return CLASSES[name] <= present and binding.get_process_triple().startswith("x86_64")


def _host_features() -> str:
    if numba.config.CPU_FEATURES is not None:
        return str(numba.config.CPU_FEATURES)
    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on some systems
        return ""
    if not numba.config.ENABLE_AVX:
        features.update({name: False for name in features if name.startswith("avx")})
    return str(features.flatten())


def _target_machine() -> Any:
    target, (name, features) = binding.Target.from_triple(binding.get_process_triple()), processor()
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, int(numba.config.OPT), relocation, "jitdefault", jit=True
    )


def object_code(module: Any, symbol: str) -> bytes:
    """The optimised machine code of the function `symbol`, with all that it calls inside it."""
    for value in (*module.functions, *module.global_variables):
        if not (value.is_declaration or value.name == symbol or value.name.startswith("llvm.")):
            value.linkage = "internal"
    options = binding.create_pipeline_tuning_options(speed_level=int(numba.config.OPT))
    # LLVM's own vectorisers would only bloat the short loops over records.
    options.loop_vectorization = options.slp_vectorization = False
    machine = _target_machine()
    builder = binding.create_pass_builder(machine, options)
    passes = builder.getModulePassManager()
    passes.add_refprune_pass()
    passes.run(module, builder)
    return bytes(machine.emit_object(module))


@functools.cache
def _linker() -> Any:
    provide_runtime()
    return binding.create_mcjit_compiler(binding.parse_assembly(""), _target_machine())


def load(code: bytes, symbol: str) -> int:
    """The address of the function `symbol` in some `object_code`, until the process ends."""
    linker = _linker()
    linker.add_object_file(binding.ObjectFileRef.from_data(code))
    linker.finalize_object()
    return int(linker.get_function_address(symbol))
