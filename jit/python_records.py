"""Records and spans for plain Python, so that it can run a kernel on the same memory."""

import ctypes
import typing
from collections.abc import Iterator
from typing import Any

import numpy as np

from .records import Span, Struct, dtype_of, is_record, offset_of, storage_of
from .simd import Vec


def _stored(hint: Any, address: int) -> np.ndarray:
    """The memory of one value, as an array with one row."""
    kind = np.dtype(storage_of(hint))
    return np.frombuffer((ctypes.c_char * kind.itemsize).from_address(address), kind)


def _read(hint: Any, address: int, owner: Any) -> Any:
    value = _stored(hint, address)[0]
    if hint is Vec:
        return Vec(*value[:3].tolist())
    if typing.get_origin(hint) is Span:
        return PythonSpan(typing.get_args(hint)[0], int(value[0]), int(value[1]), owner)
    if is_record(hint):
        return PythonRecord(hint, int(value), owner)
    return value if value.dtype == np.uint64 or value.ndim else value.item()


def _write(hint: Any, address: int, value: Any) -> None:
    if isinstance(value, Vec):
        value = (*value, 0.0)
    elif isinstance(value, PythonSpan):
        value = (value._address, len(value))
    elif isinstance(value, PythonRecord):
        value = value._address
    _stored(hint, address)[0] = value


class PythonRecord:
    """A record at an address. `owner` keeps that memory alive."""

    _kind: type[Struct]
    _address: int
    _owner: Any

    def __init__(self, kind: type[Struct], address: int, owner: Any) -> None:
        vars(self).update(_kind=kind, _address=address, _owner=owner)

    def _field(self, name: str) -> tuple[Any, int]:
        if name.startswith("_") or name not in (hints := self._kind.compiled_fields()):
            raise AttributeError(f"{self._kind.__name__} has no field {name!r}.")
        return hints[name], self._address + offset_of(self._kind, name)

    def __getattr__(self, name: str) -> Any:
        return _read(*self._field(name), self._owner)

    def __setattr__(self, name: str, value: Any) -> None:
        _write(*self._field(name), value)

    def __dir__(self) -> list[str]:
        return list(self._kind.compiled_fields())

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in self._kind.compiled_fields()}
        shown = [f"{name}={x}" for name, x in values.items() if isinstance(x, int | float | Vec)]
        return f"{self._kind.__name__}({', '.join(shown)})"

    def __reduce__(self) -> Any:
        raise TypeError("A record points into memory, so it cannot be copied. Take a snapshot.")


class PythonSpan:
    """Consecutive records or numbers at an address. Every index is checked."""

    def __init__(self, item: Any, address: int, count: int, owner: Any) -> None:
        self._item, self._address, self._count, self._owner = item, address, count, owner
        self._size = (dtype_of(item) if is_record(item) else np.dtype(storage_of(item))).itemsize

    def _at(self, index: int) -> int:
        if not 0 <= index < self._count or index != int(index):
            raise IndexError(f"The index is {index}, and there are {self._count} items.")
        return self._address + int(index) * self._size

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(self._count))

    def __getitem__(self, index: int) -> Any:
        if is_record(self._item):
            return PythonRecord(self._item, self._at(index), self._owner)
        return _read(self._item, self._at(index), self._owner)

    def __setitem__(self, index: int, value: Any) -> None:
        if is_record(self._item):
            ctypes.memmove(self._at(index), value._address, self._size)
        else:
            _write(self._item, self._at(index), value)

    def __repr__(self) -> str:
        return repr(list(self))

    def subspan(self, start: int, count: int) -> "PythonSpan":
        """The `count` items from `start` on."""
        if not 0 <= start <= start + count <= self._count:
            raise IndexError(f"Items {start} to {start + count} are not among {self._count}.")
        return PythonSpan(self._item, self._address + start * self._size, count, self._owner)

    def clear(self) -> None:
        """Set every byte to zero."""
        ctypes.memset(self._address, 0, self._count * self._size)

    def retyped(self, kind: type[Struct]) -> "PythonSpan":
        """A span of bytes as one of records."""
        return PythonSpan(kind, self._address, self._count // dtype_of(kind).itemsize, self._owner)


def call_address(address: int, *arguments: Any) -> None:
    """Call an entry from Python."""
    words: list[Any] = []
    for value in arguments:
        if isinstance(value, PythonSpan):
            words += [ctypes.c_void_p(value._address), ctypes.c_int64(len(value))]
        elif isinstance(value, PythonRecord):
            words.append(ctypes.c_void_p(value._address))
        elif isinstance(value, Vec):
            words += map(ctypes.c_double, value)
        else:
            words.append((ctypes.c_double if isinstance(value, float) else ctypes.c_int64)(value))
    ctypes.CFUNCTYPE(None, *map(type, words))(address)(*words)
