"""Records that NumPy and compiled code share, declared as annotated classes.

In a kernel a record is one pointer and a `Span` is a pointer with a length, so passing a whole
world around costs nothing and counts no references. Python owns the memory, as structured arrays.
"""

import functools
import typing
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar

import numpy as np

from .simd import WIDTH, Vec

Item = TypeVar("Item")
Int8 = Annotated[int, np.int8]
Int32 = Annotated[int, np.int32]
UInt64 = Annotated[Any, np.uint64]
Float32 = Annotated[float, np.float32]
Singles = Annotated[Any, np.dtype((np.float32, WIDTH))]

CACHE_LINE = 64
_cached: Any = functools.cache  # mypy does not see that a class can be hashed


class Struct:
    """Base of records. A field is a number, a `Vec`, a `Span`, or a pointer to another record."""

    @classmethod
    def compiled_fields(cls) -> dict[str, Any]:
        """The annotation of each field that compiled code sees."""
        return _annotations(cls)

    @classmethod
    def nested_records(cls) -> dict[str, type["Struct"]]:
        """By name, other kinds of record that compiled code finds through this one."""
        return {}

    @classmethod
    def shared_fields(cls) -> tuple[str, ...]:
        """The fields that are equal in all records of a batch, and stay plain when gathered."""
        return ()


@_cached
def _annotations(record: type[Struct]) -> dict[str, Any]:
    return typing.get_type_hints(record, include_extras=True)


class Span(Generic[Item]):
    """Consecutive records or numbers in compiled code: index it, loop over it, take its `len`."""

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[Item]: ...
        def __getitem__(self, index: int) -> Item: ...
        def __setitem__(self, index: int, value: Item) -> None: ...


def is_record(hint: Any) -> bool:
    """Whether an annotation is a kind of record."""
    return Struct in getattr(hint, "__mro__", ())


def storage_of(hint: Any) -> Any:
    """The NumPy type of a field. A record within a record is its address."""
    if typing.get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    if typing.get_origin(hint) is Span:
        return np.dtype((np.int64, 2))
    return {Vec: np.dtype((np.float64, 4)), float: np.float64, bool: np.bool_}.get(hint, np.int64)


@_cached
def dtype_of(record: Any) -> Any:
    """The NumPy layout of a kind of record, or of a NumPy type."""
    if not is_record(record):
        return np.dtype(record)
    fields = [(name, storage_of(hint)) for name, hint in record.compiled_fields().items()]
    return np.dtype(fields or [("unused", np.int64)], align=True)


def offset_of(record: type[Struct], name: str) -> int:
    """Where a field lies in its record, in bytes."""
    return int(dtype_of(record).fields[name][1])


def allocate(record: Any, *shape: int) -> np.ndarray:
    """A zeroed array of records that has its cache lines to itself."""
    size = dtype_of(record).itemsize * int(np.prod(shape))
    raw = np.zeros(size + 2 * CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype_of(record)).reshape(shape)


def fill(record: Any, values: Mapping[str, Any]) -> None:
    """Set a record's fields. An array goes into a span or a pointer, and must be kept alive."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            is_span = record.dtype[name].shape
            value = (value.ctypes.data, value.size) if is_span else value.ctypes.data
        record[name] = value


def new_record(kind: Any, **values: Any) -> np.ndarray:
    """An array of one record, with some fields set as by `fill`."""
    record = allocate(kind, 1)
    fill(record[0], values)
    return record
