"""How threads share work in compiled code. They wait awake, as waking takes far longer."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .compiler import kernel
from .records import Span
from .spans import invoke

ARRIVALS, CALLED_OFF, CHUNKS = range(3)  # the entries of a thread pool's counters
# After this many looks, a waiting thread lets others have its core.
_PATIENCE = 20_000


def _address(builder: Any, span: Any, index: Any) -> Any:
    start = builder.bitcast(builder.extract_value(span, 0), ir.IntType(64).as_pointer())
    return builder.gep(start, [index])


@intrinsic
def _add(typing_context: Any, span: Any, index: Any) -> Any:
    """Add 1 to a number that threads share, and return what it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _address(builder, *values), ir.IntType(64)(1), "acq_rel")

    return types.int64(span, types.int64), generate


@intrinsic
def _load(typing_context: Any, span: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(builder, *values), "acquire", 8)

    return types.int64(span, types.int64), generate


@kernel
def next_chunk(counters: Span[int]) -> int:
    """The next number from 0 on that no thread has had."""
    return _add(counters, CHUNKS)


@kernel
def barrier(counters: Span[int], n_threads: int, yield_address: int) -> None:
    """Return when `n_threads` threads have called this, or when their work is called off."""
    everyone, looks = (_add(counters, ARRIVALS) // n_threads + 1) * n_threads, 0
    while _load(counters, ARRIVALS) < everyone and not _load(counters, CALLED_OFF):
        looks += 1
        if looks > _PATIENCE:
            invoke(yield_address)
