"""The tests check every index in compiled code, unless they ask for `debug=False`."""

import os

os.environ.setdefault("SWARMCHASE_DEBUG", "1")
# The tests run on all cores, where torch's own threads would only wait for one another.
os.environ.setdefault("OMP_NUM_THREADS", "1")
