"""Held-out episodes: opening them, and playing them to their end. Every experiment does so here."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.scenario import ROLES
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match
from swarmchase.policies.players import PlayerLike
from swarmchase.utils.errors import InputError, choose

from .seeds import Purpose, seed_for

MAX_EPISODES = 10**7
# The options of a batch in which each world plays one episode to its very end.
ONE_EPISODE: Mapping[str, Any] = {"restart": False, "outlast_learners": True}


class Episodes:
    """The numbered episodes of a seed and a purpose, and who plays them.

    Episode `i` starts alike for all players, and however many are opened at once.

    Args:
        scenario: Anything that `Match` takes.
        players: Each team's player.
        seed: Chooses the episodes.
        purpose: Whose seeds to use.
        **options: The scenario's parameters, and options of a batch.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        players: Mapping[Any, PlayerLike],
        /,
        seed: int = 0,
        purpose: Purpose = "evaluation",
        **options: Any,
    ) -> None:
        self.seed, self._players = seed_for(purpose, seed), players
        self._scenario, options = scenario_of(scenario, options)
        self._options = {**options, **ONE_EPISODE, "seed": self.seed}

    @classmethod
    def asked(
        cls, scenario: ScenarioLike, seed: int, options: Mapping[str, Any], **more: Any
    ) -> Self:
        """From the keyword arguments of `evaluate`, among which the players are."""
        players, rest = split_players(options)
        scenario, rest = scenario_of(scenario, rest)
        return cls(scenario, players, seed, **rest | more)

    @functools.cached_property
    def sample(self) -> Match:
        """A match that is not for playing. It has the players, their labels and their sources.

        Making it checks them, and reads their files for all episodes that are opened later.
        """
        with self.opened(1) as match:
            self._players = match.named
        return match

    @contextlib.contextmanager
    def opened(self, count: int, first: int = 0, **changes: Any) -> Iterator[Match]:
        """A match with a world for each of `count` episodes, from the number `first` on."""
        options = {**self._options, **changes}
        match = Match(self._scenario, self._players, count, first_world=first, **options)
        with contextlib.closing(match.batch):
            yield match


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
