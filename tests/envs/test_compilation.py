"""What is compiled anew, and what is not."""

import logging
import secrets
import subprocess
import sys

from driving import SMALL

from swarmchase.envs import SCENARIOS, make_batch
from swarmchase.jit import compiler

SCRIPT = """
import logging
from swarmchase.envs import make_batch
logging.basicConfig(format="%(message)s")
logging.getLogger("swarmchase").setLevel(logging.INFO)
batch = make_batch("vicsek", n_agents=1, scripted={"agent": "mine.py:Mine"})
batch.reset()
batch.step()
print(batch.snapshot().headings[0, 0, 0])
"""
RULE = """
from callee import east
from swarmchase.scripted import Rule

class Mine(Rule):
    def steer(self, world, me):
        return east()
"""
CALLEE = """
from swarmchase.physics import Vec, kernel

@kernel
def east():
    return Vec({}, 0.0, 0.0)
"""


def test_changing_a_number_never_recompiles(caplog):
    for name, kind in SCENARIOS.items():
        make_batch(name, scripted=kind.players)
    make_batch("chase", dim=3, n_prey=100)  # 3D observations and trees compile when first used
    entries = set(compiler._entries)
    with caplog.at_level(logging.INFO, "swarmchase"):
        for name, kind in SCENARIOS.items():
            make_batch(name, 3, action="rule", frame="world", dt=0.02, seen_mates=1, **SMALL[name])
            for preset in kind.presets:
                make_batch(name, preset=preset, action="discrete", threads=2)
        make_batch("chase", dim=3, delay=2, scripted={"predator": "pack:interaction=0.1"})
    assert set(compiler._entries) == entries
    assert not caplog.records


def test_a_second_process_uses_the_cache_until_a_callees_file_is_edited(tmp_path):
    def run():
        command = [sys.executable, "-B", "-c", SCRIPT]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return float(done.stdout), "Compiling" in done.stderr

    (tmp_path / "mine.py").write_text(RULE)
    new = secrets.randbits(40) + 1.0  # a number that no earlier run has left in the cache
    (tmp_path / "callee.py").write_text(CALLEE.format(new))
    assert [run(), run()] == [(1, True), (1, False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(-new))
    assert run() == (-1, True)
