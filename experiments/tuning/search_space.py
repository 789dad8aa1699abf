"""The space of a rule's parameters, and matches in which many points of it play at once."""

import contextlib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.policies import Match
from swarmchase.policies.simple import Formula, SimplePolicy
from swarmchase.scripted import Rule
from swarmchase.utils.errors import InputError, brief, choose

from ..episodes import Episodes, play_out
from ..objectives import Score

Bounds = Mapping[str, tuple[float, float]]
Tunable = Rule | Formula


class Space:
    """The parameters that are searched. A point has a share from 0 to 1 of each one's range."""

    def __init__(
        self, scenario: Scenario, rule: Tunable, bounds: Bounds, hold: Iterable[str]
    ) -> None:
        about, label = rule.about(), f"numeric {rule.name} parameter"
        numeric = [name for name in about if rule.compiled_fields().get(name) in (int, float)]
        declared = {name: x.search for name, x in about.items() if x.search}
        scaled = scenario.search_bounds(rule) if isinstance(rule, Rule) else declared
        ranges = {
            name: (max(low, about[name].low), min(high, about[name].high))
            for name, (low, high) in scaled.items()
        }
        self.given = {}
        for key, pair in bounds.items():
            name = choose(label, key, numeric)
            self.given[name] = _checked_range(name, pair, about[name].low, about[name].high)
        ranges.update(self.given)
        self.held = [choose(label, name, numeric) for name in hold]
        self.ranges = {name: pair for name, pair in ranges.items() if name not in self.held}
        self.start = rule
        if not self.ranges:
            others = ", ".join(name for name in numeric if name not in self.held)
            hint = f" Give bounds for any of: {others}." if others else ""
            raise InputError(f"{rule.name} has no parameter left to tune.{hint}")

    def first_point(self) -> np.ndarray:
        """The point nearest to the rule that the search starts from."""
        low, high = np.array(list(self.ranges.values())).T
        values = np.array([getattr(self.start, name) for name in self.ranges])
        return ((values - low) / (high - low)).clip(0, 1)

    def rule_at(self, point: np.ndarray) -> Tunable:
        """The rule at a point, with values short enough to read and to type."""
        values = {
            name: np.asarray(low + (high - low) * share)
            for share, (name, (low, high)) in zip(point, self.ranges.items(), strict=True)
        }
        kinds = self.start.compiled_fields()
        if isinstance(self.start, Rule):
            values = self.start.balanced(values)
        rounded = {
            name: round(float(x)) if kinds[name] is int else float(f"{x:.4g}")
            for name, x in values.items()
        }
        return self.start.but(**rounded, **{name: getattr(self.start, name) for name in self.held})


class _Variants(SimplePolicy):
    """A formula whose constants differ from world to world. It is asked about every agent."""

    memory_size = None

    def set_constants(self, columns: Mapping[str, np.ndarray], team_size: int) -> None:
        by_row = {name: column.repeat(team_size, axis=0) for name, column in columns.items()}
        self.formula = self.formula.model_copy(update=by_row)


class Trials:
    """Plays up to `size` variants of a rule or a formula in one batch, all on the same episodes."""

    def __init__(
        self,
        scenario: Scenario,
        team: str,
        space: Space,
        rivals: Sequence[Mapping[str, Any]],
        score: Score,
        size: int,
        episodes: int,
        **options: Any,
    ) -> None:
        self.team, self.space, self.score = team, space, score
        self.size, self.episodes = size, episodes
        self._stack, self.matches = contextlib.ExitStack(), list[Match]()
        for others in rivals:
            start: Any = space.start
            own = start if isinstance(start, Rule) else _Variants(start, scenario, team)
            held_out = Episodes(scenario, {**others, team: own}, purpose="tuning", **options)
            match = self._stack.enter_context(held_out.opened(size * episodes))
            match.batch.agents_in_training = scenario.teams[team]
            self.matches.append(match)

    @property
    def steps(self) -> int:
        """The steps of the team's agents so far, as a task's budget counts them."""
        return sum(match.batch.steps_taken for match in self.matches)

    def scores(self, rules: Sequence[Tunable], seed: int) -> np.ndarray:
        """`[rule, episode]` for `size` rules, averaged over the opponents."""
        names = [
            name for name in self.space.start.about() if name in self.space.start.compiled_fields()
        ]
        columns = {
            name: np.repeat([float(getattr(rule, name)) for rule in rules], self.episodes)[:, None]
            for name in names
        }
        return np.mean([self._play(match, columns, seed) for match in self.matches], axis=0)

    def _play(self, match: Match, columns: Mapping[str, np.ndarray], seed: int) -> np.ndarray:
        batch = match.batch
        match.reset(seed)
        same_starts = batch.snapshot(np.tile(np.arange(self.episodes), self.size))
        match.observations = batch.restore(same_starts)
        if self.team in match.policies:
            match.policies[self.team].set_constants(columns, batch.learners[self.team])
        else:
            batch.set_rule_parameters(self.team, **columns)
        played = play_out(match, reset=False)
        scores = np.asarray(self.score(played.draws | played.metrics), float)
        if scores.shape != (batch.n_worlds,) or not np.isfinite(scores).all():
            raise InputError("The objective must give one finite number for each episode.")
        return scores.reshape(self.size, self.episodes)

    def close(self) -> None:
        """Stop any threads."""
        self._stack.close()


def _checked_range(name: str, pair: Any, least: float, most: float) -> tuple[float, float]:
    try:
        low, high = (float(end) for end in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not least <= low < high <= most:
        raise InputError(
            f"The bounds of {name} must be a low and a higher number from {least:g} to {most:g}, "
            f"not {brief(pair)}."
        )
    return low, high
