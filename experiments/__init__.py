"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .catalogue import describe
from .config import read_config
from .evaluation import Evaluation, evaluate
from .replays.watch import replay, watch
from .rule_plots import plot_rule_parameters
from .scoring.listing import describe_tasks
from .scoring.results import Score, load_score
from .scoring.run import score
from .studies import Reproduction, load_reproduction, reproduce
from .sweeps.plots import plot_sweep
from .sweeps.results import Sweep, load_sweep
from .sweeps.run import sweep
from .tournaments.results import Tournament, load_tournament
from .tournaments.run import tournament
from .tuning.cma import Tuning, tune

__all__ = [
    "Evaluation",
    "Reproduction",
    "Score",
    "Sweep",
    "Tournament",
    "Tuning",
    "describe",
    "describe_tasks",
    "evaluate",
    "load_reproduction",
    "load_score",
    "load_sweep",
    "load_tournament",
    "plot_rule_parameters",
    "plot_sweep",
    "read_config",
    "replay",
    "reproduce",
    "score",
    "sweep",
    "tournament",
    "tune",
    "watch",
]
