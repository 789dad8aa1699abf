"""What `scripted=` takes for a team: any player, or several from which each episode draws one."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError, brief

from ..actions import numbers
from ..scenario import Scenario

MOST_PLAYERS = 60


@dataclass(frozen=True, eq=False)
class Mixture:
    """Rules and policies for one team, each with a name and a weight.

    A weight is a player's share of the episodes, or with `shares_worlds`, of the batch's worlds.
    """

    names: tuple[str, ...]
    players: tuple[Any, ...]
    weights: tuple[float, ...]
    shares_worlds: bool = False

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
    """The package `policies`. It builds on this one, so it is imported only when it is needed."""
    import swarmchase.policies.in_batch

    return swarmchase.policies.in_batch


def make_mixture(given: Any, scenario: Scenario, team: str) -> Mixture:
    """One player, a list of players or of `(player, weight)`, or a dict of weights by player."""
    if isinstance(given, Mixture):
        players = tuple(_player(player, scenario, team) for player in given.players)
        return replace(given, players=players)
    listed = (
        list(given.items() if isinstance(given, Mapping) else given)
        if is_mixture(given)
        else [given]
    )
    if not 1 <= len(listed) <= MOST_PLAYERS:
        raise InputError(
            f"The {team} team's list must have from 1 to {MOST_PLAYERS} players, not {len(listed)}."
        )
    pairs = [entry if is_mixture(entry) else (entry, 1.0) for entry in listed]
    for pair in pairs:
        if not (isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], Real)):
            raise InputError(
                f"A list of players holds players or (player, weight), not {brief(pair)}."
            )
    weights = checked_weights([weight for _, weight in pairs], len(pairs))
    players = tuple(_player(player, scenario, team) for player, _ in pairs)
    names = [_name(given, player) for (given, _), player in zip(pairs, players, strict=True)]
    return Mixture(tuple(names), players, tuple(weights.tolist()))


def checked_weights(weights: Any, count: int) -> np.ndarray:
    """The weights of `count` players."""
    array = numbers("The players' weights", weights, (count,)).astype(float)
    if array.min() < 0 or array.sum() <= 0:
        raise InputError(
            f"The players' weights must be at least 0, and not all 0: {brief(weights)}."
        )
    return array


def _player(given: Any, scenario: Scenario, team: str) -> Any:
    is_named_rule = isinstance(given, str) and given.partition(":")[0].strip().lower() in RULES
    if is_named_rule or isinstance(given, Rule):
        return scenario.fit(given, team)
    return policy_layer().make_player(given, scenario, team)


def _name(given: Any, player: Any) -> str:
    if isinstance(given, str):
        return given.strip()
    if isinstance(given, os.PathLike):
        return str(os.fspath(given))
    return str(player) if isinstance(player, Rule) else policy_layer().name_of(player)
