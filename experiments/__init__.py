"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .config import read_config
from .evaluation import Evaluation, evaluate
from .overview import describe
from .sweep_table import Sweep, load_sweep
from .sweeps import sweep
from .tuning import Tuning, tune
from .watching import replay, watch

__all__ = [
    "Evaluation",
    "Sweep",
    "Tuning",
    "describe",
    "evaluate",
    "load_sweep",
    "read_config",
    "replay",
    "sweep",
    "tune",
    "watch",
]
