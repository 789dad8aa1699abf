"""A scenario's settings as people type them, in a TOML file or on the command line."""

from collections.abc import Callable, Mapping
from typing import Any

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.actions import KINDS
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.utils.errors import InputError, UnknownNameError, choose
from swarmchase.utils.files import PathLike
from swarmchase.utils.toml_files import place_of, read_toml


class UnknownSettingError(UnknownNameError):
    """The unknown name is a setting's key, and not its value."""


def _action(value: Any) -> str:
    kind, colon, rule = str(value).partition(":")
    return choose("action", kind, KINDS) + colon + rule


# How to read the options of a batch that are a word, and so can stand among the parameters.
_READERS: dict[str, Callable[[Any], str]] = {
    "action": _action,
    "frame": lambda value: choose("frame", value, ("ego", "world")),
}


def read_config(
    path: PathLike, scenario: ScenarioLike, overrides: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Read a scenario's settings from a TOML file, as keyword arguments for `evaluate` and others.

    An error names the file, the line and the cause.

    Args:
        path: A file of lines such as `n_predators = 5`: parameters, `frame` and `action`.
        scenario: The scenario or task whose parameters they are.
        overrides: Settings that replace the file's.
    """
    kind, keys = type(make_scenario(scenario)), dict[str, str]()

    def check(line: dict[str, Any]) -> None:
        [(key, value)] = line.items()
        if isinstance(value, dict) and "each" not in value:
            raise InputError(f"Settings stand at the top of the file, not in a table {key!r}.")
        [name] = _normalised(kind, line)
        if keys.setdefault(name, key) != key:
            raise InputError(f"{name} is given twice.")

    stored = _normalised(kind, read_toml(path, check))
    overriding = _normalised(kind, overrides or {})
    values = {**stored, **overriding}
    try:
        return checked_settings(scenario, values)
    except InputError as error:
        causes = [name for name in values if _depends_on(error, name, scenario, values)]
        if causes and not overriding.keys() & causes:
            raise error.at(place_of(path, keys[causes[-1]])) from None
        raise


def checked_settings(scenario: ScenarioLike, given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings under their proper names and with their proper types, if the scenario takes them."""
    kind = type(make_scenario(scenario))
    values = _normalised(kind, given)
    parameters = {name: value for name, value in values.items() if name in kind.model_fields}
    checked = make_scenario(scenario, **parameters)
    return values | {name: checked.setting(name) for name in parameters}


def _depends_on(
    error: InputError, name: str, scenario: ScenarioLike, values: Mapping[str, Any]
) -> bool:
    """Whether the same error would not arise without one of the settings."""
    try:
        checked_settings(scenario, {key: value for key, value in values.items() if key != name})
    except InputError as other:
        return other.args != error.args
    return True


def _normalised(kind: type[Scenario], given: Mapping[str, Any]) -> dict[str, Any]:
    valid = dict.fromkeys([*kind.model_fields, *_READERS])
    values: dict[str, Any] = {}
    for key, value in given.items():
        try:
            name = choose(f"{kind.name} parameter", key, valid)
        except UnknownNameError as error:
            unknown = UnknownSettingError(*error.args)
            unknown.name = error.name
            raise unknown from None
        if name in values:
            raise InputError(f"{name} is given twice.")
        values[name] = value if name in kind.model_fields else _READERS[name](value)
    return values
