"""How long a new interpreter takes to reach its first step: from source, and from the wheel."""

import os
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Iterator
from pathlib import Path

from timing import Figure, Row, ratio

from swarmchase.envs import SCENARIOS, TASKS

ROOT = Path(__file__).parents[1]
FIRST_STEP = """
import os, sys
from swarmchase.envs import make_batch, make_scenario
scenario = make_scenario(sys.argv[1])
players = {team: scenario.default_players(team) for team in scenario.teams}
if sys.argv[2:]:
    players["prey"] = sys.argv[2]
batch = make_batch(scenario, scripted=players)
batch.reset(), batch.step()
os._exit(0)
"""


def _seconds(python: Path | str, cache: Path, *arguments: str) -> float:
    """The time to start, import, and step a scenario's rules or a task's training opponents."""
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # it would slow the warm start from source
    if python != sys.executable:
        variables.pop("PYTHONPATH", None)
    start = time.perf_counter()
    subprocess.run([python, "-P", "-c", FIRST_STEP, *arguments], env=variables, check=True)
    return time.perf_counter() - start


def start(rounds: int) -> Iterator[Row]:
    """From a new interpreter to the first step, from source on all cores."""
    rounds, rule = min(rounds, 3), f"{ROOT}/examples/own_rule.py:Dodge"
    for name in SCENARIOS:
        with tempfile.TemporaryDirectory() as folder:
            caches = [Path(folder, str(number)) for number in range(rounds)]
            pairs = [[_seconds(sys.executable, x, name) for _ in range(2)] for x in caches]
            cold, warm = zip(*pairs, strict=True)
            yield f"{name}, cold, s", Figure.of(cold)
            yield f"{name}, warm, s", Figure.of(warm)
            yield f"{name}, cold ÷ warm", ratio(cold, warm)
            if name == "chase":
                own = [_seconds(sys.executable, cache, name, rule) for cache in caches]
                extra = [a - b for a, b in zip(own, warm, strict=True)]
                yield "chase, what a user's first rule adds, s", Figure.of(extra)


def wheel(rounds: int) -> Iterator[Row]:
    """First step from the wheel, in a new environment with an empty cache ÷ warm start."""
    wheels = sorted(ROOT.glob("dist/*.whl"), key=lambda path: path.stat().st_mtime)
    if not wheels:
        raise FileNotFoundError("There is no wheel in dist/. `make wheel` builds one.")
    yield "size of the wheel, MB", Figure.of([wheels[-1].stat().st_size / 1e6])
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python, filled = Path(folder, "bin", "python"), Path(folder, "filled")
        install = [python, "-I", "-m", "pip", "install", "-qc", ROOT / "constraints.txt"]
        subprocess.run([*install, wheels[-1]], check=True)
        for name in (*SCENARIOS, *TASKS):
            _seconds(sys.executable, filled, name)
            caches = [Path(folder, f"{name}-{number}") for number in range(min(rounds, 3))]
            pairs = [
                (_seconds(python, x, name), _seconds(sys.executable, filled, name)) for x in caches
            ]
            yield name, ratio(*zip(*pairs, strict=True))
