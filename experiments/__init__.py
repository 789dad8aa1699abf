"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .evaluation import Evaluation, evaluate
from .sweep_table import Sweep, load_sweep
from .sweeps import sweep

__all__ = ["Evaluation", "Sweep", "evaluate", "load_sweep", "sweep"]
