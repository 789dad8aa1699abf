"""A sweep resumes only while all that its players refer to is unchanged."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

from swarmchase.envs import make_scenario
from swarmchase.experiments import sweep
from swarmchase.experiments.sweeps.fingerprint import fingerprint
from swarmchase.experiments.sweeps.grid import Point
from swarmchase.physics import InputError, param
from swarmchase.scripted import Still

HELPER = "GAIN = {}\ndef scaled(x, gain={}):\n    return gain * x\n"
# In each script, `player` changes with the number in place of `#`.
SCRIPTS = {
    "global": "GAIN = #\ndef player(x): return GAIN * x",
    "comprehension": "GAIN = #\ndef player(x): return [GAIN * y for y in x]",
    "array": "import numpy as np\nW = np.eye(99); W[50, 7] = #\ndef player(x): return x @ W",
    "helper": "def f(x, n=1): return f(x, 0) if n else # * x\ndef player(x): return f(x)",
    "default": "def f(x, *, gain=#): return gain * x\ndef player(x): return f(x)",
    "partial": "import functools\nplayer = functools.partial(lambda a, x: a * x, #)",
    "cached": "import functools\n@functools.cache\ndef f(): return #\nplayer = lambda x: f() * x",
    "numba": "import numba\n@numba.njit\ndef player(x): return # * x",
    "base": "class A:\n  gain = #\nclass B(A):\n  def f(s, x): return s.gain * x\nplayer = B().f",
    "property": "class A:\n  @property\n  def gain(s): return #\nplayer = A()",
    "dataclass": "import dataclasses\n@dataclasses.dataclass\nclass A:\n  x: set\n"
    "player = A({'a', 'b', 'c', #})",
    "beside a lock": "import threading\nclass A: pass\nplayer = A()\n"
    "player.lock, player.gain = threading.Lock(), #",
    "rule": "from swarmchase.scripted import Still\nGAIN = #\nclass Mine(Still):\n"
    "  def steer(s, world, me): return GAIN * me.velocity\nplayer = Mine()",
}


def digest(script):
    scope = {"__name__": "__main__"}
    exec(script, scope)
    return fingerprint([Point({}, make_scenario("chase"), {"prey": scope["player"]}, {})], None)


def all_digests():
    return [digest(script.replace("#", "1")) for script in SCRIPTS.values()]


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_a_change_is_seen_and_other_edits_are_not(script):
    first, other = (script.replace("#", number) for number in "12")
    assert digest(first) == digest(f"\nUNUSED = 1\n{first}") != digest(other)


@pytest.mark.parametrize(
    "script",
    [
        "import my_helper\ndef player(x): return my_helper.GAIN * x",
        "from my_helper import scaled\ndef player(x): return scaled(x)",
        "def player(x):\n  from my_helper import scaled\n  return scaled(x)",
    ],
)
def test_a_change_in_another_module_is_seen(tmp_path, monkeypatch, script):
    monkeypatch.syspath_prepend(tmp_path)
    found = []
    for number in (1, 1, 20):
        (tmp_path / "my_helper.py").write_text(HELPER.format(number, number))
        importlib.invalidate_caches()
        found.append(digest(script))
        del sys.modules["my_helper"]
    assert found[0] == found[1] != found[2]


def test_another_process_finds_the_same_digests():
    program = "import test_fingerprint; print(*test_fingerprint.all_digests())"
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(__file__).parent, env=environment, text=True
    )
    assert printed.split() == all_digests()


def test_a_player_that_cannot_be_looked_into_plays_but_does_not_resume(tmp_path, caplog):
    gains = (1.0 for _ in range(99))
    how = {"episodes": 1, "max_cycles": 2, "out": tmp_path, "workers": 1}
    how["predator"] = lambda rows: next(gains) * rows[:, :2]
    assert sweep("chase", {}, **how).column("duration").tolist() == [1]
    assert "cannot be resumed" in caplog.text
    with pytest.raises(InputError, match="cannot be resumed: it uses a generator"):
        sweep("chase", {}, **how)


def test_a_class_with_annotations_resumes(tmp_path):
    """Since Python 3.14, a function that encloses the class's namespace gives its annotations."""

    class Mine(Still):
        gain: float = param(1.0, "a parameter")

    def digest_of(player):
        return fingerprint([Point({}, make_scenario("chase"), {"prey": player}, {})], None)

    class Steering:
        gain: float = 0.5

        def __call__(self, rows):
            return self.gain * rows[:, :2]

    assert digest_of(Mine()) == digest_of(Mine()) != digest_of(Mine(gain=2))
    how = {"episodes": 1, "max_cycles": 2, "out": tmp_path, "workers": 1}
    for _ in range(2):
        sweep("chase", {}, prey=Steering(), **how)
    Steering.gain = 1.0
    with pytest.raises(InputError, match="weights or code"):
        sweep("chase", {}, prey=Steering(), **how)
