"""Installing a copy of the checkout into a new virtual environment."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]
NOT_SOURCE = shutil.ignore_patterns(
    ".*", "build", "dist", "runs", "results", "*.egg-info", "__pycache__"
)


def run(*words, status=0, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def copy_source(folder):
    return shutil.copytree(ROOT, folder / "source", ignore=NOT_SOURCE)


def own_variables(folder):
    """Environment variables that lead neither to the checkout nor to its compiled code."""
    ours = ("PYTHONPATH", "NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "SWARMCHASE_DEBUG")
    kept = {name: value for name, value in os.environ.items() if name not in ours}
    return {**kept, "XDG_CACHE_HOME": str(folder / "cache")}
