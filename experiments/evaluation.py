"""Any player against any player, on seeds that training and tuning never use."""

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.scenario import ROLES
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match
from swarmchase.policies.players import PlayerLike, name_of
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, choose, whole_number

from . import displays
from .intervals import Estimate, mean_of, share_of, summarise
from .ranges import upper_limits
from .seeds import MAX_SEED, seed_for

MAX_EPISODES = 10**7
# Worlds are played in batches of about this many stored agents.
_AGENTS_AT_ONCE = 200_000
# The options of a batch in which each world plays one episode to its very end.
ONE_EPISODE: Mapping[str, Any] = {"restart": False, "outlast_learners": True}


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `evaluate`.

    `values` has each metric's value in each episode. `draws` has what each episode drew: the value
    of each parameter with a range, and under a team's name, which of a list of players played.
    By team, `returns` has the sum of an agent's rewards, and `outcomes` the scenario's or the
    task's `outcome` from 0 to 1, if there is one.
    """

    scenario: Scenario
    players: dict[str, str]
    episodes: int
    seed: int
    metrics: dict[str, Estimate]
    values: dict[str, np.ndarray]
    draws: dict[str, np.ndarray] = field(default_factory=dict)
    returns: dict[str, Estimate] = field(default_factory=dict)
    outcomes: dict[str, Estimate] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """All but the single episodes, for JSON."""
        return {
            "scenario": self.scenario.name,
            "episodes": self.episodes,
            "metrics": {name: estimate.to_dict() for name, estimate in self.metrics.items()},
            "returns": {team: estimate.to_dict() for team, estimate in self.returns.items()},
            "outcomes": {team: estimate.to_dict() for team, estimate in self.outcomes.items()},
            "task": self.scenario.task and self.scenario.task.name,
            "players": self.players,
            "seed": self.seed,
            "settings": self.scenario.model_dump(),
            "version": 1,
        }

    def _repr_html_(self) -> str:
        return displays.of_evaluation(self)


class Rollout(NamedTuple):
    """What `play_out` measured. Each array has a value a world."""

    metrics: dict[str, np.ndarray]
    returns: dict[str, np.ndarray]  # the mean over its agents, for each team that a policy plays
    draws: dict[str, np.ndarray]  # as in `Evaluation`


def play_out(
    match: Match,
    watcher: Callable[[Match], None] | None = None,
    *,
    reset: bool = True,
    until: Callable[[], bool] | None = None,
) -> Rollout:
    """Play one episode in each world of a match.

    Args:
        match: One without open teams, and unless `until` is given, without restarts.
        watcher: Called before the first step and after each step.
        reset: Whether to start the episodes. If not, the caller has just done so.
        until: Asked before each step, and ends the play when it is true.
    """
    batch = match.batch
    if batch.options.restart and until is None:
        raise InputError("A match that restarts its worlds never ends. Give restart=False.")
    if reset:
        match.reset()
    returns = {team: np.zeros((batch.n_worlds, size)) for team, size in batch.learners.items()}
    present = {team: living.sum(axis=1).clip(min=1) for team, living in batch.living().items()}
    while True:
        if watcher is not None:
            watcher(match)
        if not batch.running.any() or (until is not None and until()):
            means = {team: x.sum(axis=1) / present[team] for team, x in returns.items()}
            info = batch.episode_info(np.arange(batch.n_worlds))
            draws = info.get("parameters", {}) | info.get("players", {})
            return Rollout(batch.metrics, means, draws)
        for team, rewards in match.step().rewards.items():
            returns[team] += rewards


def split_players(options: Mapping[str, Any]) -> tuple[dict[str, PlayerLike], dict[str, Any]]:
    """Keyword arguments as the teams' players and the rest. `scripted` names players too."""
    for name in options.keys() & {*ONE_EPISODE, "n_worlds", "first_world", "open_teams"}:
        raise InputError(f"{name} cannot be set here: each episode is played in a new world.")
    if options.get("curriculum"):
        raise InputError(
            "A curriculum makes the task easier, so results are never measured with one."
        )
    players = {name: x for name, x in options.items() if name in ROLES and x is not None}
    if isinstance(scripted := options.get("scripted"), Mapping):
        for key, rule in scripted.items():
            team = choose("team", key, ROLES)
            if team in players and "learners" not in options:
                raise InputError(f"The {team} team is named twice, as {team}= and in scripted=.")
            players.setdefault(team, rule)
    return players, {name: x for name, x in options.items() if name not in ROLES}


def evaluate(
    scenario: ScenarioLike,
    *,
    episodes: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
    **options: Any,
) -> Evaluation:
    """Play held-out episodes, and estimate metrics, returns and outcomes with 95% intervals.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        episodes: How many to play. Episode `i` of a seed starts alike for all players.
        seed: Chooses the episodes.
        progress: Called with the episodes finished so far and their total.
        **options: The players, as `predator=`, `prey=` or `agent=` (see `make_player`; the paper's
            rule by default), the scenario's parameters, and options of `make_batch`.
    """
    episodes = whole_number("episodes", episodes, 1, MAX_EPISODES)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    named, options = split_players(options)
    scenario, options = scenario_of(scenario, options)
    options.update(ONE_EPISODE, seed=seed_for("evaluation", seed), reward_scripted=True)
    sample = Match(scenario, named, **options)
    sample.batch.close()
    scenario = sample.batch.scenario
    at_once = max(_AGENTS_AT_ONCE // scenario.stored, 1)
    chunks: list[Rollout] = []
    returns: list[dict[str, np.ndarray]] = []
    outcomes: list[dict[str, np.ndarray]] = []

    def report(match: Match) -> None:
        for team, rewards in match.batch.team_rewards().items():
            returns[-1][team] += rewards
        if progress is not None:
            stopped = np.count_nonzero(~match.batch.running)
            progress(len(chunks) * at_once + int(stopped), episodes)

    for first in range(0, episodes, at_once):
        count = min(at_once, episodes - first)
        match = Match(scenario, sample.players, count, first_world=first, **options)
        returns.append({team: np.zeros(count) for team in scenario.teams})
        with contextlib.closing(match.batch):
            chunks.append(play_out(match, report))
            outcomes.append(_outcomes(match))
    values, draws = _joined([x.metrics for x in chunks]), _joined([x.draws for x in chunks])
    names = {team: name_of(player) for team, player in sample.players.items()}
    metrics = summarise(scenario.metrics, values, upper_limits(scenario))
    earned = {team: mean_of(column) for team, column in _joined(returns).items()}
    shares = {team: share_of(column) for team, column in _joined(outcomes).items()}
    return Evaluation(scenario, names, episodes, seed, metrics, values, draws, earned, shares)


def _outcomes(match: Match) -> dict[str, np.ndarray]:
    """Each team's outcomes. A scenario may have none, or not measure what its base's one reads."""
    outcomes = {}
    for team in match.batch.scenario.teams:
        with contextlib.suppress(NotImplementedError, KeyError):
            outcomes[team] = match.batch.outcomes(team)
    return outcomes


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
