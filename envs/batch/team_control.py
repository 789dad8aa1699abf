"""Who plays each team: the caller, a rule, or the caller among scripted mates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from swarmchase.physics import InputError
from swarmchase.scripted import Rule
from swarmchase.utils.errors import choose, whole_number

from ..actions import KINDS, numbers
from ..engine.control import Control
from ..scenario import Scenario
from .mixture import Mixture, policy_layer

PerTeam = str | Mapping[str, str]


class TeamControl(NamedTuple):
    """How one team is played. Its first `learners` agents are the caller's."""

    learners: int
    rule: Rule | None  # plays the others; under `action="rule"`, the learners too
    action: str
    frame: str
    bounds: Mapping[str, tuple[float, float]]  # of the parameters that such learners set
    mixture: Mixture | None = None  # plays the others, unless one rule does

    def of_learners(self, team: str) -> Control:
        """The engine's control for the caller's agents."""
        rule = self.rule if self.action == "rule" else None
        kinds = self.action, self.frame, self.bounds
        return Control(team, team, 0, self.learners, rule, True, True, *kinds)


def by_team(scenario: Scenario, label: str, given: Any) -> dict[str, Any]:
    """A mapping's values under the teams' proper names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        teams = " or ".join(scenario.teams)
        raise InputError(f"{label} must be a dict keyed by team ({teams}), not {given!r:.60}.")
    values = {scenario.team(team): value for team, value in given.items()}
    if len(values) < len(given):
        raise InputError(f"{label} names a team twice.")
    return values


def seat_players(
    scenario: Scenario,
    scripted: Mapping[str, Any] | None,
    learners: Mapping[str, int] | None,
    action: PerTeam,
    frame: PerTeam,
) -> tuple[Scenario, dict[str, TeamControl]]:
    """The scenario as the `scripted` policies need it, and how each team is played."""
    given = by_team(scenario, "scripted", scripted)
    rival = scenario.task and scenario.task.rival
    if rival in scenario.teams and not by_team(scenario, "learners", learners).get(rival):
        given.setdefault(rival, scenario.default_players(rival))
    mixtures = {team: policy_layer().mixture_of(x, scenario, team) for team, x in given.items()}
    if policies := [policy for mixture in mixtures.values() for policy in mixture.policies]:
        scenario = policy_layer().adapted_to(scenario, policies)
    return scenario, resolve_control(scenario, mixtures, learners, action, frame)


def resolve_control(
    scenario: Scenario,
    scripted: Mapping[str, Mixture] | None,
    learners: Mapping[str, int] | None,
    action: PerTeam,
    frame: PerTeam,
) -> dict[str, TeamControl]:
    """How each team is played. One that neither `scripted` nor `learners` names all learns."""
    mixtures, counts = scripted or {}, by_team(scenario, "learners", learners)
    actions, frames = _for_each(scenario, "action", action), _for_each(scenario, "frame", frame)
    controls = {}
    for team, size in scenario.teams.items():
        count = counts.get(team, 0 if team in mixtures else size)
        count = whole_number(f"learners[{team!r}]", count, 0, size)
        kind, _, named = str(actions.get(team, "continuous")).partition(":")
        kind = choose("action", kind, KINDS)
        if named and kind != "rule":
            raise InputError(f"Only action='rule' takes a name after a colon, not {kind!r}.")
        kind = kind if count else "continuous"
        mixture = mixtures.get(team)
        rule: Rule | None = None
        if mixture and len(mixture.players) == 1 and not mixture.policies:
            rule, mixture = mixture.players[0], None
        if mixture and kind == "rule":
            raise InputError(
                f"Under action='rule' the {team} team follows one rule, not {mixture}."
            )
        if kind == "rule" and named:
            if rule not in (None, scenario.fit(named, team)):
                raise InputError(f"The {team} team cannot follow both {named} and {rule}.")
            rule = scenario.fit(named, team)
        if count == size and kind != "rule":
            mixture = rule = None
        elif not mixture:
            rule = rule or scenario.fit(scenario.default_rule(team), team)
        bounds = _adaptive_bounds(scenario, rule) if rule and kind == "rule" else {}
        team_frame = choose("frame", frames.get(team, "ego"), ("ego", "world"))
        controls[team] = TeamControl(count, rule, kind, team_frame, bounds, mixture)
    return controls


def changed_records(rule: Rule, records: np.ndarray, values: Mapping[str, Any]) -> np.ndarray:
    """A copy of a rule's records, one a world and agent, with some parameters changed."""
    records = np.array(records, order="C")
    numeric = [name for name in rule.about() if name in rule.compiled_fields()]
    given = {choose(f"{rule.name} parameter", key, numeric): values[key] for key in values}
    for name, value in rule.completed(given).items():
        array, about = numbers(name, value, None), rule.about()[name]
        if (array < about.low).any() or (array > about.high).any():
            raise InputError(f"{name} must be from {about.low:g} to {about.high:g}.")
        try:
            records[name] = array
        except ValueError:
            raise InputError(
                f"{name} has shape {array.shape}, which does not broadcast to {records.shape}."
            ) from None
        if (records[name] != array).any():
            raise InputError(f"{name} must be a whole number.")
    rule.check_each({**dict(rule), **{name: records[name] for name in numeric}})
    return records


def _for_each(scenario: Scenario, label: str, given: PerTeam) -> dict[str, str]:
    if isinstance(given, str):
        return dict.fromkeys(scenario.teams, given)
    return by_team(scenario, label, given)


def _adaptive_bounds(scenario: Scenario, rule: Rule) -> dict[str, tuple[float, float]]:
    bounds = scenario.search_bounds(rule)
    names = rule.adaptive or tuple(bounds)
    if not names:
        raise InputError(f"action='rule' needs parameters to set, and {rule.name} has none.")
    return {name: bounds[name] for name in names}
