"""The file of a tuned rule: JSON that names a built-in rule and gives its parameters."""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, StrictBool, ValidationError

from swarmchase.envs.files import PathLike, write_text
from swarmchase.physics.errors import InputError, choose
from swarmchase.scripted import RULES, Rule

FORMAT, VERSION = "swarmchase-tuned", 1
MAX_BYTES = 2**20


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

    def player(self) -> Rule:
        """The rule. Its name is looked up among the built-in ones, so no file can run code."""
        return RULES[choose("built-in rule", self.rule, RULES)](**self.parameters)


def require_built_in(rule: Rule) -> None:
    """Refuse a rule that a tuned file cannot name."""
    if RULES.get(rule.name) is not type(rule):
        raise InputError(
            f"A tuned file names only built-in rules, so that reading one runs no code. Tune "
            f"{type(rule).__name__} without a file, and name it with the parameters found."
        )


def save_tuned(
    rule: Rule, path: PathLike, scenario: str, team: str, origin: dict[str, Any]
) -> None:
    """Write a rule with all its parameters, so that no preset changes it later."""
    require_built_in(rule)
    fields = {"format": FORMAT, "version": VERSION, "scenario": scenario, "team": team}
    fields |= {"rule": rule.name, "parameters": rule.model_dump(), "origin": origin}
    write_text(path, json.dumps(fields, indent=2) + "\n")


def read_tuned(path: PathLike) -> TunedFile:
    """Read and check a tuned file, in UTF-8 or UTF-16."""
    file = Path(path)
    if not file.is_file():
        raise InputError(f"There is no tuned file {str(file)!r}.")
    if file.stat().st_size > MAX_BYTES:
        raise InputError(f"{file} is larger than a tuned file's limit of {MAX_BYTES // 2**20} MiB.")
    try:
        return _checked(json.loads(file.read_bytes()))
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise InputError(f"{file} is damaged, or is not a swarmchase tuned file ({cause}).")


def load_tuned(path: PathLike) -> Rule:
    """The rule in a file that `tune` wrote."""
    return read_tuned(path).player()


def _checked(fields: Any) -> TunedFile:
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError(f"its format is not {FORMAT}")
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        raise InputError(f"its format is version {version}; upgrade swarmchase to read it.")
    tuned = TunedFile.model_validate(fields)
    tuned.player()
    return tuned
