"""What is to be learned: a team, its opponents and its recipe, checked before any work."""

import os
import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.control import by_team
from swarmchase.envs.scenarios import SCENARIOS, ScenarioLike
from swarmchase.envs.scenarios.flock import Flock
from swarmchase.envs.scenarios.hunt import Hunt
from swarmchase.experiments.evaluation import name_of
from swarmchase.experiments.objectives import Score, has_outcome, scorer
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Match, Network
from swarmchase.policies.match import FOLLOWED_SETTINGS
from swarmchase.policies.protocol import Layout
from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError, whole_number

from .recipes import Recipe, recipe_for
from .vec_env import BATCH_OPTIONS, Opponents, make_matches

_MAX_ROLLOUT_VALUES = 2**30


@dataclass
class TrainingPlan:
    """A team's task. `options` are the batch's, and `changes` the caller's to the recipe."""

    name: str
    task: Scenario
    team: str
    opponents: list[Any]  # read once, so that they stay frozen if their files change
    opponent_names: list[str]
    options: dict[str, Any]
    changes: dict[str, Any]
    recipe: Recipe
    layout: Layout
    team_size: int
    seed: int
    score: Score | None  # of an episode's metrics; if None, its return counts

    def training_matches(self, steps: int) -> list[Match]:
        """The worlds to train in after so many steps. The caller's parameters beat `settings`."""
        task, extra = self.task, self.task.spelled(self.recipe.settings)
        task = task.but(**{k: x for k, x in extra.items() if k not in task.model_fields_set})
        ease = max(1 - 2 * steps / max(self.recipe.steps, 1), 0) ** 2
        for name, value in task.spelled(self.recipe.easy).items():
            if not isinstance(true := getattr(task, name), float):
                raise InputError(f"{name} cannot change gradually, so it cannot start easy.")
            task = task.but(**{name: true + ease * (value - true)})
        return self._matches(task, self.recipe.slots // self.team_size)

    def validate(self, network: Network) -> dict[str, Any]:
        """The means of the score, the learners' return and the metrics, on validation seeds."""
        episodes = self.recipe.validation_agents // sum(self.task.teams.values())
        seed = seed_for("validation", self.seed)
        matches = self._matches(self.task, episodes, seed=seed, restart=False)
        rows = np.concatenate([self._play(match, network) for match in matches])
        returns, values = rows[:, 0], dict(zip(self.task.measured(), rows.T[1:], strict=True))
        scores = returns if self.score is None else self.score(values)
        metrics = {name: float(column.mean()) for name, column in values.items()}
        return {"score": float(scores.mean()), "reward": float(returns.mean()), "metrics": metrics}

    def _matches(self, task: Scenario, n_worlds: int, **more: Any) -> list[Match]:
        n_worlds = max(n_worlds, len(self.opponents))
        return make_matches(task, self.team, self.opponents, n_worlds, **self.options, **more)

    def _play(self, match: Match, network: Network) -> np.ndarray:
        """For each world, the mean return and then the metrics of one episode."""
        batch, team = match.batch, self.team
        results, left = np.zeros((batch.n_worlds, 1 + len(self.task.measured()))), batch.n_worlds
        actions = network.predict(match.reset()[team])[0]
        while left:
            step = match.step({team: actions})
            living, finished = batch.living()[team], step.info["finished"]
            actions[living] = network.predict(step.observations[team][living])[0]
            results[:, 0] += step.rewards[team].mean(axis=1)
            for column, values in enumerate(step.info["metrics"].values(), 1):
                results[finished, column] = values
            left -= len(finished)
        batch.close()
        return results

    def setup(self) -> dict[str, Any]:
        """All that decides the run, for its record."""
        return {
            "scenario": self.task.name,
            "team": self.team,
            "opponents": self.opponent_names,
            "seed": self.seed,
            "settings": self.task.model_dump(mode="json"),
            "options": {name: str(x) for name, x in self.options.items() if name != "threads"},
            "recipe": self.recipe.model_dump(mode="json"),
        }

    def command(self, *more: str) -> str:
        """The command line that asks for this plan."""
        words = ["swarmchase", "train", self.name, "--team", self.team]
        words += [word for name in self.opponent_names for word in ("--opponent", name)]
        plain = type(self.task)(preset=self.task.preset)
        given = {k: x for k, x in self.task if x != getattr(plain, k) or (k == "preset" and x)}
        given.update({k: x for k, x in self.options.items() if k in ("action", "frame")})
        words += [word for k, x in given.items() for word in ("--set", f"{k}={x}")]
        if "learners" in self.options:
            words += ["--learners", str(self.team_size)]
        if mates := self.options.get("scripted", {}).get(self.team):
            words += ["--mates", str(mates)]
        changes = dict(self.changes)
        for table in ("settings", "easy"):
            changes.update({f"{table}.{k}": x for k, x in changes.pop(table, {}).items()})
        words += [word for k, x in changes.items() for word in ("--hyper", f"{k}={x}")]
        return shlex.join([*words, "--seed", str(self.seed), *more])

    def teacher_name(self) -> str:
        """The player that a warm start imitates."""
        rule = self.layout.action.partition(":")[2] or self.options.get("scripted", {}).get(
            self.team
        )
        return self.recipe.teacher or str(rule or self.task.default_rule(self.team))


def plan_training(
    scenario: ScenarioLike,
    team: str | None,
    opponent: Opponents,
    seed: int,
    changes: dict[str, Any],
    settings: dict[str, Any],
) -> TrainingPlan:
    """Check a request to train, and choose its recipe."""
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    options = {name: settings[name] for name in BATCH_OPTIONS if settings.get(name) is not None}
    task = make_scenario(scenario, **{k: x for k, x in settings.items() if k not in BATCH_OPTIONS})
    team = task.team_or_first(team)
    matches = make_matches(task, team, opponent, max(len(listed(opponent)), 1), **options)
    opponents = [next(iter(match.players.values()), None) for match in matches]
    scripted, batch = by_team(task, "scripted", options.pop("scripted", None)), matches[0].batch
    if team in scripted:
        options["scripted"] = {team: scripted.pop(team)}
    given = [x for x in listed(opponent) or scripted.values() if x is not None]
    names = [os.fspath(x) if isinstance(x, os.PathLike) else name_of(x) for x in given]
    names = names or [task.default_rule(rival) for rival in matches[0].players]
    task, layout = batch.scenario, Layout.of(batch, team)
    _require_challenge(task, layout)
    recipe = recipe_for(task, team, layout.action, changes)
    # Episodes end with their last learner, so the outcome would favour prey that are soon caught.
    is_fair = has_outcome(task) and (team != "prey" or batch.learners[team] == task.teams[team])
    by_reward = recipe.objective == "reward" or not (recipe.objective or is_fair)
    score = None if by_reward else scorer(recipe.objective, task, team)
    name, size = scenario if isinstance(scenario, str) else task.name, batch.learners[team]
    _require_fit(recipe, task, layout, size * len(opponents))
    return TrainingPlan(
        name, task, team, opponents, names, options, changes, recipe, layout, size, seed, score
    )


def _require_fit(recipe: Recipe, task: Scenario, layout: Layout, least_slots: int) -> None:
    """Refuse a recipe that cannot be followed here."""
    if recipe.algorithm == "sac" and layout.action == "discrete":
        raise InputError("SAC needs continuous or rule actions; use PPO for discrete ones.")
    if fixed := task.spelled(recipe.settings).keys() & {"dim", *FOLLOWED_SETTINGS}:
        raise InputError(f"Set {min(fixed)} for the scenario, and not in the recipe's settings.")
    values = max(recipe.slots, least_slots) * recipe.rollout * sum(layout.observation.values())
    if values > _MAX_ROLLOUT_VALUES:
        raise InputError("A rollout would take over 4 GiB. Use fewer slots or a shorter rollout.")


def _require_challenge(task: Scenario, layout: Layout) -> None:
    """Refuse a task that pays nothing, or that is won without looking."""
    kind = type(task)
    if kind.reward is Scenario.reward:
        raise InputError(f"{task.name} has no reward, so there is nothing to learn.")
    if kind.reward is Hunt.reward and len(task.teams) < 2:
        raise InputError("Without predators the prey earn nothing. Set n_predators to 1 or more.")
    if isinstance(task, Flock) and kind.reward in {x.reward for x in SCENARIOS.values()}:
        if layout.frame == "world":
            raise InputError(
                "With frame=world a flock wins by all heading east, whatever it sees. "
                "Use frame=ego."
            )
        if task.n_agents < 2 or not task.seen_mates:
            raise InputError("An agent that sees no mates cannot learn to agree with them.")
