"""What a tournament found, in a sentence for each team."""

from collections.abc import Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from ..wording import Wording, words

if TYPE_CHECKING:
    from .results import Pairing, Tournament

_PLURALS = {"predator": "predators", "prey": "prey", "agent": "flocks"}


def finding(result: "Tournament", wording: Wording, names: Sequence[str]) -> list[str]:
    """Who did best, by the verdicts, with the means of the metrics in `names`."""
    teams = [team for team, players in result.players.items() if len(players) > 1]
    if teams:
        return [_of_team(result, team, wording, names) for team in teams]
    [pairing] = result.pairings
    figures = [f"the mean {words(x)} is {_mean([pairing], x, wording)}" for x in names]
    return [f"With “{'” against “'.join(pairing.players.values())}”, {' and '.join(figures)}."]


def _mean(pairings: Sequence["Pairing"], name: str, wording: Wording) -> str:
    return wording.figure(name, fmean(pairing.metrics[name].mean for pairing in pairings))


def _of_team(result: "Tournament", team: str, wording: Wording, names: Sequence[str]) -> str:
    baseline, *others = result.players[team]
    games = {x: [p for p in result.pairings if p.players[team] == x] for x in result.players[team]}
    among = f"Among the {_PLURALS[team]}"
    if "outcome" not in games[others[0]][0].differences[team]:
        order = sorted(games, key=lambda x: fmean(p.metrics[names[0]].mean for p in games[x]))
        low, high = (
            f"{_mean(games[x], names[0], wording)} for “{x}”" for x in (order[0], order[-1])
        )
        return f"{among}, the mean {words(names[0])} runs from {low} to {high}."
    gains = {x: fmean(p.differences[team]["outcome"].mean for p in games[x]) for x in others}
    verdicts = {x: [pairing.verdict(team) for pairing in games[x]] for x in others}
    winners = [x for x in others if gains[x] > 0 and "better" in verdicts[x]]
    if not winners:
        figures = [f"{words(x)} is {_mean(games[baseline], x, wording)}" for x in names]
        return (
            f"{among}, none does clearly better overall than the baseline “{baseline}”, "
            f"with which the mean {' and the mean '.join(figures)}."
        )
    best = max(winners, key=gains.__getitem__)
    changes = [
        f"the mean {words(x)} from {_mean(games[baseline], x, wording)} "
        f"to {_mean(games[best], x, wording)}"
        for x in names
    ]
    return (
        f"{among}, “{best}” does best: in place of the baseline “{baseline}”, it changes "
        f"{' and '.join(changes)}{_record(verdicts[best])}."
    )


def _record(verdicts: list[str]) -> str:
    """Against how many opponents a player is clearly better than the baseline, and worse."""
    if len(verdicts) == 1:
        return ""
    worse = f" and worse against {verdicts.count('worse')}" if "worse" in verdicts else ""
    return f", and is better against {verdicts.count('better')} of {len(verdicts)} opponents{worse}"
