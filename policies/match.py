"""A batch in which every team has a player."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.batch import Arrays, Step
from swarmchase.envs.control import by_team
from swarmchase.envs.options import scenario_of
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.physics import InputError
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.plugins import is_in_file

from .players import PlayerLike, make_player
from .spec import Layout

FOLLOWED_SETTINGS = ("seen_mates", "seen_opponents", "action_repeat")


class Match:
    """Rules play inside the step, and policies act here, all agents of a team in one call.

    Teams in `open_teams` are the caller's to act for. `options` are those of `make_batch`; what
    they leave unset, such as the frame or the time between decisions, follows the policies' needs.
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
        named = {**scripted, **by_team(scenario, "players", players)}
        self.players = {
            team: make_player(named.get(team), scenario, team)
            for team in scenario.teams
            if team not in open_teams
        }
        rules = {team: p for team, p in self.players.items() if isinstance(p, Rule)}
        self.policies = {team: p for team, p in self.players.items() if not isinstance(p, Rule)}
        layouts = {team: x for team, p in self.policies.items() if (x := _layout_of(p))}
        actions = {team: _action_of(policy) for team, policy in self.policies.items()}
        actions.update(_for_others(scenario, "action", action, layouts))
        for team, layout in layouts.items():
            actions[team] = _with_own_rule(layout, actions[team], action)
        frames = {team: layout.frame for team, layout in layouts.items()}
        frames.update(_for_others(scenario, "frame", frame, layouts))
        self.batch = Batch(
            adapted_to(scenario, self.policies.values()),
            n_worlds,
            scripted={**scripted, **rules},
            action=actions,
            frame=frames,
            **batch_options,
        )
        for team, policy in self.policies.items():
            _check_fit(policy, self.batch, team)
        self.observations: Arrays = {}

    def reset(self, seed: int | None = None, options: Mapping[str, Any] | None = None) -> Arrays:
        """Start a new episode in every world."""
        self.observations = self.batch.reset(seed, options)
        self._states: dict[str, Any] = dict.fromkeys(self.policies)
        self._starting = np.ones(self.batch.n_worlds, bool)
        return self.observations

    def step(self, actions: Mapping[str, Any] | None = None) -> Step:
        """Let the policies act, add the caller's `actions` for any open team, and step."""
        self.batch.require_start("step")
        self.actions = {**{team: self._act(team) for team in self.policies}, **(actions or {})}
        step = self.batch.step(self.actions)
        self.observations, self._starting = step.observations, self.batch.finished
        return step

    def _act(self, team: str) -> np.ndarray:
        """A policy's actions. Unless it keeps a state, it is asked only about living agents."""
        observations, space = self.observations[team], self.batch.action_spaces[team]
        asked = self.batch.living()[team] | (self._states[team] is not None)
        starts = np.broadcast_to(self._starting[:, None], asked.shape)[asked]
        actions = np.zeros((*asked.shape, *(space.shape or ())))
        if asked.any():
            policy = self.policies[team]
            chosen, self._states[team] = policy.predict(
                observations[asked], self._states[team], starts, deterministic=True
            )
            if np.shape(chosen) != (expected := (len(starts), *actions.shape[2:])):
                raise InputError(
                    f"The {team} policy must return shape {expected} for {len(starts)} "
                    f"observations, not {np.shape(chosen)}."
                )
            actions[asked] = chosen
        return actions


def _layout_of(policy: Any) -> Layout | None:
    """A network's own layout, or that of the environment that a model was trained in."""
    found = (getattr(owner, "layout", None) for owner in (policy, getattr(policy, "env", None)))
    return next((layout for layout in found if isinstance(layout, Layout)), None)


def _action_of(policy: Any) -> str:
    if layout := _layout_of(policy):
        return layout.action
    is_discrete = isinstance(getattr(policy, "action_space", None), spaces.Discrete)
    return "discrete" if is_discrete else "continuous"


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


def adapted_to(scenario: Scenario, players: Iterable[Any]) -> Scenario:
    """The scenario, with the settings that all policies agree on where the caller set none."""
    layouts = [layout for layout in map(_layout_of, players) if layout]
    wishes = (
        {layout.seen_mates for layout in layouts},
        {layout.seen_opponents for layout in layouts},
        {max(round(layout.period / scenario.dt), 1) for layout in layouts},
    )
    pairs = zip(FOLLOWED_SETTINGS, wishes, strict=True)
    agreed = {name: wish.pop() for name, wish in pairs if len(wish) == 1}
    if any(layout.team not in scenario.teams for layout in layouts):
        return scenario  # the layout's own check explains this best
    return scenario.but(**{k: v for k, v in agreed.items() if k not in scenario.model_fields_set})


def _check_fit(policy: Any, batch: Batch, team: str) -> None:
    if team not in batch.learners:
        raise InputError(f"A policy plays {team}, so that team needs at least one learner.")
    if layout := _layout_of(policy):
        try:
            layout.check(batch, team)
        except InputError as error:
            raise InputError(f"{policy} cannot play {team} here. {error}") from None
    shape = getattr(getattr(policy, "observation_space", None), "shape", None)
    if shape not in (None, batch.observation_space.shape):
        raise InputError(
            f"The {team} policy reads observations of shape {shape}, "
            f"but here they have shape {batch.observation_space.shape}."
        )
