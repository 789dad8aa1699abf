"""A flock must come to head one way (Vicsek et al. 1995; Scott 2024).

The keywords are those of `ParallelView`, and the parameters of `SCENARIOS["vicsek"]`.
"""

from functools import partial

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView

__all__ = ["env", "parallel_env", "raw_env"]

parallel_env = partial(ParallelView, "vicsek")
env = raw_env = partial(AECView, "vicsek")
