"""From whatever a caller gives as a player to the rule or the policy that acts."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Mixture, Source, checked_weights, is_mixture
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError, brief, choose
from swarmchase.utils.plugins import from_file, split_name

from .names import first_word, kind_of, label_of, name_of
from .per_agent import AgentPolicies, PerAgent
from .policy_file import FILE_NAME, load_policy
from .protocol import FunctionPolicy, Policy
from .sb3_model import from_model, is_model
from .shipped_players import MAIN_NAMES, digest_of, shipped_file
from .simple import Formula, SimplePolicy
from .tuned_file import load_tuned

__all__ = [
    "Named",
    "PlayerLike",
    "find_player",
    "make_player",
    "mixture_of",
    "name_of",
    "shipped_player",
]

MOST_PLAYERS = 60
Player = Rule | Policy | Mixture


@dataclass(frozen=True, eq=False)
class Named:
    """A player with what results say of it. It can be given wherever a player is taken.

    `sources` has each file that a name stood for, and `file` is the one that holds all of the
    player. `members` has the players of a `PerAgent`.
    """

    player: Any
    label: str
    sources: tuple[Source, ...] = ()
    file: Path | None = None
    members: tuple["Named", ...] = ()

    def __str__(self) -> str:
        return self.label


PlayerLike = (
    str
    | os.PathLike[str]
    | Player
    | Named
    | PerAgent
    | Formula
    | type[Rule]
    | Callable[..., Any]
    | Sequence[Any]
    | Mapping[Any, float]
    | None
)


def make_player(player: PlayerLike, scenario: Scenario, team: str) -> Player:
    """The rule or policy that `player` names, as it plays `team` in the `Scenario` `scenario`.

    `None` stands for the paper's rule.
    A name is a rule (`pack`, `pack:interaction=0.8`), a shipped player (`learned`, `tuned`,
    `simple`, or one version, as `learned_v0`), the path of a policy file, a run folder or a tuned
    file, or `file.py:Name`. An object is a `Rule`, a stable-baselines3 model (see `from_model`), a
    `PerAgent`, anything with `predict`, or a NumPy function.
    A list of players, or of `(player, weight)`, is a mixture from which each episode draws one.
    On a task, `None` stands for its training opponents in the team that does not learn.
    """
    found: Player = find_player(player, scenario, team).player
    return found


def find_player(given: PlayerLike, scenario: Scenario, team: str) -> Named:
    """What `make_player` returns, with its label and its sources."""
    if isinstance(given, Named):
        return replace(given, player=make_player(given.player, scenario, team))
    if given is None:
        defaults = scenario.default_players(team)
        given = defaults if defaults[1:] else defaults[0]
    if is_mixture(given):
        mixture = mixture_of(given, scenario, team)
        return Named(mixture, str(mixture), mixture.sources)
    found = _read(given, scenario, team)
    if isinstance(found.player, PerAgent):
        if (count := len(found.player.players)) != (size := scenario.teams[scenario.team(team)]):
            raise InputError(f"PerAgent has {count} policies, and the {team} team {size} agents.")
        members = tuple(find_player(one, scenario, team) for one in found.player.players)
        policy = AgentPolicies([x.player for x in members], [x.label for x in members])
        sources = _distinct([found, *members])
        return Named(policy, label_of(given, policy), sources, members=members)
    player = _seated(found.player, scenario, team)
    return replace(found, player=player, label=label_of(given, player))


def _read(given: Any, scenario: Scenario, team: str) -> Named:
    """What a name or a path refers to. An object, and the name of a rule, stay as they are."""
    kind, text = kind_of(given), name_of(given).strip()
    if kind == "unknown":
        choose("player", first_word(text), [*RULES, *MAIN_NAMES])
    if kind == "shipped":
        return shipped_player(text, scenario, team)
    if kind == "code":
        name = split_name(text)[0]
        found, path = from_file(name), name.rpartition(":")[0]
        return Named(text if _is_rule(found) else found, text, (_source(text, path),))
    if kind == "file":
        path = name_of(given) if isinstance(given, os.PathLike) else text
        stored, file = _load(path), Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)
        return Named(stored, text, (_source(text, file),), file)
    return Named(given, text)


def shipped_player(text: str, scenario: Scenario, team: str) -> Named:
    """The contents of the file that the table has for a name, for `find_player` to seat."""
    row = shipped_file(first_word(text), scenario, team)
    found = _load(row.checked_path())
    sources = (Source(name=text, file=f"shipped/{row.file}", sha256=row.sha256),)
    if ":" not in text:
        if not isinstance(found, Rule | Formula):
            found.name = first_word(text)
        return Named(found, text, sources, row.path)
    if not isinstance(found, Formula):
        raise InputError(f"{first_word(text)} takes no parameters, so {text!r} is not a player.")
    return Named(found.but(**split_name(text)[1]), text, sources)


def _load(path: str | Path) -> Any:
    return load_tuned(path) if Path(path).suffix.lower() == ".json" else load_policy(path)


def _source(name: str, file: str | Path) -> Source:
    return Source(name=name, file=str(file), sha256=digest_of(file))


def _is_rule(found: Any) -> bool:
    return isinstance(found, Rule) or (isinstance(found, type) and issubclass(found, Rule))


def _seated(found: Any, scenario: Scenario, team: str) -> Player:
    """An object, or the name of a rule, as it plays a team."""
    if isinstance(found, str) or _is_rule(found):
        return scenario.fit(found, team)
    if isinstance(found, Formula):
        return SimplePolicy(found, scenario, team)
    if is_model(found):
        return from_model(found, team=team)
    if isinstance(found, Policy) and not isinstance(found, type):
        return found
    if callable(found) and not isinstance(found, type):
        return FunctionPolicy(found)
    raise InputError(f"{brief(found)} is not a rule, a policy, a function, or the name of one.")


def mixture_of(given: Any, scenario: Scenario, team: str) -> Mixture:
    """One player, a list of players or of `(player, weight)`, or a dict of weights by player."""
    if isinstance(given, Named) and isinstance(given.player, Mixture):
        given = given.player
    if isinstance(given, Mixture):
        return replace(given, players=tuple(make_player(x, scenario, team) for x in given.players))
    if not is_mixture(given):
        given = [given]
    listed = list(given.items() if isinstance(given, Mapping) else given)
    if not 1 <= len(listed) <= MOST_PLAYERS:
        raise InputError(
            f"The {team} team's list must have from 1 to {MOST_PLAYERS} players, not {len(listed)}."
        )
    pairs = [entry if is_mixture(entry) else (entry, 1.0) for entry in listed]
    for pair in pairs:
        if not (isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[1], Real)):
            raise InputError(
                f"A list of players holds players or (player, weight), not {brief(pair)}."
            )
    weights = tuple(checked_weights([weight for _, weight in pairs], len(pairs)).tolist())
    found = [find_player(player, scenario, team) for player, _ in pairs]
    names, players = tuple(x.label for x in found), tuple(x.player for x in found)
    return Mixture(names, players, weights, sources=_distinct(found))


def _distinct(players: Sequence[Named]) -> tuple[Source, ...]:
    return tuple({str(x): x for named in players for x in named.sources}.values())
