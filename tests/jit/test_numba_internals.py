"""Each name of numba's that is not public does what we rely on, and is imported in one file."""

import ctypes
import re
import secrets
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.extending import intrinsic, register_jitable

from swarmchase.jit import compiler, machine_code
from swarmchase.jit import numba_internals as internals
from swarmchase.jit.compiler import entry
from swarmchase.jit.records import Span, Struct, allocate, new_record
from swarmchase.jit.simd import Vec
from swarmchase.jit.structs import type_of

ROOT = Path(__file__).parents[2]
SIGNATURE = numba.int64(numba.int64)


def test_no_other_file_imports_a_private_part_of_numba():
    pattern = re.compile(r"^\s*(from|import) numba\.(core|cpython|np|misc)", re.MULTILINE)
    files = [path for path in ROOT.glob("[a-z]*/py.typed") for path in path.parent.rglob("*.py")]
    users = [path.name for path in files if pattern.search(path.read_text("utf-8"))]
    assert users == ["numba_internals.py"]


def test_cgutils_writes_a_loop():
    @intrinsic
    def sum_below(typing_context, limit):
        def emit(context, builder, signature, arguments):
            total = internals.cgutils.alloca_once_value(builder, arguments[0].type(0))
            with internals.cgutils.for_range(builder, arguments[0]) as loop:
                builder.store(builder.add(builder.load(total), loop.index), total)
            return builder.load(total)

        return SIGNATURE, emit

    assert numba.njit(lambda limit: sum_below(limit))(5) == 10


def test_raise_in_raises():
    @intrinsic
    def refuse(typing_context, number):
        def emit(context, builder, signature, arguments):
            with builder.if_then(builder.icmp_signed("<", arguments[0], arguments[0].type(0))):
                internals.raise_in(context, builder, IndexError)
            return arguments[0]

        return SIGNATURE, emit

    checked = numba.njit(lambda number: refuse(number))
    assert checked(1) == 1
    with pytest.raises(IndexError):
        checked(-1)


def test_lower_constant_turns_a_global_vector_into_code():
    vector = Vec(1.0, 2.0, 3.0)
    assert numba.njit(lambda: vector.y + vector.z)() == 5


def test_conversion_lets_a_type_stand_for_another():
    class SevenType(numba.types.Dummy):
        def can_convert_to(self, typing_context, other):
            return internals.Conversion.safe if other == numba.int64 else None

    kind = SevenType("seven")
    context = numba.njit(lambda: None).typingctx
    assert context.can_convert(kind, numba.int64) == internals.Conversion.safe


class Pair(Struct):
    first: int
    second: int


class Pairs(Struct):
    pairs: Span[Pair]
    total: int


def test_attribute_templates_and_iterators_read_records():
    """This covers `AttributeTemplate`, and `iternext_impl` with its `RefType`."""

    def add_up(record):
        for pair in record.pairs:
            record.total += pair.first * pair.second

    pairs = allocate(Pair, 3)
    pairs["first"], pairs["second"] = [1, 2, 3], [4, 5, 6]
    record = new_record(Pairs, pairs=pairs)
    address = entry(add_up, (type_of(Pairs),), "a test")
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)(record.ctypes.data)
    assert record["total"].item() == 32


def test_recompiled_keeps_the_options_and_signatures():
    old = numba.njit("float32(float32)", fastmath=True)(lambda x: x)
    new = internals.recompiled(old, lambda x: 2 * x)
    assert (new(3), new.signatures, new.targetoptions) == (6, old.signatures, old.targetoptions)


@pytest.mark.parametrize("pipeline", [internals.KernelPipeline, internals.LeanPipeline])
def test_the_pipelines_fit_this_numba(pipeline):
    def double(number):
        return 2 * number

    register_jitable(pipeline_class=pipeline, **internals.KERNEL_OPTIONS)(double)
    assert internals.has_shortcuts()
    symbol = f"test_{id(pipeline)}"
    module, is_portable = internals.translate(lambda x: double(x) + 1, SIGNATURE, {}, symbol)
    assert is_portable
    ours = machine_code.load(machine_code.object_code(module.clone(), symbol), symbol)
    for address in (ours, internals.link_in_numba(module, symbol)[1]):
        assert ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(address)(4) == 9


def test_code_that_holds_an_address_is_not_portable():
    large = np.arange(10**6)  # numba copies only small arrays into the code
    assert not internals.translate(lambda x: large[x], SIGNATURE, {}, "test_large")[1]


def test_where_the_shortcuts_do_not_fit_the_public_route_is_taken(monkeypatch):
    monkeypatch.setattr(internals, "CFunc", None)
    assert not internals.has_shortcuts.__wrapped__()
    monkeypatch.setattr(compiler, "has_shortcuts", lambda: False)
    new = secrets.randbits(40)  # so that no cache has it

    def note(record):
        record.total = new

    record = new_record(Pairs)
    address = entry(note, (type_of(Pairs),), "a test")
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)(record.ctypes.data)
    assert record["total"].item() == new
