"""The players with which a league begins."""

import contextlib
from dataclasses import replace
from typing import Any

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.tasks import BUILT_IN
from swarmchase.experiments.tournaments.players import papers_rules, resolve_players
from swarmchase.policies import Match
from swarmchase.policies.players import Named, find_player
from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError


def first_players(
    scenario: Scenario, given: dict[str, Any], options: dict[str, Any]
) -> dict[str, dict[str, Named]]:
    """By team and name: the papers' rules, `tuned_v0`, `simple`, and the `given` players.

    On a task, the other team has only its training opponents, so that its test stays unseen.
    """
    more = {team: players for team, players in given.items() if listed(players)}
    own = resolve_players(scenario, False, {**more, **options}).players
    found = {}
    for team in given:
        if scenario.task and scenario.task.rival == team:
            usual = {x: find_player(x, scenario, team) for x in scenario.task.train_opponents}
        else:
            usual = _usual(scenario, team, options)
        found[team] = usual | (own[team] if team in more else {})
    return found


def _usual(scenario: Scenario, team: str, options: dict[str, Any]) -> dict[str, Named]:
    """Of the shipped players, those that can play here."""
    candidates: list[tuple[str, Any]] = [
        (x, x) for x in (*papers_rules(scenario, team), "tuned_v0")
    ]
    candidates.append(("simple", "simple"))
    for task in BUILT_IN:
        if task.team == team and (posed := make_scenario(task)).name in scenario.lineage():
            simple: Any = find_player("simple", posed, team).player
            candidates.append(("simple", simple.formula))
    found: dict[str, Named] = {}
    for name, player in candidates:
        with contextlib.suppress(InputError):
            if name not in found:
                match = Match(scenario, {team: player}, **options)
                match.batch.close()
                found[name] = replace(match.named[team], label=name)
    return found
