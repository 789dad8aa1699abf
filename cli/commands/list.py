"""`swarmchase list`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from .. import options as opt
from ..output import print_json, print_table, say

_Name = Annotated[
    str | None,
    typer.Argument(metavar="[NAME]", help="A scenario, a rule or file.py:Name, to see in full."),
]
Entries = Mapping[str, Mapping[str, Any]]


def list_command(name: _Name = None, as_json: opt.Json = False) -> None:
    """Show the scenarios, presets and players, or one's parameters."""
    from swarmchase.experiments import describe

    found = describe(name)
    if as_json:
        print_json(found)
    elif name is None:
        _print_overview(found["scenarios"], found["rules"])
    else:
        for title, scenario in found["scenarios"].items():
            _print_scenario(title, scenario)
        for title, rule in found["rules"].items():
            _print_rule(title, rule)


def _section(title: str, columns: tuple[str, ...], rows: list[tuple[Any, ...]]) -> None:
    if rows:
        print_table(columns, rows, title)
        say()


def _print_overview(scenarios: Entries, rules: Entries) -> None:
    rows: list[tuple[Any, ...]]
    rows = [(name, x["summary"], ", ".join(x["presets"])) for name, x in scenarios.items()]
    _section("Scenarios", ("name", "summary", "presets"), rows)
    rows = [(name, ", ".join(x["roles"]), x["summary"]) for name, x in rules.items()]
    _section("Rules", ("name", "can", "behaviour"), rows)
    rows = [(name, *row) for name, scenario in scenarios.items() for row in _teams(scenario)]
    _section("What plays where", ("scenario", *_TEAM_COLUMNS), rows)
    say("A player is a rule (pack), a rule with parameters (pack:interaction=0.8), a shipped")
    say("player (tuned, learned), the path of a policy file or run folder, or file.py:Name.")
    say("For parameters: swarmchase list chase, swarmchase list pack.")


_TEAM_COLUMNS = ("team", "default", "other rules", "shipped")


def _teams(scenario: Mapping[str, Any]) -> list[tuple[Any, ...]]:
    return [
        (
            name,
            team["default"],
            ", ".join(rule for rule in team["rules"] if rule != team["default"]),
            ", ".join(team["shipped"]),
        )
        for name, team in scenario["teams"].items()
    ]


def _print_scenario(name: str, scenario: Mapping[str, Any]) -> None:
    _print_declared(f"Scenario {name}", scenario, "--set NAME=VALUE")
    rows = [
        (title, x["meaning"], ", ".join(f"{k}={_value(v)}" for k, v in x["settings"].items()))
        for title, x in scenario["presets"].items()
    ]
    _section("Presets (--preset NAME)", ("name", "meaning", "settings"), rows)
    _section("Players", _TEAM_COLUMNS, _teams(scenario))
    _section("Metrics", ("name", "meaning"), list(scenario["metrics"].items()))


def _print_rule(name: str, rule: Mapping[str, Any]) -> None:
    _print_declared(f"Rule {name}", rule, f"{name}:NAME=VALUE,...")
    rows = [(scenario, ", ".join(teams)) for scenario, teams in rule["plays"].items()]
    _section("Where it plays", ("scenario", "teams"), rows)
    if rule["home"] and any(parameter["unit"] for parameter in rule["parameters"].values()):
        say(f"The defaults suit {rule['home']}. Elsewhere, those with a unit scale to the arena.")


def _print_declared(title: str, entry: Mapping[str, Any], usage: str) -> None:
    say(title, "bold")
    say(entry["description"] + "\n")
    rows = [
        (name, _value(x["default"]), x["unit"], x["meaning"])
        for name, x in entry["parameters"].items()
    ]
    _section(f"Parameters ({usage})", ("name", "default", "unit", "meaning"), rows)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
