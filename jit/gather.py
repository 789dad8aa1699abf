"""Eight records that act as one, whose fields are wide.

A span among their fields stands for eight spans, and takes a plain or a wide index, unchecked.
A single span at a wide index gives eight of its records in the same way.
"""

import functools
import operator
from typing import Any

from llvmlite import ir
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

from .numba_internals import AttributeTemplate, cgutils
from .primitives import primitive
from .simd import (
    DOUBLES,
    LANE,
    MASK,
    SINGLES,
    VEC,
    WIDTH,
    VecType,
    WideType,
    packed,
    shuffled,
)
from .structs import RecordType, SpanType, access, field_at, load

_STORED_VEC, _STORED_PAIR = (ir.VectorType(ir.DoubleType(), size) for size in (4, 2))
_HALF = WIDTH // 2


class _GatheredType(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Gathered[{record}]")


@register_model(_GatheredType)
class _GatheredModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(cgutils.voidptr_t, WIDTH))


def _widened(field_type: Any) -> Any:
    """The type of a field of eight records. A span stands for its first item."""
    if isinstance(field_type, RecordType | SpanType):
        return _GatheredType(getattr(field_type, "item", field_type))
    wide = {
        VEC: VecType(DOUBLES),
        types.boolean: MASK,
        types.int32: SINGLES,
        types.float32: SINGLES,
    }
    return wide.get(field_type, DOUBLES)


def _fields(builder: Any, kind: Any, value: Any, name: str) -> list[tuple[Any, Any, str]]:
    records = cgutils.unpack_tuple(builder, value, WIDTH)
    return [field_at(builder, kind.record, record, name) for record in records]


def _in_pairs(builder: Any, order: list[int], registers: list[Any]) -> list[Any]:
    pairs = zip(registers[::2], registers[1::2], strict=True)
    return [shuffled(builder, first, second, order) for first, second in pairs]


def _interleaved(builder: Any, first: Any, second: Any) -> list[Any]:
    """The even lanes of two registers in turn, and then the odd ones. It is its own reverse."""
    evens = [k - k % 2 + WIDTH * (k % 2) for k in range(WIDTH)]
    return [shuffled(builder, first, second, [k + odd for k in evens]) for odd in (0, 1)]


def _flat_components(builder: Any, pairs: list[Any]) -> list[Any]:
    """Eight stored pairs of x and y as their wide x, y and a z of zero."""
    twos = _in_pairs(builder, list(range(_HALF)), [*pairs[::2], *pairs[1::2]])
    x, y = _interleaved(builder, *_in_pairs(builder, list(range(WIDTH)), twos))
    return [x, y, x.type(None)]


def _flat_vectors(builder: Any, x: Any, y: Any, z: Any) -> list[Any]:
    """The reverse of `_flat_components`."""
    both = _interleaved(builder, x, y)
    return [
        shuffled(builder, pairs, pairs, [k, k + 1]) for k in range(0, WIDTH, 2) for pairs in both
    ]


def _components(builder: Any, vectors: list[Any]) -> list[Any]:
    """Eight stored vectors as their wide x, y and z."""
    in_pairs = functools.partial(_in_pairs, builder)
    twos = in_pairs(list(range(WIDTH)), vectors)
    xy, zw = (in_pairs(_columns(first), twos) for first in (0, 2))
    return [*in_pairs(_halves(0), xy), *in_pairs(_halves(_HALF), xy), *in_pairs(_halves(0), zw)]


def _columns(first: int) -> list[int]:
    """Of the 4 × 4 table that two registers hold, the lanes of two adjacent columns."""
    return [4 * (k % 4) + first + k // 4 for k in range(WIDTH)]


def _halves(start: int) -> list[int]:
    """The lanes of the same half of two registers."""
    return [start + k % 4 + WIDTH * (k // 4) for k in range(WIDTH)]


def _vectors(builder: Any, x: Any, y: Any, z: Any) -> list[Any]:
    """The reverse of `_components`."""
    vectors = []
    for start in (0, _HALF):
        halves = _halves(start)
        xy, zw = shuffled(builder, x, y, halves), shuffled(builder, z, z.type(None), halves)
        for first in (0, 2):
            pair = shuffled(builder, xy, zw, _columns(first))
            vectors += [shuffled(builder, pair, pair, list(range(n, n + 4))) for n in (0, 4)]
    return vectors


@infer_getattr
class _WideFields(AttributeTemplate):
    key = _GatheredType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        if name not in kind.record.fields:
            return None
        field_type = kind.record.fields[name][0]
        return field_type if name in kind.record.shared else _widened(field_type)


@lower_getattr_generic(_GatheredType)
def _gather(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    if name in kind.record.shared and name in kind.record.unused:
        return context.get_constant_null(kind.record.fields[name][0])
    if name in kind.record.shared:
        return load(context, builder, *_fields(builder, kind, value, name)[0])
    field_type = kind.record.fields[name][0]
    result = _widened(field_type)

    def each(stored: Any) -> list[Any]:
        return [
            access(builder, *field[1:], stored) for field in _fields(builder, kind, value, name)
        ]

    if isinstance(result, _GatheredType):
        return cgutils.pack_array(builder, each(cgutils.voidptr_t))
    if field_type == VEC and "z" in kind.record.unused:
        return cgutils.make_anonymous_struct(builder, _flat_components(builder, each(_STORED_PAIR)))
    if field_type == VEC:
        return cgutils.make_anonymous_struct(builder, _components(builder, each(_STORED_VEC)))
    numbers = packed(builder, each(context.get_data_type(field_type)), WIDTH)
    if result == MASK:
        return builder.icmp_unsigned("!=", numbers, numbers.type(None))
    is_whole = isinstance(field_type, types.Integer)
    return builder.sitofp(numbers, context.get_value_type(result)) if is_whole else numbers


@lower_setattr_generic(_GatheredType)
def _scatter(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, given = signature.args
    field_type = kind.record.fields[name][0]
    if field_type not in (VEC, types.float64):
        raise NotImplementedError("Only vectors and floats can be set for a whole packet.")
    wide = context.cast(builder, values[1], given, _widened(field_type))
    if field_type == VEC:
        split = _flat_vectors if "z" in kind.record.unused else _vectors
        pieces = split(builder, *cgutils.unpack_tuple(builder, wide, 3))
    else:
        pieces = [builder.extract_element(wide, LANE(lane)) for lane in range(WIDTH)]
    for field, piece in zip(_fields(builder, kind, values[0], name), pieces, strict=True):
        access(builder, *field[1:], piece.type, piece)


@primitive(lambda span: span[0])
def gather(packet: Any) -> Any:
    """The first eight records of a span as one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, size = builder.extract_value(values[0], 0), packet.item.size
        records = [builder.gep(start, [cgutils.intp_t(lane * size)]) for lane in range(WIDTH)]
        return cgutils.pack_array(builder, records)

    return _GatheredType(packet.item)(packet), generate


def _items(builder: Any, record: Any, starts: list[Any], index: Any) -> Any:
    """The records that lie `index` after each start."""
    counts = [index] * WIDTH
    if isinstance(index.type, ir.VectorType):
        whole = builder.fptosi(index, ir.VectorType(LANE, WIDTH))
        counts = [builder.extract_element(whole, LANE(lane)) for lane in range(WIDTH)]
    steps = [
        builder.mul(builder.sext(n, cgutils.intp_t), cgutils.intp_t(record.size)) for n in counts
    ]
    moved = [builder.gep(start, [step]) for start, step in zip(starts, steps, strict=True)]
    return cgutils.pack_array(builder, moved)


def _type_of_items(spans: Any, index: Any) -> Any:
    if isinstance(spans, SpanType) and isinstance(index, WideType):
        return _GatheredType(spans.item)
    return spans if isinstance(spans, _GatheredType) else None


type_callable(operator.getitem)(lambda _: _type_of_items)


@lower_builtin(operator.getitem, _GatheredType, types.Any)
def _get_items(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    starts = cgutils.unpack_tuple(builder, values[0], WIDTH)
    return _items(builder, signature.args[0].record, starts, values[1])


@lower_builtin(operator.getitem, SpanType, WideType)
def _get_items_of_one(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    starts = [builder.extract_value(values[0], 0)] * WIDTH
    return _items(builder, signature.args[0].item, starts, values[1])


@primitive(lambda: 0.0)
def lanes() -> Any:
    """Each lane's own number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_value_type(DOUBLES)([float(lane) for lane in range(WIDTH)])

    return DOUBLES(), generate
