"""One source of commands, as the engine is told of it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from swarmchase.scripted import Rule


class Control(NamedTuple):
    """One source of commands in the engine, for `size` agents of a team from `first` on."""

    key: str  # the same for controls that share a rule's parameters
    team: str
    first: int
    size: int
    rule: Rule | None
    is_callers: bool = False
    has_rows: bool = False  # Python acts for these agents
    action: str = "continuous"
    frame: str = "ego"
    bounds: Mapping[str, tuple[float, float]] = {}
    is_rewarded: bool = False  # its rows get rewards, as the caller's always do
    shares_rows: bool = False  # with the team's other such controls, of which one plays in a world

    def rule_parameters(self, actions: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters that actions stand for under `action="rule"`: −1 is a range's low end."""
        assert self.rule is not None
        shares = (np.clip(actions, -1, 1).astype(float) + 1) / 2
        values = {
            name: low + (high - low) * shares[..., column]
            for column, (name, (low, high)) in enumerate(self.bounds.items())
        }
        return self.rule.balanced(values)
