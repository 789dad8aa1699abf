"""The environments: scenarios, the batch, and its PettingZoo and Gymnasium views."""

from .batch import Batch, make_batch
from .scenario import Scenario
from .scenarios import SCENARIOS, make_scenario
from .snapshot import Snapshot

__all__ = ["SCENARIOS", "Batch", "Scenario", "Snapshot", "make_batch", "make_scenario"]
