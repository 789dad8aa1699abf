"""The worlds in which one team learns against its opponents."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Mixture, is_mixture
from swarmchase.envs.batch.options import MAX_WORLDS
from swarmchase.envs.batch.team_control import by_team
from swarmchase.envs.scenario import FOLLOWED_SETTINGS
from swarmchase.policies import Match
from swarmchase.policies.players import Named, PlayerLike, find_player
from swarmchase.policies.team_policy import adapted_to
from swarmchase.utils.errors import InputError, whole_number

Opponents = PlayerLike


def refuse_episode_options(options: Mapping[str, Any]) -> None:
    """Refuse those options of a batch that a learning environment decides for itself."""
    for name in ("restart", "outlast_learners", "first_world"):
        if name in options:
            raise InputError(
                f"A trainer always restarts its own worlds when their learners are done, "
                f"so it takes no {name} option."
            )


def make_match(
    scenario: Scenario,
    team: str | None,
    opponent: Opponents,
    n_worlds: int,
    player: PlayerLike = None,
    **options: Any,
) -> Match:
    """The worlds in which `team` meets its opponent, or a list of them that share the worlds.

    `team` is left open unless a `player` is given for it. `options` are those of a batch.
    """
    team = scenario.team_or_first(team)
    rival = next((other for other in scenario.teams if other != team), None)
    scripted = options["scripted"] = by_team(scenario, "scripted", options.get("scripted"))
    players: dict[str, Any] = {}
    if rival is None:
        if opponent is not None and opponent != [None]:
            raise InputError(f"The {team} team has no opponents in this {scenario.name}.")
    elif rival not in scripted:
        players[rival] = _sharing_worlds(opponent, scenario, rival, n_worlds)
    elif opponent is None:
        players[rival] = find_player(scripted.pop(rival), scenario, rival)
    else:
        raise InputError(f"The {rival} team is given twice, as opponent and as scripted.")
    for name in ("action", "frame", "learners"):
        if isinstance(options.get(name), str | Integral):
            options[name] = {team: options[name]}
    if options.get("curriculum") is True:
        options["curriculum"] = team
    scenario = adapted_to(scenario, [x.player for x in players.values()])
    scenario = scenario.but(**{name: getattr(scenario, name) for name in FOLLOWED_SETTINGS})
    own, open_teams = ({}, (team,)) if player is None else ({team: player}, ())
    match = Match(scenario, players | own, n_worlds, open_teams=open_teams, **options)
    if team not in match.batch.learners:
        raise InputError(f"The {team} team has no learners. Give learners, or do not script it.")
    return match


def _sharing_worlds(opponent: Opponents, scenario: Scenario, team: str, n_worlds: int) -> Named:
    """The one opponent, or a mixture in which each has its share of the worlds."""
    if isinstance(opponent, Mixture) or not is_mixture(opponent):
        return find_player(opponent, scenario, team)
    if not opponent:
        raise InputError("The list of opponents is empty.")
    named = find_player(opponent, scenario, team)
    whole_number("n_worlds", n_worlds, len(named.player.players), MAX_WORLDS)
    mixture = replace(named.player, shares_worlds=True)
    return replace(named, player=mixture if mixture.players[1:] else mixture.players[0])
