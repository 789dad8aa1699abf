"""Teaches numba the records and spans of `records`.

Their types depend on a `Mode`, so the same kernels compile to checked, general or leaner code.
"""

import functools
import hashlib
import operator
import typing
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from .numba_internals import AttributeTemplate, RefType, cgutils, iternext_impl, raise_in
from .records import Singles, Span, dtype_of, is_record, offset_of, storage_of
from .simd import SINGLES, VEC, Vec, WideType

# The last index that a check refused, and the length of its span; -1 before that.
refused_index = np.full(2, -1, np.int64)
_REFUSED_INDEX = "swarmchase_refused_index"
binding.add_symbol(_REFUSED_INDEX, refused_index.ctypes.data)


class Mode(NamedTuple):
    """How kernels are compiled."""

    is_checked: bool = False  # an index out of range raises `IndexError`
    # What reads as zero, so that the code for it drops out: `Record.field`, or `Record.z` for the
    # third component of each of a record's vectors.
    unused: tuple[str, ...] = ()


class RecordType(types.Type):
    """numba's type of a record. `fields` has each one's type and offset."""

    def __init__(
        self, kind: Any, fields: dict[str, Any], nested: dict[str, Any], mode: Mode
    ) -> None:
        self.fields, self.nested = fields, nested
        self.unused = [name for name in (*fields, "z") if f"{kind.__name__}.{name}" in mode.unused]
        self.size, self.shared = dtype_of(kind).itemsize, kind.shared_fields()
        digest = hashlib.sha256(
            repr((fields, nested, self.shared, self.unused)).encode()
        ).hexdigest()
        super().__init__(f"{kind.__name__}_{digest[:12]}")


class SpanType(types.IterableType):
    """numba's type of a span."""

    def __init__(self, item: Any, mode: Mode) -> None:
        self.item, self.mode = item, mode
        super().__init__(
            f"{'Checked' * mode.is_checked}Span[{item}{', '.join(('', *mode.unused))}]"
        )

    @property
    def iterator_type(self) -> Any:
        return _CursorType(self.item)


class _CursorType(types.SimpleIteratorType):
    def __init__(self, item: Any) -> None:
        super().__init__(f"Cursor[{item}]", item)


@functools.cache
def type_of(hint: Any, mode: Mode = Mode()) -> Any:  # noqa: B008 (it is immutable)
    """The numba type of an annotation."""
    if typing.get_origin(hint) is Span:
        return SpanType(type_of(typing.get_args(hint)[0], mode), mode)
    if is_record(hint):
        fields = {
            name: (type_of(field, mode), offset_of(hint, name))
            for name, field in hint.compiled_fields().items()
        }
        nested = {name: type_of(kind) for name, kind in hint.nested_records().items()}
        return RecordType(hint, fields, nested, mode)
    return {Vec: VEC, Singles: SINGLES}.get(hint) or numba.from_dtype(np.dtype(storage_of(hint)))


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


def load(context: Any, builder: Any, value_type: Any, address: Any, label: str) -> Any:
    """Read a value from memory."""
    if value_type == VEC:
        places = [builder.gep(address, [cgutils.intp_t(8 * axis)]) for axis in range(3)]
        parts = [access(builder, place, label, ir.DoubleType()) for place in places]
        return cgutils.make_anonymous_struct(builder, parts)
    model = context.data_model_manager[value_type]
    return model.from_data(builder, access(builder, address, label, model.get_data_type()))


def store(
    context: Any, builder: Any, value_type: Any, address: Any, label: str, value: Any
) -> None:
    """Write a value to memory."""
    if value_type == VEC:
        for axis, part in enumerate(cgutils.unpack_tuple(builder, value, 3)):
            access(
                builder, builder.gep(address, [cgutils.intp_t(8 * axis)]), label, part.type, part
            )
        return
    data = context.data_model_manager[value_type].as_data(builder, value)
    access(builder, address, label, data.type, data)


def field_at(builder: Any, record_type: Any, record: Any, name: str) -> tuple[Any, Any, str]:
    """The type, address and label of a record's field."""
    field_type, offset = record_type.fields[name]
    return field_type, builder.gep(record, [cgutils.intp_t(offset)]), f"{record_type}.{name}"


def advance(context: Any, builder: Any, item: Any, address: Any, count: Any) -> Any:
    """The address that lies `count` items further on."""
    is_record = isinstance(item, RecordType)
    size = item.size if is_record else context.get_abi_sizeof(context.get_data_type(item))
    return builder.gep(address, [builder.mul(count, cgutils.intp_t(size))])


def _item_at(context: Any, builder: Any, item: Any, address: Any) -> Any:
    return (
        address
        if isinstance(item, RecordType)
        else load(context, builder, item, address, str(item))
    )


@infer_getattr
class _Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record_type: Any, name: str) -> Any:
        return record_type.fields[name][0] if name in record_type.fields else None


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, record_type: Any, record: Any, name: str) -> Any:
    if name in record_type.unused:
        return context.get_constant_null(record_type.fields[name][0])
    field = field_at(builder, record_type, record, name)
    value = load(context, builder, *field)
    if field[0] == VEC and "z" in record_type.unused:
        return builder.insert_value(value, ir.DoubleType()(0), 2)
    return value


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    field = field_at(builder, signature.args[0], values[0], name)
    value = context.cast(builder, values[1], signature.args[1], field[0])
    if field[0] == VEC and "z" in signature.args[0].unused:
        value = builder.insert_value(value, ir.DoubleType()(0), 2)
    store(context, builder, *field, value)


def refuse_unless(context: Any, builder: Any, is_valid: Any, index: Any, span: Any) -> None:
    """Raise `IndexError` unless a condition holds, and note the index for the message."""
    with builder.if_then(builder.not_(is_valid), likely=False):
        pair = builder.module.globals.get(_REFUSED_INDEX) or ir.GlobalVariable(
            builder.module, ir.ArrayType(index.type, 2), _REFUSED_INDEX
        )
        builder.store(cgutils.pack_array(builder, [index, builder.extract_value(span, 1)]), pair)
        raise_in(context, builder, IndexError)


def _indexed(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `span[index]`, from a call's first two arguments."""
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    start, count = (builder.extract_value(values[0], i) for i in range(2))
    if signature.args[0].mode.is_checked:
        refuse_unless(context, builder, builder.icmp_unsigned("<", index, count), index, values[0])
    return advance(context, builder, signature.args[0].item, start, index)


def _is_plain_item(span: Any, index: Any) -> bool:
    return isinstance(span, SpanType) and not isinstance(index, WideType)


type_callable(len)(lambda _: lambda span: types.int64 if isinstance(span, SpanType) else None)
type_callable(operator.getitem)(
    lambda _: lambda span, index: span.item if _is_plain_item(span, index) else None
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
        store(context, builder, item, address, str(item), value)
    return context.get_dummy_value()


@lower_builtin("getiter", SpanType)
def _iterate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, count = (builder.extract_value(values[0], i) for i in range(2))
    cursor = context.make_helper(builder, signature.return_type)
    cursor.next = cgutils.alloca_once_value(builder, start)
    cursor.end = advance(context, builder, signature.args[0].item, start, count)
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
        builder.store(advance(context, builder, item, address, cgutils.intp_t(1)), cursor.next)
