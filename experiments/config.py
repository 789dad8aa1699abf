"""Settings from TOML files, as editors on any system save them."""

import codecs
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.actions import KINDS
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike

VERSION, MAX_BYTES = 1, 2**20
BATCH_SETTINGS = ("action", "frame")
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_config(
    path: PathLike, scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Read a scenario's settings from a TOML file, as keyword arguments for `evaluate` and others.

    The file holds lines such as `n_predators = 5`: the scenario's parameters, `frame` and `action`.
    `overrides` replace the file's values. An error names the file, the line and the cause.
    """
    kind, text = _kind_of(scenario), _read_text(path)
    overriding = _spelled(kind, overrides or {})
    values: dict[str, Any] = {}
    places = {}
    for key, value in _parsed(path, text).items():
        place = _place(path, text, key)
        try:
            if isinstance(value, dict):
                raise InputError(f"Settings stand at the top of the file, not in a table {key!r}.")
            [name] = _spelled(kind, {key: value})
            if name in values:
                raise InputError(f"{name} is given twice.")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        values[name], places[name] = value, place
    try:
        return checked_settings(scenario, {**values, **overriding})
    except InputError as error:
        for word in re.findall(r"\w+", str(error)):
            if word in overriding:
                break
            if word in places:
                raise InputError(f"{places[word]}: {error}") from None
        raise


def checked_settings(scenario: ScenarioLike, given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings under their proper names and with their proper types, if the scenario takes them."""
    values = _spelled(_kind_of(scenario), given)
    task, options = split_settings(scenario, values)
    return {name: options[name] if name in options else getattr(task, name) for name in values}


def split_settings(
    scenario: ScenarioLike, settings: Mapping[str, Any]
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with its parameters set, and the settings that are options of the batch."""
    fields = _kind_of(scenario).model_fields
    options = {k: x for k, x in settings.items() if k in BATCH_SETTINGS and k not in fields}
    parameters = {name: x for name, x in settings.items() if name not in options}
    return make_scenario(scenario, **parameters), options


def read_toml(path: PathLike, check: Callable[[dict[str, Any]], Any] = dict) -> dict[str, Any]:
    """Read any TOML file of at most `MAX_BYTES`, in UTF-8, UTF-16 or UTF-32, with any line ends.

    `check` sees each key and its value alone, and its `InputError` gets the key's line.
    """
    text = _read_text(path)
    values = _parsed(path, text)
    for key, value in values.items():
        try:
            check({key: value})
        except InputError as error:
            raise InputError(f"{_place(path, text, key)}: {error}") from None
    return values


def _kind_of(scenario: ScenarioLike) -> type[Scenario]:
    return type(make_scenario(scenario))


def _spelled(kind: type[Scenario], given: Mapping[str, Any]) -> dict[str, Any]:
    valid = dict.fromkeys([*kind.model_fields, *BATCH_SETTINGS])
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = choose(f"{kind.name} parameter", key, valid)
        if name in values:
            raise InputError(f"{name} is given twice.")
        values[name] = value if name in kind.model_fields else _batch_setting(name, value)
    return values


def _batch_setting(name: str, value: Any) -> str:
    if name == "frame":
        return choose(name, value, ("ego", "world"))
    kind, colon, rule = str(value).partition(":")
    return choose(name, kind, KINDS) + colon + rule


def _read_text(path: PathLike) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES:,} bytes, the limit for a TOML file.")
    # A stray byte is harmless in a comment. Anywhere else, `_parsed` refuses what replaces it.
    text = data.decode(_encoding_of(data), errors="replace").lstrip("\ufeff")
    return re.sub(r"\r+\n?", "\n", text)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 without a mark: TOML begins with an ASCII character
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def _parsed(path: PathLike, text: str) -> dict[str, Any]:
    lines = text.split("\n")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, where = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", where)
        line = int(found[1]) if found else len(text.rstrip().split("\n"))
        raise InputError(
            f"{path}, line {line}: {cause} in {lines[line - 1].strip()[:60]!r}. "
            'TOML is written as name = 1.5, name = true or name = "text", each name once.'
        ) from None
    if "\ufffd" in repr(values):
        line = next((n for n, x in enumerate(lines, 1) if "\ufffd" in x.partition("#")[0]), 1)
        raise InputError(f"{path}, line {line}: This is not UTF-8. Save the file as UTF-8.")
    for key in [key for key in values if key.lower() == "version"]:
        if (version := values.pop(key)) != VERSION:
            cause = f"This swarmchase reads version {VERSION}, not {version!r}."
            raise InputError(f"{_place(path, text, key)}: {cause}")
    return values


def _place(path: PathLike, text: str, key: str) -> str:
    """The file, and the line on which a key or a table is named."""
    found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", text, re.MULTILINE)
    line = text.count("\n", 0, found.start()) + 1 if found else None
    return f"{path}, line {line}" if line else str(path)
