"""Prey fetch food to their nest while predators hunt them (Scott 2024).

The keywords are those of `ParallelView`, and the parameters of `SCENARIOS["forage"]`.
"""

from functools import partial

from .adapters.pettingzoo_aec import AECView
from .adapters.pettingzoo_parallel import ParallelView

__all__ = ["env", "parallel_env", "raw_env"]

parallel_env = partial(ParallelView, "forage")
env = raw_env = partial(AECView, "forage")
