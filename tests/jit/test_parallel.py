"""Entries are compiled side by side, each once, wherever a program may run."""

import contextlib
import os
import re
import subprocess
import sys

import joblib
import pytest

# The six quickest entries. There is no main guard, and each run of the script leaves a mark.
SCRIPT = """
import logging, multiprocessing, sys
from swarmchase.envs.engine.linking import feature_jobs
from swarmchase.jit.parallel import addresses
from swarmchase.jit import cache

print("ran", flush=True)
logging.basicConfig(format="%(message)s")
logging.getLogger("swarmchase").setLevel(logging.INFO)
names = ["note_starts", "fit_leaves", "slide"]
jobs = [job for debug in (False, True) for job in feature_jobs(names, debug).values()]

def work():
    assert len(set(addresses(jobs))) == 6
    print("done", flush=True)
"""
# This process takes no job until the helper has done one.
WAITING = """
import time
from swarmchase.jit import compiler
compiled = compiler._compiled

def late(*arguments):
    deadline = time.time() + 100
    while not list(cache.folders()[0].glob("*.code")) and time.time() < deadline:
        time.sleep(0.05)
    return compiled(*arguments)

compiler._compiled = late
"""
IN_DAEMON = """
worker = multiprocessing.get_context("fork").Process(target=work, daemon=True)
worker.start(), worker.join()
"""


def start(folder, ending, cores, **streams):
    (folder / "pickle.py").write_text("raise SystemExit('a file of the user was imported')")
    (script := folder / "code" / "script.py").parent.mkdir(exist_ok=True)
    script.write_text(SCRIPT + ending)
    variables = {"NUMBA_CACHE_DIR": str(folder / "cache"), "NUMBA_NUM_THREADS": str(cores)}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    environment = {**os.environ, **variables, "TERM": "xterm"}
    return subprocess.Popen(
        [sys.executable, script], cwd=folder, env=environment, text=True, **streams
    )


def n_compiled_by(process):
    out, errors = process.communicate()
    assert out.split() == ["ran", "done"], errors
    assert set(errors.splitlines()) <= {"Compiling the engine"}
    return len(errors.splitlines())


@pytest.mark.skipif(joblib.cpu_count() < 2 or os.name != "posix", reason="needs 2 cores and fork")
def test_a_helper_shares_the_work_of_a_daemonic_worker_in_an_unguarded_script(tmp_path):
    assert n_compiled_by(start(tmp_path, WAITING + IN_DAEMON, cores=2)) < 6
    assert len(list(tmp_path.glob("cache/swarmchase/*.code"))) == 6


def test_workers_that_start_together_compile_each_entry_once(tmp_path):
    workers = [start(tmp_path, "work()", cores=1) for _ in range(2)]
    assert sum(map(n_compiled_by, workers)) == 6


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_the_progress_and_a_helper_that_fails_does_no_harm(tmp_path):
    screen, terminal = os.openpty()
    process = start(tmp_path, "sys.executable = 'false'\nwork()", cores=2, stderr=terminal)
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, contextlib.suppress(OSError):
        while piece := stream.read(4096):
            shown += piece
    assert process.communicate()[0].split() == ["ran", "done"]
    assert re.search(rb"Compiling .*[1-5]/6", shown)
