"""Predators attack a herd in the open (Bernardi and Scianna 2020).

The keywords are those of `ParallelView`, and the parameters of `SCENARIOS["herd"]`.
"""

from functools import partial

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView

__all__ = ["env", "parallel_env", "raw_env"]

parallel_env = partial(ParallelView, "herd")
env = raw_env = partial(AECView, "herd")
