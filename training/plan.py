"""What is to be learned: a team, its opponents and its recipe, checked before any work."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from swarmchase.envs import Curriculum, Scenario, make_scenario, mirror_of
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.batch.team_control import by_team
from swarmchase.envs.scenarios import SCENARIOS, ScenarioLike
from swarmchase.envs.scenarios.flock import Flock
from swarmchase.envs.scenarios.hunt import Hunt
from swarmchase.experiments.objectives import Score, has_usual_objective, is_posed, scorer
from swarmchase.policies import Match
from swarmchase.policies.layout import Layout
from swarmchase.policies.match import FOLLOWED_SETTINGS
from swarmchase.policies.neighbours import Neighbours
from swarmchase.policies.origin import opponents_in
from swarmchase.policies.players import name_of
from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError, whole_number

from .matches import Opponents, make_match, refuse_episode_options
from .recipes import PPO_ONLY, Recipe, hidden_columns, recipe_changes, recipe_for

_MAX_ROLLOUT_VALUES = 2**30
NOT_RECORDED = ("threads", "debug")  # they change no result


@dataclass
class TrainingPlan:
    """What a team learns. `options` are the batch's, and `changes` the caller's to the recipe."""

    name: str
    scenario: Scenario
    team: str
    opponent: Any  # read once, so that it stays frozen if its files change
    opponent_names: list[str]
    sources: list[dict[str, Any]]  # the files that those names stood for
    options: dict[str, Any]
    changes: dict[str, Any]
    recipe: Recipe
    layout: Layout
    team_size: int
    seed: int
    score: Score | None  # of an episode's metrics; if None, its return counts

    @property
    def weights(self) -> tuple[float, ...]:
        """Each opponent's weight, as it was given."""
        return self.opponent.weights if isinstance(self.opponent, Mixture) else (1.0,)

    def training_match(self) -> Match:
        """The worlds to train in. The caller's parameters beat the recipe's `settings`."""
        recipe, extra = self.recipe, self.scenario.spelled(self.recipe.settings)
        unset = extra.keys() - self.scenario.model_fields_set
        scenario = self.scenario.but(**{name: extra[name] for name in unset})
        curriculum = Curriculum(
            self.team,
            self.opponent_names or ["none"],
            adaptive=recipe.curriculum,
            easy=scenario.spelled(recipe.easy),
            focus=recipe.focus if len(self.weights) > 1 else 0.0,
        )
        is_used = curriculum.needs_outcomes or curriculum.easy
        n_worlds = recipe.slots // self.team_size
        return self.match(scenario, n_worlds, curriculum=curriculum if is_used else False)

    def match(self, scenario: Scenario, n_worlds: int, **more: Any) -> Match:
        """Worlds of a scenario with the plan's players and options, one at least an opponent."""
        n_worlds = max(n_worlds, len(self.opponent_names), 1)
        return make_match(scenario, self.team, self.opponent, n_worlds, **self.options, **more)

    def setup(self) -> dict[str, Any]:
        """All that decides the run, for its record."""
        return {
            "scenario": self.scenario.name,
            **({"task": self.scenario.task.name} if self.scenario.task else {}),
            "team": self.team,
            "opponents": self.opponent_names,
            **({"weights": list(self.weights)} if len(set(self.weights)) > 1 else {}),
            "seed": self.seed,
            "settings": self.scenario.model_dump(mode="json"),
            "options": {k: str(x) for k, x in self.options.items() if k not in NOT_RECORDED},
            "recipe": self.recipe.model_dump(mode="json"),
        }

    def defaults(self) -> dict[str, Any]:
        """What `setup` would record for the parameters of scenario and recipe if none were set."""
        return {
            "settings": self._plain_scenario().model_dump(mode="json"),
            "recipe": Recipe().model_dump(mode="json"),
        }

    def _plain_scenario(self) -> Scenario:
        if self.scenario.task:
            return make_scenario(self.scenario.task)
        return type(self.scenario)(preset=self.scenario.preset)

    def command(self, *more: str) -> str:
        """The command line that asks for this plan."""
        words = ["swarmchase", "train", self.name, "--team", self.team]
        words += [word for name in self.opponent_names for word in ("--opponent", name)]
        plain = self._plain_scenario()
        given = {k: self.scenario.setting(k) for k, _ in self.scenario}
        given = {k: x for k, x in given.items() if x != plain.setting(k) or (k == "preset" and x)}
        given.update({k: x for k, x in self.options.items() if k in ("action", "frame")})
        words += [word for k, x in given.items() for word in ("--set", f"{k}={x}")]
        if "learners" in self.options:
            words += ["--learners", str(self.team_size)]
        if mates := self.options.get("scripted", {}).get(self.team):
            words += ["--mates", str(mates)]
        changes = dict(self.changes)
        if changes.get("warm_start") is False:
            words.append("--from-scratch")
            del changes["warm_start"]
        for table in ("settings", "easy"):
            changes.update({f"{table}.{k}": x for k, x in changes.pop(table, {}).items()})
        words += [word for k, x in changes.items() for word in ("--hyper", f"{k}={x}")]
        return shlex.join([*words, "--seed", str(self.seed), *more])

    def teacher_name(self) -> str:
        """The player that a warm start imitates."""
        rule = self.layout.action.partition(":")[2] or self.options.get("scripted", {}).get(
            self.team
        )
        return self.recipe.teacher or str(rule or self.scenario.default_rule(self.team))


def plan_training(
    scenario: ScenarioLike,
    team: str | None,
    opponent: Opponents,
    seed: int,
    changes: dict[str, Any],
    settings: dict[str, Any],
    stored: Mapping[str, Any] | None = None,
) -> TrainingPlan:
    """Check a request to train, and choose its recipe. A `stored` one takes the table's place."""
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    source = scenario if isinstance(scenario, str) else None
    scenario, options = scenario_of(scenario, settings)
    options = {name: value for name, value in options.items() if value is not None}
    refuse_episode_options(options)
    if "n_worlds" in options:
        raise InputError("The recipe's slots decide how many worlds there are, not n_worlds.")
    team = scenario.team_or_first(team)
    if "curriculum" in options:
        changes = changes | recipe_changes({"curriculum": options.pop("curriculum")})
    task, is_named = scenario.task, opponent is not None or "scripted" in options
    if task and task.team == team and not is_named:
        opponent = list(task.train_opponents) or None
    count = len(opponent if isinstance(opponent, Mapping) else listed(opponent))
    match = make_match(scenario, team, opponent, max(count, 1), **options)
    rival = next(iter(match.players.values()), None)
    scripted, batch = by_team(scenario, "scripted", options.pop("scripted", None)), match.batch
    if team in scripted:
        options["scripted"] = {team: scripted.pop(team)}
    given = [x for x in listed(opponent) or scripted.values() if x is not None]
    names = [os.fspath(x) if isinstance(x, os.PathLike) else name_of(x) for x in given]
    names = names or [scenario.default_rule(other) for other in match.players]
    names = list(rival.names) if isinstance(rival, Mixture) else names
    scenario, layout = batch.scenario, Layout.of(batch, team)
    _require_challenge(scenario, layout)
    if stored is None:
        # The mates' rule teaches, and a mirror would change the meaning of its messages.
        of_mates: dict[str, Any] = {"teacher": None} if "scripted" in options else {}
        is_mixed = batch.learners[team] < scenario.teams[team] or bool(layout.rule_parameters)
        if scenario.message_size and is_mixed:
            of_mates["mirror"] = False
        recipe = recipe_for(scenario, team, layout.action, of_mates | changes)
    else:
        recipe = Recipe(**{**stored, **changes})
    # Episodes end with their last learner, so the outcome would favour prey that are soon caught.
    is_fair = (has_usual_objective(scenario) or is_posed(scenario, team)) and (
        team != "prey" or batch.learners[team] == scenario.teams[team]
    )
    by_reward = recipe.objective == "reward" or not (recipe.objective or is_fair)
    score = None if by_reward else scorer(recipe.objective, scenario, team)
    name, size = source or str(task or scenario.name), batch.learners[team]
    _require_fit(recipe, scenario, layout, size * max(len(names), 1))
    opponents = rival, names, opponents_in(match, team)["sources"]
    return TrainingPlan(
        name, scenario, team, *opponents, options, changes, recipe, layout, size, seed, score
    )


def _require_fit(recipe: Recipe, scenario: Scenario, layout: Layout, least_slots: int) -> None:
    """Refuse a recipe that cannot be followed here."""
    if recipe.algorithm == "sac" and layout.action == "discrete":
        raise InputError("SAC needs continuous or rule actions; use PPO for discrete ones.")
    used = [name for name in PPO_ONLY if getattr(recipe, name) != getattr(Recipe(), name)]
    if recipe.algorithm == "sac" and used:
        raise InputError(f"{used[0]} is an option of PPO, and SAC does not have it.")
    if (recipe.frames > 1 or recipe.memory) and recipe.warm_start:
        raise InputError("A network with frames or memory learns only from scratch.")
    if recipe.frames > 1 and recipe.encoder:
        raise InputError("An encoder reads one frame. Use memory in the place of frames.")
    if recipe.encoder and not Neighbours.of(layout.observation).groups:
        raise InputError("An encoder needs an agent that sees several mates or opponents.")
    if recipe.mirror:
        mirror_of(scenario)
    if hidden_columns(scenario, recipe) and recipe.encoder:
        raise InputError("An encoder reads the whole observation, so nothing can be hidden.")
    if fixed := scenario.spelled(recipe.settings).keys() & {
        "dim",
        "message_size",
        *FOLLOWED_SETTINGS,
    }:
        raise InputError(f"Set {min(fixed)} for the scenario, and not in the recipe's settings.")
    values = max(recipe.slots, least_slots) * recipe.rollout * sum(layout.observation.values())
    if values * recipe.frames > _MAX_ROLLOUT_VALUES:
        raise InputError("A rollout would take over 4 GiB. Use fewer slots or a shorter rollout.")


def _require_challenge(scenario: Scenario, layout: Layout) -> None:
    """Refuse a scenario that pays nothing, or that is won without looking."""
    kind = type(scenario)
    if kind.reward is Scenario.reward:
        raise InputError(f"{scenario.name} has no reward, so there is nothing to learn.")
    if kind.reward is Hunt.reward and len(scenario.teams) < 2:
        raise InputError("Without predators the prey earn nothing. Set n_predators to 1 or more.")
    if isinstance(scenario, Flock) and kind.reward in {x.reward for x in SCENARIOS.values()}:
        if layout.frame == "world":
            raise InputError(
                "With frame=world a flock wins by all heading east, whatever it sees. "
                "Use frame=ego."
            )
        if scenario.n_agents < 2 or not scenario.seen_mates:
            raise InputError("An agent that sees no mates cannot learn to agree with them.")
