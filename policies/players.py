"""Turning the name of a player into a rule or a policy."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Mixture, is_mixture, make_mixture
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError, brief, choose
from swarmchase.utils.plugins import from_file, is_in_file, split_name

from .policy_file import load_policy
from .protocol import FunctionPolicy, Policy
from .sb3_model import from_model, is_model
from .shipped_players import NAMES, shipped_player
from .tuned_file import load_tuned

Player = Rule | Policy | Mixture
PlayerLike = (
    str
    | os.PathLike[str]
    | Player
    | type[Rule]
    | Callable[..., Any]
    | Sequence[Any]
    | Mapping[Any, float]
    | None
)
_SUFFIXES = (".npz", ".json")


def make_player(player: PlayerLike, scenario: Scenario, team: str) -> Player:
    """The rule or policy that `player` names, as it plays `team` in the `Scenario` `scenario`.

    `None` stands for the paper's rule.
    A name is a rule (`pack`, `pack:interaction=0.8`), a shipped player (`learned`, `tuned`, or
    one version, as `learned_v0`), the path of a policy file, a run folder or a tuned rule, or
    `file.py:Name`. An object is a `Rule`, a stable-baselines3 model (see `from_model`), anything
    with `predict`, or a NumPy function.
    A list of players, or of `(player, weight)`, is a mixture from which each episode draws one.
    On a task, `None` stands for its training opponents in the team that does not learn.
    """
    if player is None:
        defaults = scenario.default_players(team)
        player = defaults if defaults[1:] else defaults[0]
    if is_mixture(player):
        return make_mixture(player, scenario, team)
    found: Any = player
    if isinstance(found, os.PathLike):
        found = _stored(os.fspath(found))
    elif isinstance(found, str):
        found = _named(found.strip(), scenario, team)
    if isinstance(found, str | Rule) or (isinstance(found, type) and issubclass(found, Rule)):
        return scenario.fit(found, team)
    if is_model(found):
        return from_model(found, team=team)
    if isinstance(found, Policy) and not isinstance(found, type):
        return found
    if callable(found) and not isinstance(found, type):
        return FunctionPolicy(found)
    raise InputError(f"{brief(player)} is not a rule, a policy, a function, or the name of one.")


def name_of(player: Any) -> str:
    """What to call a player in a result or a message: one line, and no address in memory."""
    if isinstance(player, type | FunctionType):
        return player.__name__
    if isinstance(player, str | os.PathLike):
        return str(os.fspath(player))
    if isinstance(player, FunctionPolicy):
        return str(player)
    has_name = type(player).__str__ is not object.__str__ and not isinstance(player, np.ndarray)
    return str(player) if has_name and "\n" not in str(player) else type(player).__name__


def _named(text: str, scenario: Scenario, team: str) -> Any:
    """What a name refers to; the text itself if that is a rule."""
    word = text.partition(":")[0].strip().lower()
    if word in RULES:
        return text
    if text.lower() in NAMES:
        return shipped_player(text, scenario, team)
    if is_in_file(text):
        found = from_file(split_name(text)[0])
        return text if isinstance(found, type) and issubclass(found, Rule) else found
    if text.lower().endswith(".py"):
        raise InputError(f"Say which rule or function in the file plays, as {text}:Name.")
    if text and (Path(text).exists() or Path(text).suffix in _SUFFIXES or os.sep in text):
        return _stored(text)
    if word in NAMES:
        raise InputError(f"{word} takes no parameters, so {text!r} is not a player.")
    return choose("player", word, [*RULES, *NAMES])


def _stored(path: str) -> Player:
    return load_tuned(path) if Path(path).suffix.lower() == ".json" else load_policy(path)
