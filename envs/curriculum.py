"""A level of difficulty that follows the learners' success."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief

from .kinds import entry, traits_of, value_of
from .ranges import can_vary, cannot_vary, check_draw
from .scenario import Scenario


class Curriculum:
    """A level from 0 to 1 for each opponent, which sets how hard the episodes against it are.

    After every `window` or more episodes against an opponent, its level moves by `rate` times the
    amount by which the team's mean `Scenario.outcome` exceeded `target`. So it can fall too, but
    never below `floor`.

    Args:
        team: The team that it serves.
        opponents: The name of each opponent; one name if there is no list of them.
        adaptive: Whether `Scenario.eased` applies and the outcomes move the levels. If not, only
            `floor` moves them.
        easy: More parameters to ease, with their values at level 0. What is left of the way to
            their true values is (1 − level)².
        focus: How much `emphasis` favours the opponents that the team loses to.

    Attributes:
        levels: The level against each opponent.
        success: The mean outcome against each in its last window; NaN before the first.
    """

    def __init__(
        self,
        team: str,
        opponents: Sequence[str],
        *,
        adaptive: bool = True,
        easy: Mapping[str, float] | None = None,
        focus: float = 0.0,
    ) -> None:
        self.team, self.opponents = team, list(opponents)
        self.adaptive, self.easy, self.focus = adaptive, dict(easy or {}), focus
        self.window, self.rate, self.target, self._floor = 40, 0.04, 0.5, 0.0
        self.levels, self.success = np.zeros(len(opponents)), np.full(len(opponents), np.nan)
        self._episodes, self._outcomes = np.zeros((2, len(opponents)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release gets the defaults of the attributes added since."""
        vars(self).update(vars(Curriculum(state["team"], state["opponents"])) | state)

    @property
    def level(self) -> float:
        """The mean of `levels`. Setting it sets them all, from each world's next episode."""
        return float(self.levels.mean())

    @level.setter
    def level(self, level: float) -> None:
        self.levels[:] = _checked("level", level)

    @property
    def floor(self) -> float:
        """The lowest level. Raise it to 1 during a run, and the run cannot end on an easy task."""
        return self._floor

    @floor.setter
    def floor(self, level: float) -> None:
        self._floor = _checked("floor", level)
        np.maximum(self.levels, self._floor, out=self.levels)

    @property
    def needs_outcomes(self) -> bool:
        """Whether anything depends on `record`."""
        return self.adaptive or self.focus > 0

    def emphasis(self) -> np.ndarray:
        """A factor for each opponent's weight: 1 + `focus` × (1 − level × success)."""
        return 1 + self.focus * (1 - self.levels * np.nan_to_num(self.success, nan=self.target))

    def state_dict(self) -> dict[str, Any]:
        """Its progress, as plain data for JSON."""
        rows = zip(
            self.levels.tolist(), self._episodes.tolist(), self._outcomes.tolist(), strict=True
        )
        return {"opponents": list(self.opponents), "progress": [list(row) for row in rows]}

    def load_state_dict(self, state: Mapping[str, Any]) -> None:
        """Go on from the `state` that `state_dict` gave. A new opponent keeps its present level."""
        known = dict(zip(state["opponents"], state["progress"], strict=True))
        for n, name in enumerate(self.opponents):
            row = state["progress"][n] if state["opponents"] == self.opponents else known.get(name)
            if row is not None:
                self.levels[n], self._episodes[n], self._outcomes[n] = row

    def record(self, opponents: np.ndarray, outcomes: Sequence[float]) -> None:
        """Count finished episodes, each with the number of its opponent, and move the levels."""
        if not all(0 <= outcome <= 1 for outcome in outcomes):
            raise InputError(f"A scenario's outcome must be from 0 to 1, not {brief(outcomes)}.")
        np.add.at(self._episodes, opponents, 1)
        np.add.at(self._outcomes, opponents, outcomes)
        for n in np.flatnonzero(self._episodes >= self.window):
            self.success[n] = self._outcomes[n] / self._episodes[n]
            self._episodes[n] = self._outcomes[n] = 0
            if self.adaptive:
                moved = self.levels[n] + self.rate * (self.success[n] - self.target)
                self.levels[n] = np.clip(moved, self.floor, 1)

    def ease(self, scenarios: Sequence[Scenario], opponents: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters that the levels change in some episodes, each against its opponent."""
        pairs = zip(scenarios, self.levels[opponents].tolist(), strict=True)
        rows = [self._eased(scenario, level) for scenario, level in pairs]
        return {
            name: np.array(
                [row.get(name, value_of(x, name)) for row, x in zip(rows, scenarios, strict=True)]
            )
            for name in dict.fromkeys(name for row in rows for name in row)
        }

    def check(self, largest: Scenario, extremes: Sequence[Scenario]) -> None:
        """Refuse a scenario without a curriculum, or whose easier forms cannot be played."""
        needed = ["eased"] * self.adaptive + ["outcome"] * self.needs_outcomes
        if method := missing_method(largest, needed):
            raise InputError(f"A curriculum needs a method {type(largest).__name__}.{method}.")
        for name in self.easy:
            if largest.compiled_fields().get(name) is not float:
                raise InputError(f"{name} cannot change gradually, so it cannot start easy.")
        for drawn in extremes:
            own = {x: getattr(drawn, x) for x in drawn.about() if can_vary(type(drawn), x)}
            own = {x: value for x, value in own.items() if value != getattr(largest, x)}
            for level in (0.0, 0.5):
                check_draw(largest, own | self._eased(drawn, level))
            for name, value in self._eased(drawn, 1.0).items():
                if not np.isclose(value, value_of(drawn, name)):
                    raise InputError(
                        f"At level 1, {type(drawn).__name__}.eased must leave {name} as it is."
                    )

    def _eased(self, scenario: Scenario, level: float) -> dict[str, Any]:
        """Each agent's value of a trait is eased as if the whole team had it."""
        values = self._eased_for_all(scenario, level)
        for name, trait in traits_of(scenario).items():
            if values.pop(name, None) is not None:
                own = {
                    x: self._eased_for_all(scenario.at({name: x}), level) for x in {*trait.values}
                }
                values |= {entry(name, n): own[x].get(name, x) for n, x in enumerate(trait.values)}
        return values

    def _eased_for_all(self, scenario: Scenario, level: float) -> dict[str, Any]:
        kind = type(scenario)
        values = dict(scenario.eased(self.team, level)) if self.adaptive else {}
        for name, first in self.easy.items():
            true = getattr(scenario, name)
            values[name] = true + (1 - level) ** 2 * (first - true)
        for name, value in values.items():
            if not can_vary(kind, name):
                raise cannot_vary(name)
            values[name] = round(value) if kind.compiled_fields()[name] is int else float(value)
        return values


def missing_method(scenario: Scenario, needed: Sequence[str] = ("eased", "outcome")) -> str | None:
    """The name of a method that a curriculum needs and the scenario lacks, if there is one."""
    kind = type(scenario)
    return next((x for x in needed if getattr(kind, x) is getattr(Scenario, x)), None)


def _checked(name: str, level: Any) -> float:
    if not (isinstance(level, Real) and 0 <= float(level) <= 1):
        raise InputError(f"A curriculum's {name} must be from 0 to 1, not {brief(level)}.")
    return float(level)
