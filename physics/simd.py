"""Teaches numba the `Vec` type: x, y and z in one vector register, so 2D and 3D share all code."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)


class Vec:
    """A vector in compiled code, with `+`, `-`, and `*` and `/` by a number. In 2D, `z` is 0."""

    x: float
    y: float
    z: float

    if TYPE_CHECKING:

        def __init__(self, x: float, y: float, z: float) -> None: ...
        def __add__(self, other: "Vec") -> "Vec": ...
        def __sub__(self, other: "Vec") -> "Vec": ...
        def __neg__(self) -> "Vec": ...
        def __mul__(self, factor: float) -> "Vec": ...
        def __rmul__(self, factor: float) -> "Vec": ...
        def __truediv__(self, divisor: float) -> "Vec": ...


class VecType(types.Type):
    """numba's name for `Vec`."""


VEC = VecType("Vec")
_LANES = ir.VectorType(ir.DoubleType(), 4)
_INDEX = ir.IntType(32)
_SCALARS = (types.Float, types.Integer, types.Boolean)


@register_model(VecType)
class _VecModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vec_type: Any) -> None:
        super().__init__(manager, vec_type, _LANES)


def _shuffled(builder: Any, value: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, 4), order))


def _lanes(context: Any, builder: Any, value: Any, value_type: Any) -> Any:
    """A vector as it is, or a number copied into every lane."""
    if value_type == VEC:
        return value
    number = context.cast(builder, value, value_type, types.float64)
    return _shuffled(builder, builder.insert_element(_LANES(None), number, _INDEX(0)), [0] * 4)


@type_callable(Vec)
def _type_constructor(context: Any) -> Any:
    return lambda x, y, z: VEC


@lower_builtin(Vec, types.Number, types.Number, types.Number)
def _construct(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = _LANES(None)
    for lane, (value, value_type) in enumerate(zip(values, signature.args, strict=True)):
        number = context.cast(builder, value, value_type, types.float64)
        vector = builder.insert_element(vector, number, _INDEX(lane))
    return vector


@infer_getattr
class _Components(AttributeTemplate):
    key = VecType

    def generic_resolve(self, vec_type: Any, name: str) -> Any:
        return types.float64 if name in ("x", "y", "z") else None


@lower_getattr_generic(VecType)
def _component(context: Any, builder: Any, vec_type: Any, value: Any, name: str) -> Any:
    return builder.extract_element(value, _INDEX("xyz".index(name)))


def _define(operators: list[Any], pairs: list[tuple[Any, Any]], emit: Callable[..., Any]) -> None:
    def accept(left: Any, right: Any) -> Any:
        return VEC if any(isinstance(left, a) and isinstance(right, b) for a, b in pairs) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_lanes(context, builder, *operand) for operand in operands))

    for function in operators:
        type_callable(function)(lambda context: accept)
        for pair in pairs:
            lower_builtin(function, *pair)(generate)


_scaled = [(VecType, scalar) for scalar in _SCALARS]
_define([operator.add, operator.iadd], [(VecType, VecType)], ir.IRBuilder.fadd)
_define([operator.sub, operator.isub], [(VecType, VecType)], ir.IRBuilder.fsub)
_define([operator.mul, operator.imul], _scaled + [p[::-1] for p in _scaled], ir.IRBuilder.fmul)
_define([operator.truediv, operator.itruediv], _scaled, ir.IRBuilder.fdiv)


@type_callable(operator.neg)
def _type_negation(context: Any) -> Any:
    return lambda value: VEC if value == VEC else None


@lower_builtin(operator.neg, VecType)
def _negate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fneg(values[0])


@intrinsic
def dot(typing_context: Any, a: Any, b: Any) -> Any:
    """The scalar product of two vectors."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        products = builder.fmul(*values)
        x, y, z = (builder.extract_element(products, _INDEX(lane)) for lane in range(3))
        return builder.fadd(builder.fadd(x, y), z)

    return types.float64(VEC, VEC), generate


@intrinsic
def rounded(typing_context: Any, vector: Any) -> Any:
    """Each component rounded to the nearest whole number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        prototype = ir.FunctionType(_LANES, [_LANES])
        rint = cgutils.get_or_insert_function(builder.module, prototype, "llvm.rint.v4f64")
        return builder.call(rint, values)

    return VEC(VEC), generate


@intrinsic
def clipped(typing_context: Any, vector: Any, bound: Any) -> Any:
    """Each component held between `-bound` and `bound`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        high = _lanes(context, builder, values[1], types.float64)
        low = builder.fneg(high)
        value = builder.select(builder.fcmp_ordered("<", values[0], high), values[0], high)
        return builder.select(builder.fcmp_ordered(">", value, low), value, low)

    return VEC(VEC, types.float64), generate
