"""The tests check every index in compiled code, unless they ask for `debug=False`."""

import os

os.environ.setdefault("SWARMCHASE_DEBUG", "1")
