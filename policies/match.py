"""A batch in which every team has a player."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.batch.step_result import Arrays, Step
from swarmchase.envs.batch.team_control import by_team
from swarmchase.envs.scenario import FOLLOWED_SETTINGS
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.physics import InputError
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.plugins import is_in_file

from .layout import Layout
from .players import PlayerLike, find_player
from .team_policy import TeamPolicy, adapted_to, fit_width

__all__ = ["FOLLOWED_SETTINGS", "Match"]

_LOST_FRAME = (
    "The {} model has no environment that tells its frame, so it plays in the ego frame. "
    "Give frame=, or give env= to the model's load or to from_model."
)


class Match:
    """Rules play inside the step, and policies act here, all agents of a team in one call.

    By team, `players` has what acts, `labels` what results call it, and `sources` the files that
    its name stood for.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        players: Each team's player, as `make_player` takes it; by default the paper's rule.
        n_worlds: How many worlds.
        open_teams: The teams that the caller acts for.
        **options: Those of `make_batch`. What they leave unset, such as the frame or the time
            between decisions, follows the policies' needs.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        players: Mapping[str, PlayerLike] | None = None,
        n_worlds: int = 1,
        *,
        open_teams: tuple[str, ...] = (),
        **options: Any,
    ) -> None:
        action, frame = options.pop("action", None), options.pop("frame", None)
        scenario, batch_options = scenario_of(scenario, options)
        scripted = by_team(scenario, "scripted", batch_options.pop("scripted", None))
        given_players = {**scripted, **by_team(scenario, "players", players)}
        self.named = {
            team: find_player(given_players.get(team), scenario, team)
            for team in scenario.teams
            if team not in open_teams
        }
        self.players = {team: x.player for team, x in self.named.items()}
        self.labels = {team: x.label for team, x in self.named.items()}
        self.sources = {team: list(x.sources) for team, x in self.named.items()}
        rules = {t: x for t, x in self.named.items() if isinstance(x.player, Rule | Mixture)}
        self.policies: dict[str, Any] = {t: p for t, p in self.players.items() if t not in rules}
        scenario = adapted_to(scenario, self.players.values())
        self.team_policies = {t: TeamPolicy(p, scenario, t) for t, p in self.policies.items()}
        layouts = {team: x.layout for team, x in self.team_policies.items() if x.layout}
        actions = {team: x.action for team, x in self.team_policies.items()}
        actions.update(_for_others(scenario, "action", action, layouts))
        for team, layout in layouts.items():
            actions[team] = _with_own_rule(layout, actions[team], action)
        frames = {team: layout.frame for team, layout in layouts.items()}
        frames.update(_for_others(scenario, "frame", frame, layouts))
        if scenario.task:  # or else its batch would give the other team to the training opponents
            sizes = {t: n for t, n in scenario.teams.items() if t not in {**scripted, **rules}}
            given = by_team(scenario, "learners", batch_options.get("learners"))
            batch_options["learners"] = sizes | given
        self.batch = Batch(
            scenario,
            n_worlds,
            scripted={**scripted, **rules},
            action=actions,
            frame=frames,
            **batch_options,
        )
        self.batch.agents_in_training = sum(
            n for team, n in self.batch.learners.items() if team not in self.policies
        )
        for team, team_policy in self.team_policies.items():
            team_policy.use_spaces_of(self.batch)
            if team not in frames and getattr(team_policy.policy, "has_lost_frame", False):
                warnings.warn(_LOST_FRAME.format(team), stacklevel=1)
        self.observations: Arrays = {}
        self._starting = np.ones(self.batch.n_worlds, bool)

    def reset(self, seed: int | None = None, options: Mapping[str, Any] | None = None) -> Arrays:
        """Start new episodes. `seed` and `options` are as for `Batch.reset`."""
        self.observations = self.batch.reset(seed, options)
        worlds = (options or {}).get("worlds")
        self._starting = self._starting | (True if worlds is None else np.asarray(worlds, bool))
        return self.observations

    def step(self, actions: Mapping[str, Any] | None = None) -> Step:
        """Let the policies act, add the caller's `actions` for any open team, and step."""
        batch = self.batch
        batch.require_start("step")
        living = batch.living() if self.policies else {}
        self.actions = {
            team: policy.act(self.observations[team], living[team], self._starting)
            for team, policy in self.team_policies.items()
        }
        for team, given in (actions or {}).items():
            used = len(batch.team_controls[team].bounds) if team in batch.learners else 0
            shape = batch.action_spaces[team].shape if used else None
            self.actions[team] = fit_width(given, used, shape[0]) if shape else given
        step = batch.step(self.actions)
        self.observations, self._starting = step.observations, batch.finished
        return step


def _with_own_rule(layout: Layout, action: str, given: Any) -> str:
    """A policy file cannot say where a user's rule is, so the caller's `action` has to."""
    name = action.split(":")[1] if action.startswith("rule:") else None
    if action != layout.action or name is None or name in RULES:
        return action
    if isinstance(given, str) and is_in_file(given):
        return given
    raise InputError(
        f"The {layout.team} policy sets the parameters of {name}, which is not a built-in rule. "
        "Say where it is, with action=rule:FILE.py:NAME."
    )


def _for_others(scenario: Scenario, label: str, given: Any, layouts: Mapping[str, Layout]) -> Any:
    """An option by team. One value for all applies to the teams without a layout."""
    if isinstance(given, str):
        return {team: given for team in scenario.teams if team not in layouts}
    return by_team(scenario, label, given)
