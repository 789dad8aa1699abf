"""Who takes part in a tournament, and under what name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.physics import InputError
from swarmchase.policies import Match, Network
from swarmchase.policies.players import Named, find_player, name_of
from swarmchase.scripted import RULES, Adaptive, Random, Rule, Slowest
from swarmchase.utils.common import listed

from ..episodes import split_players

MAX_PARTICIPANTS = 100


class Lineup(NamedTuple):
    """A scenario, each team's players by name, their batches' options, and who was left out."""

    scenario: Scenario
    players: dict[str, dict[str, Named]]
    options: dict[str, Any]
    left_out: list[str]


def resolve_players(scenario: ScenarioLike, standard: bool, options: Mapping[str, Any]) -> Lineup:
    """Find and check all players."""
    own, settings = split_players(options)
    scenario, shared = scenario_of(scenario, settings)
    for name in shared.keys() & {"learners", "scripted"}:
        raise InputError(f"In a tournament each player plays a whole team, so it takes no {name}.")
    own = {scenario.team(team): given for team, given in own.items() if listed(given)}
    lineup = Lineup(scenario, {}, shared, [])
    for team in scenario.teams:
        names, reasons = _standard(scenario, team, shared) if standard else ([], [])
        lineup.players[team] = _participants(scenario, team, names, own.get(team))
        lineup.left_out.extend(reasons)
    return lineup


def papers_rules(scenario: Scenario, team: str) -> list[str]:
    """The rules of a scenario's own paper that can play a team, with the default one first."""
    homes, names = scenario.lineage(), [scenario.default_rule(team)]
    for name, rule in RULES.items():
        is_a_papers = rule not in (Random, Adaptive, Slowest)
        is_at_home = is_a_papers and rule.home is not None and rule.home.scenario in homes
        if is_at_home and name not in names and not scenario.objection(rule, team):
            names.append(name)
    return names


def _standard(
    scenario: Scenario, team: str, options: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """The paper's rules for a team and the shipped players, and why any of those cannot play."""
    names, reasons = papers_rules(scenario, team), []
    for name in ("tuned", "learned"):
        try:
            Match(scenario, {team: name}, **options).batch.close()
            names.append(name)
        except InputError as error:
            reasons.append(str(error))
    return names, reasons


def _participants(scenario: Scenario, team: str, standard: list[str], own: Any) -> dict[str, Named]:
    """A team's players by name. `own` is a player, a list of them, or a dict by name.

    A list within those is one player, who is drawn from it for each episode.
    """
    found = {name: find_player(name, scenario, team) for name in standard}
    pairs = own.items() if isinstance(own, Mapping) else [(None, player) for player in listed(own)]
    for label, given in pairs:
        named = find_player(given, scenario, team)
        name = named.label if label is None else str(label)
        if label is None and isinstance(given, str) and name.lower() in standard:
            continue
        if name in found:
            raise InputError(
                f"Two {team} players are called {name}. Give each once; "
                "in Python, a dict gives them names of your choice."
            )
        found[name] = replace(named, label=name)
        if len(found) > MAX_PARTICIPANTS:
            raise InputError(f"A team can have {MAX_PARTICIPANTS} players at most.")
    return found or {x: find_player(x, scenario, team) for x in scenario.default_players(team)}


def description_of(player: Any) -> str:
    """What a player is, in a line: a rule with all its parameters, or how a network was made."""
    if isinstance(player, Rule):
        values = ",".join(f"{name}={value}" for name, value in player)
        return f"{player.name}:{values}" if values else player.name
    if isinstance(player, Mixture):
        return f"drawn for each episode: {player}"
    if isinstance(player, Network):
        command = player.origin.get("command")
        made = f", made by: {command}" if command else ""
        return f"a network trained to decide every {player.layout.period:g} units of time{made}"
    return f"the policy {name_of(player)}"
