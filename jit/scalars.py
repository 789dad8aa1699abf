"""Primitives on single values: wrapping arithmetic, and checks of what a method returns."""

from typing import Any

import numpy as np
from numba import TypingError, types

from .primitives import primitive, unchanged
from .simd import VecType

# What `a_vector` and `a_number` asked for in vain. numba keeps only the text of their errors.
wrong_results: list[str] = []


def _wrapping(function: Any, operation: str) -> Any:
    @primitive(function)
    def wrapping(a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, operation)(*values)

        return types.uint64(types.uint64, types.uint64), generate

    wrapping.__name__ = operation
    return wrapping


# Sums and products of 64 bits that wrap round, where Python's operators would warn.
wrapping_add, wrapping_multiply = _wrapping(np.add, "add"), _wrapping(np.multiply, "mul")


def _requiring(kinds: Any, words: str) -> Any:
    @primitive(unchanged)
    def required(value: Any) -> Any:
        if not isinstance(value, kinds):
            wrong_results.append(words)
            raise TypingError(f"It must return {words}.")
        return value(value), lambda context, builder, signature, values: values[0]

    required.__name__ = words
    return required


# Each passes on a method's result, and compiles only if that is always of its kind.
a_vector = _requiring(VecType, "a Vec")
a_number = _requiring(types.Number | types.Boolean, "a number")
