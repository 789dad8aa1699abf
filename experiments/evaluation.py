"""Any player against any player, on seeds that training and tuning never use."""

import contextlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.batch.mixture import Source
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies import Match
from swarmchase.policies.names import name_of
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import whole_number

from . import displays
from .episodes import MAX_EPISODES, Episodes, Rollout, play_out
from .intervals import Estimate, mean_of, share_of, summarise
from .ranges import upper_limits
from .seeds import MAX_SEED
from .wording import Wording, written

__all__ = ["MAX_EPISODES", "Evaluation", "Rollout", "evaluate", "name_of", "play_out"]

# Worlds are played in batches of about this many stored agents.
_AGENTS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The result of `evaluate`.

    `values` has each metric's value in each episode. `draws` has what each episode drew: the value
    of each parameter with a range, and under a team's name, which of a list of players played.
    By team, `returns` has the sum of an agent's rewards, and `outcomes` the scenario's or the
    task's `outcome` from 0 to 1, if there is one. `sources` lists the files that a team's name
    stood for, each with its `name`, `file` and `sha256`.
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
    sources: dict[str, list[Source]] = field(default_factory=dict)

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
            "sources": self.sources,
            "seed": self.seed,
            "settings": self.scenario.model_dump(),
            "version": 1,
        }

    def _repr_html_(self) -> str:
        wording, metrics = Wording.of(self.scenario), self.scenario.metrics
        rows = [
            [wording.heading(name), wording.cell(name, estimate), metrics[name].meaning]
            for name, estimate in self.metrics.items()
        ]
        for kind, by_team, meaning in (
            ("outcome", self.outcomes, "how well the team did, from 0 to 1"),
            ("return", self.returns, "sum of one agent's rewards"),
        ):
            rows += [[f"{team} {kind}", written(x), meaning] for team, x in by_team.items()]
        place = str(self.scenario.task or self.scenario.name)
        caption = displays.played(place, self.players, self.episodes, self.seed)
        return displays.table(caption, ["metric", "mean", "meaning"], rows)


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
    held_out = Episodes.asked(scenario, seed, options, reward_scripted=True)
    sample = held_out.sample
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
        returns.append({team: np.zeros(count) for team in scenario.teams})
        with held_out.opened(count, first) as match:
            chunks.append(play_out(match, report))
            outcomes.append(_outcomes(match))
    values, draws = _joined([x.metrics for x in chunks]), _joined([x.draws for x in chunks])
    metrics = summarise(scenario.metrics, values, upper_limits(scenario))
    earned = {team: mean_of(column) for team, column in _joined(returns).items()}
    shares = {team: share_of(column) for team, column in _joined(outcomes).items()}
    return Evaluation(
        scenario,
        sample.labels,
        episodes,
        seed,
        metrics,
        values,
        draws,
        earned,
        shares,
        sample.sources,
    )


def _outcomes(match: Match) -> dict[str, np.ndarray]:
    """Each team's outcomes. A scenario may have none, or not measure what its base's one reads."""
    outcomes = {}
    for team in match.batch.scenario.teams:
        with contextlib.suppress(NotImplementedError, KeyError):
            outcomes[team] = match.batch.outcomes(team)
    return outcomes


def _joined(parts: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
