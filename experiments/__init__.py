"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .behaviours.run import Behaviour, behaviour
from .catalogue import describe
from .comparisons.results import Comparison, load_comparison
from .comparisons.run import compare
from .config import read_config
from .evaluation import Evaluation, evaluate
from .recordings.results import Recording, load_recording
from .recordings.run import record
from .recordings.track_table import TrackTable, read_tracks
from .recordings.tracks import Tracks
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
    "Behaviour",
    "Comparison",
    "Evaluation",
    "Recording",
    "Reproduction",
    "Score",
    "Sweep",
    "Tournament",
    "TrackTable",
    "Tracks",
    "Tuning",
    "behaviour",
    "compare",
    "describe",
    "describe_tasks",
    "evaluate",
    "load_comparison",
    "load_recording",
    "load_reproduction",
    "load_score",
    "load_sweep",
    "load_tournament",
    "plot_rule_parameters",
    "plot_sweep",
    "read_config",
    "read_tracks",
    "record",
    "replay",
    "reproduce",
    "score",
    "sweep",
    "tournament",
    "tune",
    "watch",
]
