"""A frozen copy of a function and of all that it can read, with a digest of that copy.

numba reads globals, defaults and closures once, and knows a helper by its identity. So users' code
is never compiled as it stands. It is copied together with every value that it names, and the copy
is compiled. What runs is then exactly what the digest describes. A value of an unknown kind cannot
be described, so code that names one is compiled anew each time.
"""

import builtins
import dis
import enum
import functools
import hashlib
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from .numba_internals import recompiled
from .simd import Vec

KERNEL_MARK = "is_swarmchase_kernel"  # an attribute, so that it travels with a pickled function
# What these hold is fixed by their versions and by the sources of `jit`, which are in every key.
_FIXED = ("builtins", "cmath", "math", "_operator", "operator", "numpy", "swarmchase.jit")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype)


def is_ours(thing: Any) -> bool:
    """Whether a class or a function is part of swarmchase."""
    return str(getattr(thing, "__module__", "")).startswith("swarmchase.")


class Frozen:
    """`function` is the copy to compile, and `kernels` are the copies of the kernels it calls.

    `digest` describes them all, unless `is_described` is false.
    """

    def __init__(self, function: FunctionType) -> None:
        self.is_described = True
        self.kernels: list[FunctionType] = []
        self._hash = hashlib.sha256()
        self._copies: dict[Any, Any] = {}
        self.function = self._copy(function)
        self.digest = self._hash.hexdigest()

    def _note(self, *facts: Any) -> None:
        self._hash.update(repr(facts).encode())

    def _freeze(self, value: Any, names: tuple[str, ...]) -> Any:
        """Note a value, and return what stands for it. `names` are the attributes in use."""
        if isinstance(value, enum.Enum):
            self._freeze(type(value), names)
            self._note(value.name)
        elif isinstance(value, (*_PLAIN, Vec)):
            self._note(type(value).__name__, value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._note(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
            return value.copy(order="K")
        elif isinstance(value, tuple):
            self._note(len(value), getattr(value, "_fields", None))
            return getattr(value, "_make", tuple)([self._freeze(item, names) for item in value])
        elif _is_fixed(value):
            self._note(getattr(value, "__module__", ""), value.__name__)
        elif isinstance(value, ModuleType):
            return self._module(value, names)
        elif isinstance(value, FunctionType) or is_jitted(value):
            return self._helper(value)
        elif isinstance(value, enum.EnumType):
            self._freeze(tuple((x.name, x.value) for x in list[Any](value)), names)
        elif isinstance(value, type) and hasattr(value, "_field_defaults"):
            self._freeze((vars(value).get("_fields"), *value._field_defaults.items()), names)
        else:
            self.is_described = False
        return value

    def _seen(self, key: Any) -> Any:
        self._note("again", list(self._copies).index(key))
        return self._copies[key]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        if (module, names) in self._copies:
            return self._seen((module, names))
        copy = self._copies[module, names] = ModuleType(module.__name__)
        for name in names:
            if not name.startswith("__") and hasattr(module, name):
                self._note(name)
                setattr(copy, name, self._freeze(getattr(module, name), names))
        return copy

    def _helper(self, function: Any) -> Any:
        if function in self._copies:
            return self._seen(function)
        if is_jitted(function):
            self._note(sorted(map(str, function.targetoptions.items())), function.locals)
            self.is_described = False  # its signatures and any hints of types are not noted
            self._copies[function] = function  # what a recursive call gets
            self._copies[function] = recompiled(function, self._copy(function.py_func))
            return self._copies[function]
        if not getattr(function, KERNEL_MARK, False):
            self.is_described = False  # numba may have been taught it in another way
            return function
        if is_ours(function) and not function.__closure__:
            self._note(_digest_of_our_own(function))
            return function
        self.kernels.append(copy := self._copy(function))
        return copy

    def _copy(self, function: FunctionType) -> FunctionType:
        codes = list(_nested(function.__code__))
        constants = [x for code in codes for x in code.co_consts if not isinstance(x, CodeType)]
        texts = [x for x in constants if isinstance(x, str) and x.isidentifier()]  # for `getattr`
        names = tuple(dict.fromkeys([*(x for code in codes for x in code.co_names), *texts]))
        self._note(function.__qualname__, constants, *map(_instructions, codes))
        if not is_ours(function):
            self._note(np.__version__)  # numba's forms of NumPy's functions depend on it
        scope = {"__name__": __name__, "__builtins__": builtins}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, function.__name__, closure=cells or None)
        self._copies[function] = copy
        for name in dict.fromkeys(name for code in codes for name in _globals_of(code)):
            if name in function.__globals__:
                self._note(name)
                scope[name] = self._freeze(function.__globals__[name], names)
            elif name == "print":  # it needs Python objects, which a cache file does not hold
                self.is_described = False
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self._freeze(original.cell_contents, names)
        copy.__defaults__ = self._freeze(function.__defaults__, names)
        keywords = self._freeze(tuple((function.__kwdefaults__ or {}).items()), names)
        copy.__kwdefaults__ = dict(keywords) or None
        return copy


@functools.cache
def _digest_of_our_own(function: FunctionType) -> str:
    """Our own kernels never change while a process runs, so they are compiled as they stand."""
    frozen = Frozen(function)
    assert frozen.is_described, f"{function.__qualname__} names a value of an unknown kind"
    return frozen.digest


def _is_fixed(value: Any) -> bool:
    if isinstance(value, np.ufunc):
        return getattr(np, value.__name__, None) is value
    if not hasattr(value, "__name__") or is_jitted(value):
        return False
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return any(f"{home}.".startswith(f"{root}.") for root in _FIXED)


def _nested(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _globals_of(code: CodeType) -> list[str]:
    return [x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL"]


def _instructions(code: CodeType) -> tuple[Any, ...]:
    """All that a piece of code does, apart from its constants and from where it was written."""
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames)
    return code.co_code, code.co_exceptiontable, code.co_names, len(code.co_consts), arguments
