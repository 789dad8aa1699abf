"""The batch: many worlds of one scenario, who controls their agents, and how episodes start."""

from .core import Batch, make_batch

__all__ = ["Batch", "make_batch"]
