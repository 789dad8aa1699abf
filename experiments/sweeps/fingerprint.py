"""A digest of all that decides a sweep's results: parameters, weights and the user's own code.

It follows whatever a player refers to, such as globals, closures, attributes and helpers in other
modules. It is the same in every process, and does not depend on line numbers.
"""

import contextlib
import copyreg
import dis
import functools
import hashlib
import importlib
import importlib.util
import io
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np
from gymnasium import spaces
from pydantic import BaseModel

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.policies.sb3_model import is_model
from swarmchase.scripted import Rule
from swarmchase.utils.plugins import loaded_files

from ..cluster import digest_of
from .grid import Point

_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes)
_WITHOUT_EFFECT = (io.TextIOBase, type(threading.Lock()), type(threading.RLock()))
# Playing or training changes these attributes of a torch module, and no action depends on them.
_TRANSIENT = ("training", "optimizer", "action_dist")
# Since Python 3.14 a function gives a class's annotations, and it encloses the class's namespace.
_ANNOTATORS = ("__annotate__", "__annotate_func__")


class OpaqueError(Exception):
    """An object cannot be looked into, so a change in it would go unseen. It holds its type."""


def fingerprint(points: list[Point], watcher: Any) -> str:
    """The digest of every point's scenario, players and options, and of the watcher."""
    try:
        return _Digests().of(([point.deciding() for point in points], watcher))
    except RecursionError:
        raise OpaqueError("object that is nested too deeply") from None


class _Digests:
    """Digests of objects. One that several others refer to is read once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, str]] = {}  # keeps the objects, so no id is used again
        self._names: set[str] = set()  # all that the user's code has named so far
        self._open_modules: set[str] = set()

    def of(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return _hashed([repr(value)])
        if isinstance(value, ModuleType):
            return self._of_module(value)
        if id(value) not in self._known:
            self._known[id(value)] = value, "a cycle"
            self._known[id(value)] = value, _hashed(map(self.of, self._parts(value)))
        return self._known[id(value)][1]

    def _of_module(self, module: ModuleType) -> str:
        name = module.__name__
        if not _is_users(name) or name in self._open_modules:
            return _hashed([_origin(name)])
        self._open_modules.add(name)
        used = {key: x for key, x in sorted(vars(module).items()) if key in self._names}
        digest = self.of((_origin(name), used))
        self._open_modules.remove(name)
        return digest

    def _parts(self, value: Any) -> Iterable[Any]:
        """The simpler things that make up a value."""
        kind = type(value)
        if kind in (tuple, list):
            return kind.__name__, *value
        if kind in (dict, MappingProxyType):
            return "dict", *value.keys(), *value.values()
        if kind in (set, frozenset):
            return "set", *sorted(map(self.of, sorted(value, key=repr)))
        if kind is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
        if kind is CodeType:
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return (
                value.co_code,
                value.co_exceptiontable,
                value.co_consts,
                value.co_names,
                arguments,
            )
        if kind is FunctionType:
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, functools.cached_property):
            return [value.func]
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        return self._instance(value)

    def _function(self, function: FunctionType) -> Iterator[Any]:
        code, scope = function.__code__, function.__globals__
        yield _origin(home := scope.get("__name__") or "")
        if _is_users(home):
            self._names |= _names_in(code)
            yield code
            yield {name: scope[name] for name in _globals_in(code) if name in scope}
            yield list(_imports_in(code, scope.get("__package__")))
            yield function.__defaults__, function.__kwdefaults__, vars(function)
        else:
            yield function.__qualname__
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # a variable that has no value yet
                yield cell.cell_contents

    def _class(self, kind: type) -> Iterator[Any]:
        yield _origin(kind.__module__), kind.__qualname__
        if _is_users(kind.__module__):
            yield kind.__bases__
            for name, member in sorted(vars(kind).items()):
                is_bookkeeping = name.startswith("__") or name == "_abc_impl"
                is_method = isinstance(member, FunctionType) and name not in _ANNOTATORS
                if is_method or not is_bookkeeping:
                    yield name, member

    def _instance(self, value: Any) -> Iterable[Any]:
        kind, attributes = type(value), getattr(value, "__dict__", {})
        bases = {(base.__module__.partition(".")[0], base.__name__) for base in kind.__mro__}
        if isinstance(value, _WITHOUT_EFFECT):
            return []
        if isinstance(value, BaseModel):
            return kind, value.__pydantic_private__, *_settings_of(value)
        if isinstance(value, Mixture):  # its pickle differs from process to process
            return kind, attributes
        if isinstance(value, spaces.Space):
            return [repr(value)]
        if ("torch", "Tensor") in bases:
            return str(value.dtype), value.detach().cpu().double().numpy()
        if ("torch", "Module") in bases:
            return kind, {k: x for k, x in value.__getstate__().items() if k not in _TRANSIENT}
        if is_model(value):
            return kind, value.policy, _read_by_own_methods(kind, attributes)
        if "__wrapped__" in attributes and not _is_users(kind.__module__):  # as under numba.njit
            return kind, value.__wrapped__
        return self._pickled(value)

    def _pickled(self, value: Any) -> Iterable[Any]:
        """What a pickle would hold of an object."""
        reducer = copyreg.dispatch_table.get(type(value))
        try:
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:  # objects refuse in many ways
            raise OpaqueError(type(value).__name__) from None
        if isinstance(reduced, str):
            return type(value), getattr(value, "__module__", None), reduced
        return type(value), *reduced[:3], *(list(items or ()) for items in reduced[3:5])


def _hashed(texts: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(texts).encode()).hexdigest()


def _settings_of(model: BaseModel) -> list[Any]:
    """Each field's value or range, and those of a rule's fields that follow the arena's size."""
    fields = type(model).model_fields
    if isinstance(model, Scenario):
        return [model.setting(name) for name in fields]
    scaled = sorted(model.scaled) if isinstance(model, Rule) else []
    return [*(getattr(model, name) for name in fields), *scaled]


def _read_by_own_methods(kind: type, attributes: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes of a model that the user's subclass names. The others serve its training."""
    members = [
        x for base in kind.__mro__ if _is_users(base.__module__) for x in vars(base).values()
    ]
    names = {n for x in members if isinstance(x, FunctionType) for n in _names_in(x.__code__)}
    return {name: attributes[name] for name in sorted(names & attributes.keys() - {"env"})}


def _nested(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the comprehensions and functions within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _names_in(code: CodeType) -> set[str]:
    """The names that code uses, and its texts, which `getattr` may take for names."""
    named = (x for part in _nested(code) for x in (*part.co_names, *part.co_consts))
    return {x for x in named if isinstance(x, str) and not x.startswith("__")}


def _globals_in(code: CodeType) -> list[str]:
    steps = (step for part in _nested(code) for step in dis.get_instructions(part))
    return sorted({x.argval for x in steps if x.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


def _imports_in(code: CodeType, package: str | None) -> Iterator[ModuleType]:
    """The user's modules that a function imports when it is called."""
    for part in _nested(code):
        steps = [x for x in dis.get_instructions(part) if x.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname != "IMPORT_NAME":
                continue
            for member in ("", *(members.argval or ())):
                with contextlib.suppress(ImportError):
                    name = importlib.util.resolve_name("." * level.argval + step.argval, package)
                    spec = importlib.util.find_spec(name.partition(".")[0])
                    if spec and not _is_installed(spec.name, spec.origin):
                        yield importlib.import_module(f"{name}.{member}" if member else name)


def _is_users(module: str) -> bool:
    """Whether a module is neither ours nor installed. A notebook's has no file."""
    return not _is_installed(module, _file_of(module) or _file_of(module.partition(".")[0]))


def _file_of(module: str) -> str | None:
    return getattr(sys.modules.get(module), "__file__", None)


@functools.cache
def _is_installed(module: str, file: str | None) -> bool:
    package = module.partition(".")[0]
    if package in ("__main__", "swarmchase") or file in (None, "built-in", "frozen"):
        return package == "swarmchase" or package in sys.stdlib_module_names
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return any(map(Path(str(file)).is_relative_to, folders))


def _origin(module: str) -> str:
    """Where code comes from: a library with its version and text, or a file that was named."""
    if module in loaded_files():
        return digest_of(str(loaded_files()[module]))
    package, file = module.partition(".")[0], _file_of(module)
    if _is_users(module):
        return ""
    if package in ("swarmchase", *sys.stdlib_module_names):
        return module
    text = digest_of(file) if file and file.endswith(".py") and Path(file).is_file() else ""
    return f"{module} {getattr(sys.modules.get(package), '__version__', '')} {text}"
