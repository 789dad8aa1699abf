"""The papers' experiments, their figures, and a computed verdict on each of their claims."""

from .fields import coarse_grain, heading_variances
from .report import Reproduction, load_reproduction
from .running import reproduce

__all__ = ["Reproduction", "coarse_grain", "heading_variances", "load_reproduction", "reproduce"]
