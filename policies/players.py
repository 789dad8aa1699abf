"""Turning the name of a player into a rule or a policy."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.physics.errors import InputError, choose
from swarmchase.scripted import RULES, Rule
from swarmchase.scripted.names import from_file, is_in_file, split_name

from .policy_file import load_policy
from .protocol import FunctionPolicy, Policy

Player = Rule | Policy
PlayerLike = str | os.PathLike[str] | Player | type[Rule] | Callable[..., Any] | None


def make_player(player: PlayerLike, scenario: Scenario, team: str) -> Player:
    """The player of a team, from any way of naming one; the paper's rule if it is `None`.

    A name is a rule (`pack`, `pack:interaction=0.8`), the path of a policy file or a run folder,
    or `file.py:Name`. An object is a `Rule`, anything with `predict`, or a NumPy function.
    """
    found: Any = scenario.default_rule(team) if player is None else player
    if isinstance(found, os.PathLike):
        return load_policy(found)
    if isinstance(found, str):
        found = _named(found.strip())
    if isinstance(found, str | Rule) or (isinstance(found, type) and issubclass(found, Rule)):
        return scenario.fit(found, team)
    if isinstance(found, Policy) and not isinstance(found, type):
        return found
    if callable(found) and not isinstance(found, type):
        return FunctionPolicy(found)
    raise InputError(f"{player!r:.60} is not a rule, a policy, a function, or the name of one.")


def _named(text: str) -> Any:
    """What a name refers to; the text itself if that is a rule."""
    word = text.partition(":")[0].strip().lower()
    if word in RULES:
        return text
    if is_in_file(text):
        found = from_file(split_name(text)[0])
        return text if isinstance(found, type) and issubclass(found, Rule) else found
    if text and (Path(text).exists() or Path(text).suffix == ".npz" or os.sep in text):
        return load_policy(text)
    return choose("player", word, RULES)
