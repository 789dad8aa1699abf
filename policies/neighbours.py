"""Where the neighbours stand in an observation, for an encoder that treats them all alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np


class Neighbours(NamedTuple):
    """The columns of an observation, as an encoder reads them.

    `groups` has the columns `[neighbour, value]` of the mates and then of the opponents, but only
    of a kind of which several are seen. `own` has the other columns and, since the frame points at
    it, those of the nearest opponent.
    """

    own: np.ndarray
    groups: list[np.ndarray]

    @classmethod
    def of(cls, parts: Mapping[str, int]) -> "Neighbours":
        """The columns in an observation whose parts have these names and widths."""
        owners = np.repeat([name.partition(".")[0] for name in parts], list(parts.values()))
        is_own, groups = np.ones(len(owners), bool), []
        for kind in ("mate", "opponent"):
            ranks: list[np.ndarray] = []
            while f"{kind}_{len(ranks)}" in owners:
                ranks.append(np.flatnonzero(owners == f"{kind}_{len(ranks)}"))
            if len(ranks) > 1:
                groups.append(np.array(ranks))
                is_own[groups[-1]] = False
        return cls(np.flatnonzero(is_own | (owners == "opponent_0")), groups)

    def encoded_size(self, units: list[int]) -> int:
        """The width of the result, if each group's layer has so many units."""
        return len(self.own) + sum(units) + sum(group.shape[1] for group in self.groups)
