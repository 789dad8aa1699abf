"""The product of rows with a matrix, in single precision, as a network's layer needs it.

BLAS rounds a row differently according to where it stands in a matrix, and an episode would then
depend on the size of its batch. Here every output is the same chain of multiply-adds.
"""

import ctypes
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .compiler import entry
from .machine_code import require_fitting_host

# A tile of outputs, whose sums fill eight of a processor's 256-bit registers.
_ROWS, _COLUMNS = 4, 16
_FLOAT_BYTES, _CACHE_LINE = 4, 64
_TILE_ROW = ir.VectorType(ir.FloatType(), _COLUMNS)


class Dense:
    """`rows @ weights + biases`, and then ReLU if `relu`.

    With one more axis in front of both arrays, there are several sets of weights.
    """

    def __init__(self, weights: np.ndarray, biases: np.ndarray, relu: bool = False) -> None:
        self.relu = relu
        self.n_inputs, self.n_outputs = weights.shape[-2:]
        table = np.concatenate([biases[..., None, :], weights], axis=-2)
        table = table.reshape(-1, *table.shape[-2:])
        # A panel holds a tile's biases, and then its weights input by input.
        padded = np.pad(table, [(0, 0), (0, 0), (0, -self.n_outputs % _COLUMNS)])
        panels = padded.reshape(*padded.shape[:2], -1, _COLUMNS).swapaxes(1, 2)
        spare = np.empty(panels.size + _CACHE_LINE, np.float32)
        start = -spare.ctypes.data % _CACHE_LINE // _FLOAT_BYTES
        self._panels = spare[start : start + panels.size].reshape(panels.shape)
        self._panels[:] = panels

    def __call__(self, rows: np.ndarray, sets: Any = None) -> np.ndarray:
        """`sets` has the number of each row's set. It is quickest if equal ones lie together."""
        if rows.shape[1:] != (self.n_inputs,):
            raise ValueError(f"The layer reads {self.n_inputs} values, not shape {rows.shape}.")
        rows = np.ascontiguousarray(rows, np.float32)
        n_sets, n_panels = len(self._panels), len(self._panels[0])
        result = np.empty((len(rows), n_panels * _COLUMNS), np.float32)
        if n_sets > 1:
            sets = np.ascontiguousarray(sets, np.int64).reshape(len(rows))
        addresses = rows.ctypes.data, self._panels.ctypes.data, result.ctypes.data
        sizes = len(rows), self.n_inputs, n_panels, n_sets
        floor = 0.0 if self.relu else -math.inf
        _compiled()(*addresses, *sizes, sets.ctypes.data if n_sets > 1 else 0, floor)
        return result[:, : self.n_outputs]


def address() -> int:
    """The address of the entry that multiplies."""
    kinds = (*[types.int64] * 7, types.CPointer(types.int64), types.float32)
    return entry(_multiply, kinds, "the layers of networks")


@functools.cache
def _compiled() -> Callable[..., None]:
    require_fitting_host()
    return ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 8, ctypes.c_float)(address())


def _multiply(
    rows: int,
    panels: int,
    result: int,
    n_rows: int,
    n_inputs: int,
    n_panels: int,
    n_sets: int,
    sets: Any,
    floor: float,
) -> None:
    """Fill the result tile by tile. The first three arguments are addresses."""
    tile_bytes, first = _COLUMNS * _FLOAT_BYTES, 0
    while first < n_rows:
        chosen, last = 0, min(first + _ROWS, n_rows) - 1
        if n_sets > 1:
            chosen, end, last = min(max(sets[first], 0), n_sets - 1), last, first
            while last < end and sets[last + 1] == chosen:
                last += 1
        for panel in range(n_panels):
            _tile(
                (first, min(first + 1, last), min(first + 2, last), min(first + 3, last)),
                (rows, n_inputs * _FLOAT_BYTES),
                (result + panel * tile_bytes, n_panels * tile_bytes),
                panels + (chosen * n_panels + panel) * (n_inputs + 1) * tile_bytes,
                n_inputs,
                floor,
            )
        first = last + 1


@intrinsic
def _tile(
    typing_context: Any, rows: Any, source: Any, target: Any, panel: Any, n_inputs: Any, floor: Any
) -> Any:
    """One panel's outputs for some rows. `source` and `target` are an address and a row's bytes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows, source, target, panel, n_inputs, floor = values

        def pointers(matrix: Any, kind: Any) -> list[Any]:
            start, stride = (builder.extract_value(matrix, n) for n in range(2))
            offsets = [builder.mul(builder.extract_value(rows, n), stride) for n in range(_ROWS)]
            return [builder.inttoptr(builder.add(start, x), kind.as_pointer()) for x in offsets]

        inputs, outputs = pointers(source, ir.FloatType()), pointers(target, _TILE_ROW)
        sums = _sums(builder, inputs, builder.inttoptr(panel, _TILE_ROW.as_pointer()), n_inputs)
        least = _broadcast(builder, floor)
        for total, output in zip(sums, outputs, strict=True):
            is_below = builder.fcmp_ordered("<", total, least)
            builder.store(builder.select(is_below, least, total), output, align=_FLOAT_BYTES)
        return context.get_dummy_value()

    return types.void(rows, source, target, panel, n_inputs, floor), generate


def _sums(builder: Any, inputs: list[Any], panel: Any, n_inputs: Any) -> list[Any]:
    """Emit the loop over the inputs, which keeps each row's sums in registers."""
    multiply_add = builder.module.declare_intrinsic(
        f"llvm.fmuladd.v{_COLUMNS}f32", fnty=ir.FunctionType(_TILE_ROW, [_TILE_ROW] * 3)
    )
    biases, before = builder.load(panel, align=_FLOAT_BYTES), builder.block
    loop, after = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    index, earlier = builder.phi(n_inputs.type), [builder.phi(_TILE_ROW) for _ in inputs]
    following = builder.add(index, index.type(1))
    weights = builder.load(builder.gep(panel, [following]), align=_FLOAT_BYTES)
    values = [_broadcast(builder, builder.load(builder.gep(row, [index]))) for row in inputs]
    sums = [
        builder.call(multiply_add, [x, weights, y]) for x, y in zip(values, earlier, strict=True)
    ]
    starts = [index.type(0), *[biases] * _ROWS]
    for variable, start, new in zip([index, *earlier], starts, [following, *sums], strict=True):
        variable.add_incoming(start, before)
        variable.add_incoming(new, loop)
    builder.cbranch(builder.icmp_signed("<", following, n_inputs), loop, after)
    builder.position_at_end(after)
    return sums


def _broadcast(builder: Any, number: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(_TILE_ROW(None), number, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, _COLUMNS)(None))
