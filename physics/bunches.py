"""Bunches: up to eight agents of one team, from any worlds, that a kernel handles at once.

`together(bunch)` acts like one record whose fields are wide. So with `us = together(bunch).agent`,
`us.position += us.velocity * dt` moves all eight. A short bunch is followed in memory by copies of
its last member, whose lanes do the same work again and store the same results.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from .compiler import Function, kernel
from .simd import DOUBLES, LANE, MASK, VEC, WIDTH, VecType, WideType, packed, shuffled
from .structs import RecordType, Span, SpanType, Struct, access, field_at, part
from .world import Agent, World

_STORED_VEC = ir.VectorType(ir.DoubleType(), 4)
_HALF = WIDTH // 2


class Member(Struct):
    """An agent, the world that it is in, and a learner's row in the arrays of its batch."""

    agent: Agent
    world: World
    seat: int


def in_bunches(method: Function) -> Function:
    """Mark a scenario's `accelerate` or `move` as taking a bunch in place of one agent.

    Its `world` is then good only for the constants, which all worlds of a batch share.
    """
    method.takes_bunches = True  # type: ignore[attr-defined]
    return method


@kernel
def bunch_at(members: Span[Member], start: int) -> Span[Member]:
    """The bunch that begins at `start` in a list of members."""
    return part(members, start, min(len(members) - start, WIDTH))


class _TogetherType(types.Type):
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(f"Together[{record}]")


@register_model(_TogetherType)
class _TogetherModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(cgutils.voidptr_t, WIDTH))


def _widened(field_type: Any) -> Any:
    """The type of a field of eight records. A span stands for its first item."""
    if isinstance(field_type, RecordType | SpanType):
        return _TogetherType(getattr(field_type, "item", field_type))
    return {VEC: VecType(DOUBLES), types.boolean: MASK}.get(field_type, DOUBLES)


def _fields(builder: Any, kind: Any, value: Any, name: str) -> list[tuple[Any, Any, str]]:
    records = cgutils.unpack_tuple(builder, value, WIDTH)
    return [field_at(builder, kind.record, record, name) for record in records]


def _interleaved(builder: Any, registers: list[Any], run: int, within: int) -> list[Any]:
    """One round of a transposition: each pair swaps alternate runs, in blocks of `within` lanes."""
    blocks, lanes = range(0, WIDTH, within), range(run)
    return [
        shuffled(
            builder,
            first,
            second,
            [
                source + block + start + lane
                for block in blocks
                for start in range(half, half + within // 2, run)
                for source in (0, WIDTH)
                for lane in lanes
            ],
        )
        for first, second in zip(registers[::2], registers[1::2], strict=True)
        for half in (0, within // 2)
    ]


def _components(builder: Any, vectors: list[Any]) -> list[Any]:
    """Eight stored vectors as their wide x, y and z."""
    pairs = [shuffled(builder, *vectors[n : n + 2], list(range(WIDTH))) for n in range(0, WIDTH, 2)]
    xy, zw = (
        [
            shuffled(
                builder, *pairs[n : n + 2], [4 * (k % 4) + axis + k // 4 for k in range(WIDTH)]
            )
            for n in (0, 2)
        ]
        for axis in (0, 2)
    )
    low, high = ([start + k % 4 + WIDTH * (k // 4) for k in range(WIDTH)] for start in (0, _HALF))
    return [shuffled(builder, *xy, low), shuffled(builder, *xy, high), shuffled(builder, *zw, low)]


def _vectors(builder: Any, x: Any, y: Any, z: Any) -> list[Any]:
    """The reverse of `_components`."""
    vectors = []
    for start in (0, _HALF):
        halves = [start + k % 4 + WIDTH * (k // 4) for k in range(WIDTH)]
        xy, zw = shuffled(builder, x, y, halves), shuffled(builder, z, z.type(None), halves)
        for first in (0, 2):
            pair = shuffled(builder, xy, zw, [4 * (k % 4) + first + k // 4 for k in range(WIDTH)])
            vectors += [shuffled(builder, pair, pair, list(range(n, n + 4))) for n in (0, 4)]
    return vectors


@infer_getattr
class _WideFields(AttributeTemplate):
    key = _TogetherType

    def generic_resolve(self, kind: Any, name: str) -> Any:
        fields = kind.record.fields
        return _widened(fields[name][0]) if name in fields else None


@lower_getattr_generic(_TogetherType)
def _gather(context: Any, builder: Any, kind: Any, value: Any, name: str) -> Any:
    field_type = kind.record.fields[name][0]
    result = _widened(field_type)

    def each(stored: Any) -> list[Any]:
        return [
            access(builder, *field[1:], stored) for field in _fields(builder, kind, value, name)
        ]

    if isinstance(result, _TogetherType):
        return cgutils.pack_array(builder, each(cgutils.voidptr_t))
    if field_type == VEC:
        return cgutils.make_anonymous_struct(builder, _components(builder, each(_STORED_VEC)))
    numbers = packed(builder, each(context.get_data_type(field_type)), WIDTH)
    if result == MASK:
        return builder.icmp_unsigned("!=", numbers, numbers.type(None))
    is_whole = isinstance(field_type, types.Integer)
    return builder.sitofp(numbers, context.get_value_type(DOUBLES)) if is_whole else numbers


@lower_setattr_generic(_TogetherType)
def _scatter(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    kind, given = signature.args
    field_type = kind.record.fields[name][0]
    if field_type != VEC:
        raise NotImplementedError("Only vectors can be set for a whole bunch.")
    wide = context.cast(builder, values[1], given, _widened(VEC))
    vectors = _vectors(builder, *cgutils.unpack_tuple(builder, wide, 3))
    for field, vector in zip(_fields(builder, kind, values[0], name), vectors, strict=True):
        access(builder, *field[1:], _STORED_VEC, vector)


@intrinsic
def together(typing_context: Any, bunch: Any) -> Any:
    """In a kernel, the first eight records of a span as one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, size = builder.extract_value(values[0], 0), bunch.item.size
        records = [builder.gep(start, [cgutils.intp_t(lane * size)]) for lane in range(WIDTH)]
        return cgutils.pack_array(builder, records)

    return _TogetherType(bunch.item)(bunch), generate


@intrinsic
def following(typing_context: Any, records: Any, count: Any) -> Any:
    """In a kernel, the records that lie `count` further on; it may differ between lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        counts = [values[1]] * WIDTH
        if isinstance(count, WideType):
            whole = builder.fptosi(values[1], ir.VectorType(LANE, WIDTH))
            counts = [builder.extract_element(whole, LANE(lane)) for lane in range(WIDTH)]
        size, starts = records.record.size, cgutils.unpack_tuple(builder, values[0], WIDTH)
        steps = [builder.mul(n, n.type(size)) for n in counts]
        moved = [builder.gep(start, [step]) for start, step in zip(starts, steps, strict=True)]
        return cgutils.pack_array(builder, moved)

    return records(records, count if isinstance(count, WideType) else types.int64), generate


@intrinsic
def lanes(typing_context: Any) -> Any:
    """In a kernel, each lane's own number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_value_type(DOUBLES)([float(lane) for lane in range(WIDTH)])

    return DOUBLES(), generate


@intrinsic
def transposed(typing_context: Any, columns: Any) -> Any:
    """In a kernel, the first eight wide numbers of a span, turned so that each is one lane's."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start, kind = builder.extract_value(values[0], 0), context.get_value_type(columns.item)
        places = [builder.gep(start, [cgutils.intp_t(4 * WIDTH * n)]) for n in range(WIDTH)]
        rows = [access(builder, place, str(columns.item), kind) for place in places]
        rows = _interleaved(builder, rows, 1, 4)
        rows = _interleaved(builder, [rows[n] for n in (0, 2, 1, 3, 4, 6, 5, 7)], 2, 4)
        rows = _interleaved(builder, [rows[n] for n in (0, 4, 1, 5, 2, 6, 3, 7)], 4, 8)
        return cgutils.pack_array(builder, [rows[n] for n in (0, 2, 4, 6, 1, 3, 5, 7)])

    return types.UniTuple(columns.item, WIDTH)(columns), generate


@intrinsic
def put_wide(typing_context: Any, row: Any, at: Any, numbers: Any) -> Any:
    """In a kernel, store the lanes of a wide number in a row, from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.extract_value(values[0], 0)
        place = builder.gep(start, [builder.mul(values[1], cgutils.intp_t(4))])
        access(builder, place, str(row.item), values[2].type, values[2])
        return context.get_dummy_value()

    return types.void(row, types.int64, numbers), generate
