"""Where the pickles in BenchMARL's experiments of release 0.2.0 look for the task."""

from .bridges.benchmarl_env import BenchMARLTask

__all__ = ["BenchMARLTask"]
