"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .evaluation import Evaluation, evaluate
from .sweep_table import Sweep, load_sweep
from .sweeps import sweep
from .tuning import Tuning, tune

__all__ = ["Evaluation", "Sweep", "Tuning", "evaluate", "load_sweep", "sweep", "tune"]
