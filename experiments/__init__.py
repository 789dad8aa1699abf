"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .config import read_config
from .evaluation import Evaluation, evaluate
from .overview import describe
from .sweep_table import Sweep, load_sweep
from .sweeps import sweep
from .tournament_file import Tournament, load_tournament
from .tournaments import tournament
from .tuning import Tuning, tune
from .watching import replay, watch

__all__ = [
    "Evaluation",
    "Sweep",
    "Tournament",
    "Tuning",
    "describe",
    "evaluate",
    "load_sweep",
    "load_tournament",
    "read_config",
    "replay",
    "sweep",
    "tournament",
    "tune",
    "watch",
]
