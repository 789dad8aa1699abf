"""Moving wide numbers to and from rows of plain ones. A row needs room for all eight lanes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .numba_internals import cgutils
from .primitives import primitive, unchanged
from .simd import SINGLES, WIDTH, packed, shuffled
from .structs import access

QUARTET = WIDTH // 2
# For each mask, the numbers of the lanes that are set, and then zeros.
_SET_LANES = b"".join(
    bytes(lane for lane in range(WIDTH) if bits >> lane & 1).ljust(WIDTH, b"\0")
    for bits in range(2**WIDTH)
)


def _access_at(builder: Any, row_type: Any, row: Any, at: Any, kind: Any, value: Any = None) -> Any:
    place = builder.gep(builder.extract_value(row, 0), [builder.mul(at, cgutils.intp_t(4))])
    return access(builder, place, str(row_type.item), kind, value)


@intrinsic
def wide_at(typing_context: Any, row: Any, at: Any) -> Any:
    """In a kernel, eight numbers of a row, from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _access_at(builder, row, values[0], values[1], context.get_value_type(SINGLES))

    return SINGLES(row, types.int64), generate


def _across_lanes(name: str) -> Any:
    """A function that reduces the lanes of a wide single to one number."""

    @primitive(unchanged)
    def reduced(value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            prototype = ir.FunctionType(ir.FloatType(), [values[0].type])
            full_name = f"llvm.vector.reduce.{name}.v{WIDTH}f32"
            function = cgutils.get_or_insert_function(builder.module, prototype, full_name)
            return builder.call(function, values, fastmath=("nnan",))

        return types.float32(SINGLES), generate

    reduced.__name__ = name
    return reduced


lowest, highest = _across_lanes("fmin"), _across_lanes("fmax")


@intrinsic
def put_chosen(typing_context: Any, row: Any, at: Any, first: Any, mask: Any) -> Any:
    """In a kernel, store `first + lane` for each lane that is set; return where the list ends."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.zext(builder.bitcast(values[3], ir.IntType(WIDTH)), cgutils.intp_t)
        table = context.insert_const_bytes(builder.module, _SET_LANES, "set_lanes")
        entry = builder.gep(table, [builder.mul(bits, bits.type(WIDTH))])
        lanes = access(builder, entry, "set lanes", ir.VectorType(ir.IntType(8), WIDTH))
        start = packed(builder, [values[2]], WIDTH)
        listed = builder.add(
            builder.zext(lanes, start.type), shuffled(builder, start, start, [0] * WIDTH)
        )
        _access_at(builder, row, values[0], values[1], listed.type, listed)
        return builder.add(values[1], builder.ctpop(bits))

    return types.int64(row, types.int64, types.int32, mask), generate


@intrinsic
def transposed(typing_context: Any, columns: Any) -> Any:
    """In a kernel, the first four wide numbers of a span, turned so that lane `n`'s four values
    lie together: in wide number `n % 4`, and there in half `n // 4`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def zipped(first: Any, second: Any, picks: tuple[int, ...]) -> list[Any]:
            orders = [[n + start + half for half in (0, 4) for n in picks] for start in (0, 2)]
            return [shuffled(builder, first, second, order) for order in orders]

        kind, starts = context.get_value_type(SINGLES), range(0, QUARTET * WIDTH, WIDTH)
        a, b, c, d = (
            _access_at(builder, columns, values[0], cgutils.intp_t(n), kind) for n in starts
        )
        pairs = zip(zipped(a, b, (0, 8, 1, 9)), zipped(c, d, (0, 8, 1, 9)), strict=True)
        return cgutils.pack_array(
            builder, [x for pair in pairs for x in zipped(*pair, (0, 1, 8, 9))]
        )

    return types.UniTuple(SINGLES, QUARTET)(columns), generate


@intrinsic
def put_half(typing_context: Any, row: Any, at: Any, numbers: Any, is_upper: Any) -> Any:
    """In a kernel, store four lanes of a wide number in a row, from `at` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        orders = (list(range(QUARTET, WIDTH)), list(range(QUARTET)))
        half = builder.select(
            values[3], *(shuffled(builder, values[2], values[2], o) for o in orders)
        )
        _access_at(builder, row, values[0], values[1], half.type, half)
        return context.get_dummy_value()

    return types.void(row, types.int64, numbers, types.boolean), generate
