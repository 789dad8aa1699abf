"""Stale code never runs: whatever a function can read is part of its key."""

import ctypes
import subprocess
import sys
from types import ModuleType

import numba
import numpy as np
import pytest

from swarmchase.jit import compiler
from swarmchase.jit.freezing import Frozen
from swarmchase.physics import InputError, kernel

# Each reads the number that stands for `{0}` in another way, and writes it to `out[0]`.
WAYS = {
    "a global": "X = {0}\ndef main(out): out[0] = X",
    "a default argument": "@kernel\ndef get(x={0}): return x\ndef main(out): out[0] = get()",
    "a dotted constant": "lab.settings.X = {0}\ndef main(out): out[0] = lab.settings.X",
    "a dotted kernel": (
        "@kernel\ndef get(): return {0}\nlab.settings.get = get\n"
        "def main(out): out[0] = lab.settings.get()"
    ),
    "a comprehension": "X = {0}\ndef main(out): out[0] = sum([X for _ in range(1)])",
    "a closure": "def make(x):\n  def main(out): out[0] = x\n  return main\nmain = make({0})",
    "an array": "X = np.array([{0}])\ndef main(out): out[0] = X[0]",
    "a tuple": "X = (0.0, {0})\ndef main(out): out[0] = X[1]",
    "a numba function": "@numba.njit\ndef get(): return {0}\ndef main(out): out[0] = get()",
}


def notebook():
    lab = ModuleType("lab")
    lab.settings = ModuleType("lab.settings")
    return {"__name__": "notebook", "kernel": kernel, "np": np, "numba": numba, "lab": lab}


def result_of(function):
    address = compiler.entry(function, (numba.types.CPointer(numba.float64),), "a test")
    out = np.zeros(1)
    ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)(out.ctypes.data)
    return out[0]


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_takes_effect(way):
    cells = notebook()
    for number in (1.5, -2.5, 1.5):
        exec(WAYS[way].format(number), cells)
        assert result_of(cells["main"]) == number


def test_a_helper_that_was_compiled_before_reads_the_new_global():
    cells = notebook()
    exec("X = 1.0\n@kernel\ndef get(): return X\ndef main(out): out[0] = get()", cells)
    assert result_of(cells["main"]) == 1
    cells["X"] = 2.0
    assert result_of(cells["main"]) == 2


def test_an_array_that_is_changed_in_place_takes_effect():
    cells = notebook()
    exec(WAYS["an array"].format(1.0), cells)
    assert result_of(cells["main"]) == 1
    cells["X"][0] = 7
    assert result_of(cells["main"]) == 7


def test_the_same_code_has_the_same_key_and_an_unknown_value_has_none():
    first, second = notebook(), notebook()
    exec(WAYS["a dotted kernel"].format(1.0), first)
    exec("\n\n" + WAYS["a dotted kernel"].format(1.0), second)
    assert Frozen(first["main"]).digest == Frozen(second["main"]).digest
    assert Frozen(first["main"]).is_described
    exec("X = object()\ndef main(out): out[0] = X.value", first)
    assert not Frozen(first["main"]).is_described


def test_without_the_compiler_one_line_names_the_variable(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        result_of(lambda out: None)
    monkeypatch.undo()
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    command = [sys.executable, "-m", "swarmchase.cli", "evaluate", "chase", "--episodes", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    [line] = done.stderr.splitlines()
    assert done.returncode and "NUMBA_DISABLE_JIT" in line
