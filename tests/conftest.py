"""The tests check every index in compiled code, unless they ask for `debug=False`."""

import contextlib
import os
import signal
import subprocess
import sys

import pytest

os.environ.setdefault("SWARMCHASE_DEBUG", "1")
# The tests run on all cores, where torch's threads and the compiler's helpers would only wait.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture
def start(tmp_path):
    """Start Python in a process group of its own, which ends with the test."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", *map(str, arguments)]
        started.append(subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
