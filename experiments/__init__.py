"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .adaptation import plot_rule_parameters
from .config import read_config
from .evaluation import Evaluation, evaluate
from .overview import describe
from .studies import Reproduction, load_reproduction, reproduce
from .sweep_plots import plot_sweep
from .sweep_table import Sweep, load_sweep
from .sweeps import sweep
from .tournament_file import Tournament, load_tournament
from .tournaments import tournament
from .tuning import Tuning, tune
from .watching import replay, watch

__all__ = [
    "Evaluation",
    "Reproduction",
    "Sweep",
    "Tournament",
    "Tuning",
    "describe",
    "evaluate",
    "load_reproduction",
    "load_sweep",
    "load_tournament",
    "plot_rule_parameters",
    "plot_sweep",
    "read_config",
    "replay",
    "reproduce",
    "sweep",
    "tournament",
    "tune",
    "watch",
]
