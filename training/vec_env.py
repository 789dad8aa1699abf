"""Where the pickles in models of release 0.1.0 look for the `VecEnv`."""

from .bridges.vec_env import TeamVecEnv

__all__ = ["TeamVecEnv"]
