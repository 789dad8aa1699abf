"""Teaches numba `Vec`, and *wide* numbers: one value for each of eight agents, in one register.

A `Vec` has three plain or three wide components, so a law without branches serves one agent and
eight alike. Plain numbers mix with wide ones; comparing wide numbers gives a mask for `where`.
When Python runs a kernel, a wide number has one lane and is a plain number.
"""

import functools
import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    box,
    infer_getattr,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from .numba_internals import AttributeTemplate, Conversion, cgutils, lower_constant
from .primitives import primitive, unchanged

# Every fast-math flag but those that assume away NaN and infinity.
FAST_MATH = ("contract", "reassoc", "arcp", "nsz", "afn")
WIDTH = 8
Wide = Any  # in annotations, a wide number or mask


@dataclass(frozen=True, slots=True)
class Vec:
    """A vector `x`, `y`, `z` with `+`, `-`, and `*` and `/` by a number. In 2D, `z` is 0."""

    x: float
    y: float
    z: float

    __array_ufunc__ = None  # so that a NumPy number times a vector is a vector

    def __iter__(self) -> Iterator[float]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: "Vec") -> "Vec":
        return Vec(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vec") -> "Vec":
        return Vec(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> "Vec":
        return self * -1.0

    def __mul__(self, factor: float) -> "Vec":
        return Vec(self.x * factor, self.y * factor, self.z * factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Vec":
        return Vec(self.x / divisor, self.y / divisor, self.z / divisor)


class _Composite(types.Type):
    """A type made of several `part`s. A variable that is plain on one path and wide on another
    becomes wide."""

    def __init__(self, part: Any) -> None:
        self.part = part
        super().__init__(f"{type(self).__name__.removesuffix('Type')}({part})")

    def unify(self, context: Any, other: Any) -> Any:
        return _common(self, other) if _is_vec(self) == _is_vec(other) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(context, other) == self else None


class WideType(_Composite):
    """numba's type of eight numbers or eight truth values."""


class VecType(_Composite):
    """numba's type of `Vec`."""


VEC = VecType(types.float64)
DOUBLES, SINGLES, MASK = (WideType(t) for t in (types.float64, types.float32, types.boolean))
_PLAIN = (types.Float, types.Integer, types.Boolean)
_LANE_TYPES = {DOUBLES: ir.DoubleType(), SINGLES: ir.FloatType(), MASK: ir.IntType(1)}
LANE = ir.IntType(32)


@register_model(WideType)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, wide: Any) -> None:
        super().__init__(manager, wide, ir.VectorType(_LANE_TYPES[wide], WIDTH))


@register_model(VecType)
class _VecModel(models.StructModel):
    def __init__(self, manager: Any, vec: Any) -> None:
        super().__init__(manager, vec, [(name, vec.part) for name in "xyz"])


def _is_vec(value_type: Any) -> bool:
    return isinstance(value_type, VecType)


def _common(*operands: Any) -> Any:
    """The type of a result. Single precision is chosen on purpose, so it wins over double."""
    parts = [operand.part if _is_vec(operand) else operand for operand in operands]
    if not all(isinstance(part, (WideType, *_PLAIN)) for part in parts):
        return None
    number = next((wide for wide in (SINGLES, DOUBLES, MASK) if wide in parts), types.float64)
    if number == MASK and any(isinstance(part, types.Number) for part in parts):
        number = DOUBLES
    return VecType(number) if any(map(_is_vec, operands)) else number


def shuffled(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    """The lanes of two registers, picked by number."""
    return builder.shuffle_vector(first, second, ir.VectorType(LANE, len(order))(order))


def packed(builder: Any, values: list[Any], count: int) -> Any:
    """A register of `count` lanes that starts with the values, and has zeros after them."""
    register = ir.VectorType(values[0].type, count)(None)
    for lane, value in enumerate(values):
        register = builder.insert_element(register, value, LANE(lane))
    return register


@lower_cast(_Composite, _Composite)
@lower_cast(types.Number, WideType)
@lower_cast(types.Boolean, WideType)
def _convert(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    if _is_vec(given):
        parts = cgutils.unpack_tuple(builder, value, 3)
        cast = [context.cast(builder, part, given.part, wanted.part) for part in parts]
        return cgutils.make_anonymous_struct(builder, cast)
    if not isinstance(given, WideType):
        first = packed(builder, [context.cast(builder, value, given, wanted.part)], WIDTH)
        return shuffled(builder, first, first, [0] * WIDTH)
    change = (
        builder.uitofp if given == MASK else builder.fpext if given == SINGLES else builder.fptrunc
    )
    return change(value, context.get_value_type(wanted))


def _apply(context: Any, builder: Any, kinds: Any, values: Any, result: Any, emit: Any) -> Any:
    """Bring the operands to the type `result`, and emit an operation for each component."""
    number = result.part if _is_vec(result) else result
    columns = []
    for kind, value in zip(kinds, values, strict=True):
        if _is_vec(kind):
            columns.append(
                cgutils.unpack_tuple(builder, context.cast(builder, value, kind, result), 3)
            )
        else:
            columns.append([context.cast(builder, value, kind, number)] * 3)
    if not _is_vec(result):
        return emit(builder, *(column[0] for column in columns))
    parts = [emit(builder, *operands) for operands in zip(*columns, strict=True)]
    return cgutils.make_anonymous_struct(builder, parts)


def _define(functions: list[Any], emit: Any, shapes: str, result: Any = None) -> None:
    """Define functions for operands of the listed shapes: `v` is a vector and `n` a number."""

    def typed(*operands: Any) -> Any:
        shape = "".join("v" if _is_vec(operand) else "n" for operand in operands)
        is_ours = any(isinstance(operand, _Composite) for operand in operands)
        common = _common(*operands) if is_ours and shape in shapes.split() else None
        return common and (result or common)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _apply(context, builder, signature.args, values, _common(*signature.args), emit)

    is_unary = len(shapes.split()[0]) == 1
    for function in functions:
        if is_unary:
            type_callable(function)(lambda _: lambda a: typed(a))
            lower_builtin(function, _Composite)(generate)
            continue
        type_callable(function)(lambda _: lambda a, b: typed(a, b))
        lower_builtin(function, _Composite, _Composite)(generate)
        for plain in _PLAIN:
            lower_builtin(function, _Composite, plain)(generate)
            lower_builtin(function, plain, _Composite)(generate)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = value.type
        is_wide = isinstance(kind, ir.VectorType)
        suffix = f"v{WIDTH}{kind.element.intrinsic_name}" if is_wide else kind.intrinsic_name
        prototype = ir.FunctionType(kind, [kind])
        function = cgutils.get_or_insert_function(
            builder.module, prototype, f"llvm.{name}.{suffix}"
        )
        return builder.call(function, [value])

    return emit


def _multiply(builder: Any, a: Any, b: Any) -> Any:
    """Wide products are declared free of NaN, so that LLVM drops those with a known zero."""
    return builder.fmul(a, b, flags=FAST_MATH + ("nnan",) * isinstance(a.type, ir.VectorType))


def _compare(sign: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(sign, a, b)


def _pick(sign: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_compare(sign, builder, a, b), a, b)


_define([operator.add, operator.iadd], ir.IRBuilder.fadd, "nn vv")
_define([operator.sub, operator.isub], ir.IRBuilder.fsub, "nn vv")
_define([operator.mul, operator.imul], _multiply, "nn vn nv")
_define([operator.truediv, operator.itruediv], ir.IRBuilder.fdiv, "nn vn")
_define([operator.neg], ir.IRBuilder.fneg, "n v")
_define([operator.and_, operator.iand], ir.IRBuilder.and_, "nn")
_define([operator.or_, operator.ior], ir.IRBuilder.or_, "nn")
_define([math.sqrt], _llvm("sqrt"), "n")
_define([min], functools.partial(_pick, "<"), "nn")
_define([max], functools.partial(_pick, ">"), "nn")
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _define([getattr(operator, _name)], functools.partial(_compare, _sign), "nn", MASK)


@type_callable(Vec)
def _type_constructor(context: Any) -> Any:
    return lambda x, y, z: None if any(map(_is_vec, (x, y, z))) else _common(VEC, x, y, z)


@lower_builtin(Vec, types.Any, types.Any, types.Any)
def _construct(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    given = zip(values, signature.args, strict=True)
    parts = [context.cast(builder, x, kind, signature.return_type.part) for x, kind in given]
    return cgutils.make_anonymous_struct(builder, parts)


@infer_getattr
class _Components(AttributeTemplate):
    key = VecType

    def generic_resolve(self, vec: Any, name: str) -> Any:
        return vec.part if name in ("x", "y", "z") else None


@lower_getattr_generic(VecType)
def _component(context: Any, builder: Any, vec: Any, value: Any, name: str) -> Any:
    return builder.extract_value(value, "xyz".index(name))


@typeof_impl.register(Vec)
def _type_of_constant(value: Vec, context: Any) -> Any:
    return VEC


@lower_constant(VecType)
def _constant(context: Any, builder: Any, vec: Any, value: Vec) -> Any:
    return cgutils.make_anonymous_struct(builder, [ir.DoubleType()(float(x)) for x in value])


@box(VecType)
def _to_python(vec: Any, value: Any, boxing: Any) -> Any:
    """What `print` needs."""
    api, parts = boxing.pyapi, cgutils.unpack_tuple(boxing.builder, value, 3)
    objects = [api.unserialize(api.serialize_object(Vec)), *map(api.float_from_double, parts)]
    result = api.call_function_objargs(objects[0], objects[1:])
    for used in objects:
        api.decref(used)
    return result


@primitive(lambda condition, yes, no: yes if condition else no)
def where(condition: Any, yes: Any, no: Any) -> Any:
    """`yes if condition else no`, for each lane apart and with no branch."""
    result = _common(yes, no, condition)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def emit(builder: Any, a: Any, b: Any) -> Any:
            return builder.select(values[0], a, b)

        return _apply(context, builder, (yes, no), values[1:], result, emit)

    return result(MASK if condition == MASK else types.boolean, yes, no), generate


@primitive(unchanged)
def opaque(value: Any) -> Any:
    """The same wide single, with its origin hidden. LLVM would turn a `where` that is
    stored over its own operand into a masked store, which some processors are very slow at."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _llvm("arithmetic.fence")(builder, values[0])

    return SINGLES(SINGLES), generate


@primitive(bool)
def is_any(condition: Any) -> Any:
    """Whether a condition holds in any lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH)) if condition == MASK else values[0]
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(condition), generate


@primitive(unchanged)
def single(value: Any) -> Any:
    """A number or a vector as a wide one of single precision."""
    return _common(value, SINGLES)(_common(value, SINGLES)), lambda _, __, ___, values: values[0]


@primitive(unchanged)
def double(value: Any) -> Any:
    """A wide number or vector in double precision."""
    result = VecType(DOUBLES) if _is_vec(value) else DOUBLES
    return result(value), lambda context, builder, signature, values: context.cast(
        builder, values[0], value, signature.return_type
    )


@primitive(lambda value: float(np.rint(value)))
def rounded(value: Any) -> Any:
    """A number rounded to a whole number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _apply(context, builder, [value], values, value, _llvm("rint"))

    return value(value), generate


@primitive(lambda value, lane: value)
def lane_of(value: Any, lane: Any) -> Any:
    """One lane of a wide number. A plain number is the same in every lane."""
    is_wide = isinstance(value, WideType)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values) if is_wide else values[0]

    return (value.part if is_wide else value)(value, types.int64), generate


@primitive(lambda value: 1.0 / value if value else math.inf)
def reciprocal(value: Any) -> Any:
    """1 / `value`, which is infinite for zero in Python too."""
    result = _common(value)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = context.cast(builder, ir.DoubleType()(1.0), types.float64, result)
        return builder.fdiv(one, values[0])

    return result(result), generate


@primitive(unchanged)
def first_lane(value: Any) -> Any:
    """The first lane of a wide number or vector. Anything else stays as it is."""
    if isinstance(value, WideType):
        return value.part(value), lambda _, builder, __, x: builder.extract_element(x[0], LANE(0))
    is_wide = _is_vec(value) and value != VEC

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not is_wide:
            return values[0]
        parts = cgutils.unpack_tuple(
            builder, context.cast(builder, values[0], value, VecType(DOUBLES)), 3
        )
        return cgutils.make_anonymous_struct(
            builder, [builder.extract_element(x, LANE(0)) for x in parts]
        )

    return (VEC if is_wide else value)(value), generate
