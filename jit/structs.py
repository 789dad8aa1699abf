"""Records that NumPy and compiled code share, declared as annotated classes.

In a kernel a record is one pointer and a `Span` is a pointer with a length, so passing a whole
world around costs nothing and counts no references. Python owns the memory, as structured
arrays. Indices are not checked.
"""

import functools
import operator
import typing
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from .simd import SINGLES, VEC, WIDTH, Vec

Item = TypeVar("Item")
Int8 = Annotated[int, np.int8]
Int32 = Annotated[int, np.int32]
UInt64 = Annotated[Any, np.uint64]
Float32 = Annotated[float, np.float32]
Singles = Annotated[Any, np.dtype((np.float32, WIDTH))]

_CACHE_LINE = 64


class Struct:
    """Base of records. A field is a number, a `Vec`, a `Span`, or a pointer to another record."""

    @classmethod
    def members(cls) -> dict[str, Any]:
        """The annotation of each field that compiled code sees."""
        return typing.get_type_hints(cls, include_extras=True)


class Span(Generic[Item]):
    """Consecutive records or numbers in compiled code: index it, loop over it, take its `len`."""

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[Item]: ...
        def __getitem__(self, index: int) -> Item: ...
        def __setitem__(self, index: int, value: Item) -> None: ...


class RecordType(types.Type):
    def __init__(self, name: str, fields: dict[str, tuple[Any, int]], size: int) -> None:
        self.fields, self.size = fields, size
        super().__init__(f"{name}_{zlib.crc32(repr(fields).encode()):08x}")


class SpanType(types.IterableType):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Span[{item}]")

    @property
    def iterator_type(self) -> Any:
        return _CursorType(self.item)


class _CursorType(types.SimpleIteratorType):
    def __init__(self, item: Any) -> None:
        super().__init__(f"Cursor[{item}]", item)


@functools.cache
def dtype_of(record: type[Struct]) -> np.dtype:
    """The NumPy layout of a record."""
    fields = [(name, _storage(hint)) for name, hint in record.members().items()]
    return np.dtype(fields or [("unused", np.int64)], align=True)


def _storage(hint: Any) -> Any:
    if typing.get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    if typing.get_origin(hint) is Span:
        return np.dtype((np.int64, 2))
    return {Vec: np.dtype((np.float64, 4)), float: np.float64, bool: np.bool_}.get(hint, np.int64)


@functools.cache
def type_of(hint: Any) -> Any:
    """The numba type of an annotation."""
    if typing.get_origin(hint) is Span:
        return SpanType(type_of(typing.get_args(hint)[0]))
    if Struct in getattr(hint, "__mro__", ()):
        layout: Any = dtype_of(hint)
        fields = {name: (type_of(h), layout.fields[name][1]) for name, h in hint.members().items()}
        return RecordType(hint.__name__, fields, layout.itemsize)
    return {Vec: VEC, Singles: SINGLES}.get(hint) or numba.from_dtype(np.dtype(_storage(hint)))


def allocate(record: Any, *shape: int) -> np.ndarray:
    """A zeroed array of records that has its cache lines to itself."""
    size = dtype_of(record).itemsize * int(np.prod(shape))
    raw = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype_of(record)).reshape(shape)


def span_of(array: np.ndarray) -> tuple[int, int]:
    """What to store in a `Span` field so that it covers a contiguous array."""
    return array.ctypes.data, array.size


@register_model(RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, record_type: Any) -> None:
        super().__init__(manager, record_type, cgutils.voidptr_t)


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span_type: Any) -> None:
        super().__init__(manager, span_type, [("start", types.voidptr), ("count", types.int64)])


@register_model(_CursorType)
class _CursorModel(models.StructModel):
    def __init__(self, manager: Any, cursor_type: Any) -> None:
        members = [("next", types.EphemeralPointer(types.voidptr)), ("end", types.voidptr)]
        super().__init__(manager, cursor_type, members)


def access(builder: Any, address: Any, label: str, kind: Any, value: Any = None) -> Any:
    """Load a `kind`, or store `value`. Only accesses with the same label touch the same memory."""
    pointer = builder.bitcast(address, kind.as_pointer())
    done = (
        builder.load(pointer, align=1) if value is None else builder.store(value, pointer, align=1)
    )
    metadata, offset = builder.module.add_metadata, cgutils.intp_t(0)
    tag = metadata([label, metadata(["swarmchase"]), offset])
    done.set_metadata("tbaa", metadata([tag, tag, offset]))
    return done


def _load(context: Any, builder: Any, value_type: Any, address: Any, label: str) -> Any:
    if value_type == VEC:
        places = [builder.gep(address, [cgutils.intp_t(8 * axis)]) for axis in range(3)]
        parts = [access(builder, place, label, ir.DoubleType()) for place in places]
        return cgutils.make_anonymous_struct(builder, parts)
    model = context.data_model_manager[value_type]
    return model.from_data(builder, access(builder, address, label, model.get_data_type()))


def _store(
    context: Any, builder: Any, value_type: Any, address: Any, label: str, value: Any
) -> None:
    if value_type == VEC:
        for axis, subspan in enumerate(cgutils.unpack_tuple(builder, value, 3)):
            access(
                builder,
                builder.gep(address, [cgutils.intp_t(8 * axis)]),
                label,
                subspan.type,
                subspan,
            )
        return
    data = context.data_model_manager[value_type].as_data(builder, value)
    access(builder, address, label, data.type, data)


def field_at(builder: Any, record_type: Any, record: Any, name: str) -> tuple[Any, Any, str]:
    """The type, address and label of a record's field."""
    field_type, offset = record_type.fields[name]
    return field_type, builder.gep(record, [cgutils.intp_t(offset)]), f"{record_type}.{name}"


def _advance(context: Any, builder: Any, item: Any, address: Any, count: Any) -> Any:
    is_record = isinstance(item, RecordType)
    size = item.size if is_record else context.get_abi_sizeof(context.get_data_type(item))
    return builder.gep(address, [builder.mul(count, cgutils.intp_t(size))])


def _item_at(context: Any, builder: Any, item: Any, address: Any) -> Any:
    return (
        address
        if isinstance(item, RecordType)
        else _load(context, builder, item, address, str(item))
    )


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record_type: Any, name: str) -> Any:
        return record_type.fields[name][0] if name in record_type.fields else None


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, record_type: Any, record: Any, name: str) -> Any:
    return _load(context, builder, *field_at(builder, record_type, record, name))


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field = field_at(builder, signature.args[0], values[0], name)
    _store(context, builder, *field, context.cast(builder, values[1], signature.args[1], field[0]))


def _indexed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `span[index]`, from a call's first two arguments."""
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    start = builder.extract_value(values[0], 0)
    return _advance(context, builder, signature.args[0].item, start, index)


type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, SpanType) else None)
type_callable(operator.getitem)(
    lambda _: lambda span, index: span.item if isinstance(span, SpanType) else None
)
type_callable(operator.setitem)(
    lambda _: lambda span, index, value: types.void if isinstance(span, SpanType) else None
)


@lower_builtin(len, SpanType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _indexed(context, builder, signature, values)
    return _item_at(context, builder, signature.args[0].item, address)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item, address = signature.args[0].item, _indexed(context, builder, signature, values)
    value = context.cast(builder, values[2], signature.args[2], item)
    if isinstance(item, RecordType):
        cgutils.raw_memmove(builder, address, value, cgutils.intp_t(item.size), 1)
    else:
        _store(context, builder, item, address, str(item), value)
    return context.get_dummy_value()


@lower_builtin("getiter", SpanType)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, count = (builder.extract_value(values[0], i) for i in range(2))
    cursor = context.make_helper(builder, signature.return_type)
    cursor.next = cgutils.alloca_once_value(builder, start)
    cursor.end = _advance(context, builder, signature.args[0].item, start, count)
    return cursor._getvalue()


@lower_builtin("iternext", _CursorType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, signature: Any, values: Any, result: Any) -> None:
    item = signature.args[0].yield_type
    cursor = context.make_helper(builder, signature.args[0], values[0])
    address = builder.load(cursor.next)
    more = builder.icmp_unsigned("<", address, cursor.end)
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_item_at(context, builder, item, address))
        builder.store(_advance(context, builder, item, address, cgutils.intp_t(1)), cursor.next)


@intrinsic
def subspan(typing_context: Any, span: Any, start: Any, count: Any) -> Any:
    """In a kernel, the `count` items of a span from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        moved = builder.insert_value(values[0], _indexed(context, builder, signature, values), 0)
        return builder.insert_value(moved, values[2], 1)

    return span(span, types.int64, types.int64), generate


def _bytes_of(context: Any, builder: Any, span_type: Any, span: Any) -> tuple[Any, Any]:
    start, count = (builder.extract_value(span, i) for i in range(2))
    end = _advance(context, builder, span_type.item, start, count)
    return start, builder.sub(*(builder.ptrtoint(p, cgutils.intp_t) for p in (end, start)))


@intrinsic
def clear(typing_context: Any, span: Any) -> Any:
    """In a kernel, set every byte of a span to zero."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.memset(builder, *_bytes_of(context, builder, span, values[0]), 0)
        return context.get_dummy_value()

    return types.void(span), generate


@intrinsic
def prefetch(typing_context: Any, span: Any) -> Any:
    """In a kernel, start fetching a span into the cache. It may lie outside any array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, size = _bytes_of(context, builder, span, values[0])
        word = ir.IntType(32)
        prototype = ir.FunctionType(ir.VoidType(), [start.type, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        with cgutils.for_range_slice(builder, size.type(0), size, size.type(_CACHE_LINE)) as (
            at,
            _,
        ):
            builder.call(fetch, [builder.gep(start, [at]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(span), generate
