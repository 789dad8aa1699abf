"""A noisy flock must move together without colliding (Romanczuk and Schimansky-Geier 2012).

The keywords are those of `ParallelView`, and the parameters of `SCENARIOS["selective"]`.
"""

from functools import partial

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView

__all__ = ["env", "parallel_env", "raw_env"]

parallel_env = partial(ParallelView, "selective")
env = raw_env = partial(AECView, "selective")
