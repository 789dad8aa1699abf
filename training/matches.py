"""The worlds in which one team learns against its opponents."""

import itertools
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.control import by_team
from swarmchase.envs.options import MAX_WORLDS
from swarmchase.policies import Match, make_player
from swarmchase.policies.match import FOLLOWED_SETTINGS, adapted_to
from swarmchase.policies.players import PlayerLike
from swarmchase.utils.errors import InputError, whole_number

Opponents = PlayerLike | Sequence[PlayerLike]


def refuse_episode_options(options: Mapping[str, Any]) -> None:
    """Refuse those options of a batch that a learning environment decides for itself."""
    for name in ("restart", "outlast_learners", "first_world"):
        if name in options:
            raise InputError(
                f"A trainer always restarts its own worlds when their learners are done, "
                f"so it takes no {name} option."
            )


def make_matches(
    scenario: Scenario,
    team: str | None,
    opponent: Opponents,
    n_worlds: int,
    player: PlayerLike = None,
    **options: Any,
) -> list[Match]:
    """A match against each opponent, which together have `n_worlds` worlds.

    `team` is left open unless a `player` is given for it. `options` are those of a batch.
    """
    team = scenario.team_or_first(team)
    opponents: list[Any] = list(opponent) if isinstance(opponent, list | tuple) else [opponent]
    rivals = [other for other in scenario.teams if other != team]
    if not opponents:
        raise InputError("The list of opponents is empty.")
    if not rivals and opponents != [None]:
        raise InputError(f"The {team} team has no opponents in this {scenario.name}.")
    n_worlds = whole_number("n_worlds", n_worlds, len(opponents), MAX_WORLDS)
    scripted = options["scripted"] = by_team(scenario, "scripted", options.get("scripted"))
    for other in set(rivals) & scripted.keys():
        if opponents != [None]:
            raise InputError(f"The {other} team is given twice, as opponent and as scripted.")
        opponents = [scripted.pop(other)]
    for name in ("action", "frame", "learners"):
        if isinstance(options.get(name), str | Integral):
            options[name] = {team: options[name]}
    lineups = [{other: make_player(x, scenario, other) for other in rivals} for x in opponents]
    scenario = adapted_to(scenario, [x for players in lineups for x in players.values()])
    scenario = scenario.but(**{name: getattr(scenario, name) for name in FOLLOWED_SETTINGS})
    edges = [n_worlds * n // len(lineups) for n in range(len(lineups) + 1)]
    own, options["open_teams"] = ({}, (team,)) if player is None else ({team: player}, ())
    matches = [
        Match(scenario, players | own, end - first, first_world=first, **options)
        for players, (first, end) in zip(lineups, itertools.pairwise(edges), strict=True)
    ]
    if team not in matches[0].batch.learners:
        raise InputError(f"The {team} team has no learners. Give learners, or do not script it.")
    return matches
