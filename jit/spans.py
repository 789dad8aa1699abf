"""What kernels can do with spans and records besides indexing them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .numba_internals import cgutils
from .primitives import primitive, unchanged
from .python_records import PythonSpan, call_address
from .records import CACHE_LINE, dtype_of
from .structs import Mode, SpanType, advance, field_at, load, refuse_unless, store, type_of


def _moved(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, start, count = values
    address = advance(
        context, builder, signature.args[0].item, builder.extract_value(span, 0), start
    )
    return builder.insert_value(builder.insert_value(span, address, 0), count, 1)


@primitive(PythonSpan.subspan)
def subspan(span: Any, start: Any, count: Any) -> Any:
    """The `count` items of a span from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if span.mode.is_checked:
            end, length = builder.add(values[1], values[2]), builder.extract_value(values[0], 1)
            bounds = (values[1], end), (end, length)
            is_inside = builder.and_(*(builder.icmp_unsigned("<=", *pair) for pair in bounds))
            refuse_unless(context, builder, is_inside, builder.sub(end, end.type(1)), values[0])
        return _moved(context, builder, signature, values)

    return span(span, types.int64, types.int64), generate


@primitive(unchanged)
def checked(span: Any) -> Any:
    """The same span, whose indices are checked outside debug mode too."""
    return SpanType(span.item, Mode(True))(span), lambda _, __, ___, values: values[0]


@intrinsic
def overhang(typing_context: Any, span: Any, start: Any, count: Any) -> Any:
    """In a kernel, a subspan that may reach past the end: into padding, or for a prefetch."""
    return span(span, types.int64, types.int64), _moved


def bytes_as(record: Any) -> Any:
    """A function `(owner, memory)` that reads a span of bytes as records.

    `record` is their class, or the name of one of the owner's `nested_records`.
    """
    is_nested = isinstance(record, str)

    def in_python(owner: Any, memory: PythonSpan) -> PythonSpan:
        return memory.retyped(owner.nested_records()[record] if is_nested else record)

    @primitive(in_python)
    def read_as(owner: Any, memory: Any) -> Any:
        kind = owner.nested[record] if is_nested else type_of(record, memory.mode)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            size = builder.extract_value(values[1], 1)
            return builder.insert_value(values[1], builder.udiv(size, size.type(kind.size)), 1)

        return SpanType(kind, memory.mode)(owner, memory), generate

    read_as.__name__ = record if is_nested else str(dtype_of(record))  # for the cache's key
    return read_as


@intrinsic
def copy_fields(typing_context: Any, target: Any, source: Any) -> Any:
    """In a kernel, give one record's fields the values that they have in a smaller one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for name in source.fields:
            value = load(context, builder, *field_at(builder, source, values[1], name))
            store(context, builder, *field_at(builder, target, values[0], name), value)
        return context.get_dummy_value()

    return types.void(target, source), generate


@primitive(call_address)
def invoke(
    address: Any, a: Any = None, b: Any = None, c: Any = None, d: Any = None, e: Any = None
) -> Any:
    """Call the entry at `address` with up to five arguments. Whole numbers go as 64 bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        prototype = ir.FunctionType(ir.VoidType(), [value.type for value in values[1:]])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), values[1:])
        return context.get_dummy_value()

    kinds = [kind for kind in (address, a, b, c, d, e) if kind is not None]
    return types.void(
        *(types.int64 if isinstance(x, types.Integer) else x for x in kinds)
    ), generate


def _bytes_of(context: Any, builder: Any, span_type: Any, span: Any) -> tuple[Any, Any]:
    start, count = (builder.extract_value(span, i) for i in range(2))
    end = advance(context, builder, span_type.item, start, count)
    return start, builder.sub(*(builder.ptrtoint(p, cgutils.intp_t) for p in (end, start)))


@primitive(PythonSpan.clear)
def clear(span: Any) -> Any:
    """Set every byte of a span to zero."""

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
        with cgutils.for_range_slice(builder, size.type(0), size, size.type(CACHE_LINE)) as (
            at,
            _,
        ):
            builder.call(fetch, [builder.gep(start, [at]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(span), generate
