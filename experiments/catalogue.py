"""What there is to play, as plain data drawn from the declarations."""

import inspect
import typing
from typing import Any

from swarmchase.envs import SCENARIOS, TASKS, Scenario, make_scenario
from swarmchase.physics.parameters import Parameters
from swarmchase.policies.shipped_players import find_row
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.plugins import from_file, is_in_file


def describe(name: str | None = None) -> dict[str, dict[str, Any]]:
    """The `"scenarios"` and `"rules"` by name, with parameters, presets and what plays where.

    With a `name`, such as `"chase"`, `"pack"` or `"file.py:Name"`, only those of that name.
    A task's name gives its scenario, with the defaults; `describe_tasks` has the task's settings.
    """
    kinds: list[Any] = [*SCENARIOS.values(), *RULES.values()]
    if name is not None and is_in_file(name):
        kinds = [from_file(name)]
        if not (isinstance(kinds[0], type) and issubclass(kinds[0], Scenario | Rule)):
            raise InputError(f"{name!r} is neither a Scenario nor a Rule.")
    elif name is not None and name.strip().lower() in TASKS:
        kinds = [type(make_scenario(name))]
    elif name is not None:
        name = choose("scenario or rule", name.removesuffix("_v0"), {**SCENARIOS, **RULES})
        kinds = [kind for kind in kinds if kind.name == name]
    return {
        "scenarios": {kind.name: _scenario(kind) for kind in kinds if issubclass(kind, Scenario)},
        "rules": {kind.name: _rule(kind) for kind in kinds if issubclass(kind, Rule)},
    }


def _scenario(kind: type[Scenario]) -> dict[str, Any]:
    scenario = kind()
    presets = {
        name: {"meaning": preset.meaning, "settings": dict(preset.settings)}
        for name, preset in kind.presets.items()
    }
    return {
        **_declared(kind),
        "teams": {team: _team(scenario, team) for team in scenario.teams},
        "presets": presets,
        "metrics": {name: metric.meaning for name, metric in kind.metrics.items()},
    }


def _team(scenario: Scenario, team: str) -> dict[str, Any]:
    shipped = [kind for kind in ("tuned", "learned") if find_row(kind, scenario, team)]
    return {
        "size": scenario.teams[team],
        "default": scenario.default_rule(team),
        "rules": [name for name, rule in RULES.items() if scenario.objection(rule, team) is None],
        "shipped": shipped,
    }


def _rule(kind: type[Rule]) -> dict[str, Any]:
    plays = {
        name: [team for team in scenario().teams if scenario.objection(kind, team) is None]
        for name, scenario in SCENARIOS.items()
    }
    return {
        **_declared(kind),
        "roles": list(kind.roles),
        "home": kind.home and kind.home.scenario,
        "plays": {name: teams for name, teams in plays.items() if teams},
    }


def _declared(kind: type[Parameters]) -> dict[str, Any]:
    text = inspect.cleandoc(kind.__doc__ or "")
    parameters = {}
    for name, about in kind.about().items():
        hint = kind.model_fields[name].annotation
        is_number = bool({hint, *typing.get_args(hint)} & {int, float})
        parameters[name] = {
            "default": None if kind.model_fields[name].is_required() else about.default,
            "unit": about.unit.name,
            "meaning": about.meaning,
            "range": [about.low, about.high] if is_number else None,
        }
    return {"summary": text.partition("\n")[0], "description": text, "parameters": parameters}
