"""Slower predators cooperate to catch faster prey (Janosov et al. 2017; Scott 2024).

The keywords are those of `ParallelView`, and the parameters of `SCENARIOS["chase"]`.
"""

from functools import partial

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView

__all__ = ["env", "parallel_env", "raw_env"]

parallel_env = partial(ParallelView, "chase")
env = raw_env = partial(AECView, "chase")
