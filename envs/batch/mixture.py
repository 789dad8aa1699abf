"""What `scripted=` takes for a team: any player, or several from which each episode draws one."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, brief

from ..actions import numbers

# A file that a name stood for: its `name`, its `file` and its `sha256`.
Source = dict[str, str]


@dataclass(frozen=True, eq=False)
class Mixture:
    """Rules and policies for one team, each with a name and a weight.

    A weight is a player's share of the episodes, or with `shares_worlds`, of the batch's worlds.
    """

    names: tuple[str, ...]
    players: tuple[Any, ...]
    weights: tuple[float, ...]
    shares_worlds: bool = False
    sources: tuple[Source, ...] = ()

    @property
    def policies(self) -> list[Any]:
        """The players that are not rules."""
        return [player for player in self.players if not isinstance(player, Rule)]

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(vars(self))  # the standard pickle takes no lambda

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __str__(self) -> str:
        is_even = len(set(self.weights)) == 1
        pairs = zip(self.names, self.weights, strict=True)
        return " or ".join(name if is_even else f"{name} (weight {x:g})" for name, x in pairs)


def is_mixture(given: Any) -> bool:
    """Whether several players are given: as a list, or as a dict of weights."""
    return isinstance(given, Mixture | list | tuple | Mapping)


def policy_layer() -> ModuleType:
    """The package `policies`, which finds players. It builds on this one, so it loads late."""
    import swarmchase.policies.in_batch

    return swarmchase.policies.in_batch


def checked_weights(weights: Any, count: int) -> np.ndarray:
    """The weights of `count` players."""
    array = numbers("The players' weights", weights, (count,)).astype(float)
    if array.min() < 0 or array.sum() <= 0:
        raise InputError(
            f"The players' weights must be at least 0, and not all 0: {brief(weights)}."
        )
    return array
