"""Evaluation, tournaments, sweeps, tuning and the papers' studies."""

from .evaluation import Evaluation, evaluate

__all__ = ["Evaluation", "evaluate"]
