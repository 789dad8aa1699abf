"""Players' names: telling what a text stands for, and what a result calls a player."""

import os
from pathlib import Path
from types import FunctionType
from typing import Any, Literal

import numpy as np

from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError
from swarmchase.utils.plugins import is_in_file

from .shipped_players import NAMES, OF_TASKS

Kind = Literal["rule", "shipped", "code", "file", "unknown"]


def kind_of(given: Any) -> Kind | None:
    """What a name or a path stands for; `None` for any other object. It opens no file.

    `code` is `file.py:Name`, and `file` is a policy file, a run folder or a tuned file.
    """
    if isinstance(given, os.PathLike):
        return "file"
    if not isinstance(given, str):
        return None
    text = given.strip()
    if first_word(text) in RULES:
        return "rule"
    if text in OF_TASKS and any(Path(text).rglob("policy.npz")):
        return "file"
    if first_word(text) in NAMES:
        return "shipped"
    if is_in_file(text):
        return "code"
    if text.lower().endswith(".py"):
        raise InputError(f"Say which rule or function in the file plays, as {text}:Name.")
    is_path = os.sep in text or Path(text).suffix in (".npz", ".json")
    return "file" if is_path or (text and Path(text).exists()) else "unknown"


def first_word(text: str) -> str:
    """The name of a rule or a shipped player, without its parameters."""
    return text.partition(":")[0].strip().lower()


def label_of(given: Any, player: Any) -> str:
    """What every result calls a player: as the caller wrote it, or else by its own name.

    So a rule shows the parameters that the caller set, and not those that the arena filled in.
    """
    if isinstance(given, str | os.PathLike | Rule | FunctionType):
        return name_of(given).strip()
    return player.name if isinstance(player, Rule) else name_of(player)


def name_of(player: Any) -> str:
    """An object's own name: one line, and no address in memory."""
    if isinstance(player, type | FunctionType):
        return player.__name__
    if isinstance(player, str | os.PathLike):
        return str(os.fspath(player))
    has_name = type(player).__str__ is not object.__str__ and not isinstance(player, np.ndarray)
    return str(player) if has_name and "\n" not in str(player) else type(player).__name__
