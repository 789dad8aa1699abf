"""The file of a tuned rule: JSON that names a built-in rule or formula, with its parameters."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, StrictBool

from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .formulas import FORMULAS
from .simple import Formula

_BUILT_IN: dict[str, Any] = {**RULES, **FORMULAS}
FORMAT, VERSION = "swarmchase-tuned", 1
MAX_MIB = 1


class TunedFile(BaseModel):
    """What the file holds. `origin` has the command, the seed and the scenario's settings."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    format: Literal["swarmchase-tuned"]
    version: Literal[1]
    scenario: str
    team: str
    rule: str
    parameters: dict[str, StrictBool | int | float | str]
    origin: dict[str, Any]


def require_built_in(rule: Rule | Formula) -> None:
    """Refuse a rule that a tuned file cannot name."""
    if _BUILT_IN.get(rule.name) is not type(rule):
        raise InputError(
            f"A tuned file names only built-in rules, so that reading one runs no code. Tune "
            f"{type(rule).__name__} without a file, and name it with the parameters found."
        )


def save_tuned(
    rule: Rule | Formula, path: PathLike, scenario: str, team: str, origin: dict[str, Any]
) -> None:
    """Write a rule with all its parameters, so that no preset changes it later."""
    require_built_in(rule)
    fields = {"format": FORMAT, "version": VERSION, "scenario": scenario, "team": team}
    fields |= {"rule": rule.name, "parameters": rule.model_dump(), "origin": origin}
    write_text(path, json.dumps(fields, indent=2) + "\n")


def read_tuned(path: PathLike) -> TunedFile:
    """All that a tuned file holds."""
    return read_json(path, TunedFile, MAX_MIB)


def load_tuned(path: PathLike) -> Rule | Formula:
    """The rule in a file that `tune` wrote. It is a built-in one, so no file can run code."""
    tuned = read_tuned(path)
    parameters: dict[str, Any] = tuned.parameters
    try:
        return _BUILT_IN[choose("built-in rule", tuned.rule, _BUILT_IN)](**parameters)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
