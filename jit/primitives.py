"""Functions with two bodies: one in Python, and one that emits LLVM code."""

import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import lower_builtin, type_callable


def primitive(in_python: Callable[..., Any]) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Like numba's `intrinsic`, for a function that does `in_python` when Python calls it.

    The decorated function takes the arguments' types, and returns a signature and a generator.
    """

    def decorate(definition: Callable[..., Any]) -> Callable[..., Any]:
        def function(*arguments: Any) -> Any:
            return in_python(*arguments)

        def typer(*kinds: Any) -> Any:
            return definition(*kinds)[0]

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return definition(*signature.args)[1](context, builder, signature, values)

        function.__name__ = function.__qualname__ = definition.__name__
        function.__doc__ = definition.__doc__
        typer.__signature__ = inspect.signature(definition)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: typer)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return decorate


def unchanged(value: Any) -> Any:
    """The Python body of a primitive that only changes how a value is held."""
    return value
