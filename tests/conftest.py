"""The tests check every index in compiled code, unless they ask for `debug=False`."""

import os

os.environ.setdefault("SWARMCHASE_DEBUG", "1")
# The tests run on all cores, where torch's threads and the compiler's helpers would only wait.
os.environ.setdefault("NUMBA_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
