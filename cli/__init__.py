"""The `swarmchase` command: argument parsing and printing, nothing else."""

from .running import main

__all__ = ["main"]
