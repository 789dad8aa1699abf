"""The papers' experiments, their figures, and a computed verdict on each of their claims."""

from .report import Reproduction, load_reproduction
from .running import reproduce

__all__ = ["Reproduction", "load_reproduction", "reproduce"]
