"""A level of difficulty that follows the learners' success."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief

from .ranges import can_vary, cannot_vary, check_draw
from .scenario import Scenario


class Curriculum:
    """A level from 0 to 1 for each opponent, by which `Scenario.eased` sets the parameters.

    After every `window` or more episodes against an opponent, its level moves by `rate` times the
    amount by which the team's mean `Scenario.outcome` exceeded `target`. So it can fall too.

    Attributes:
        team: The team that it serves.
        opponents: The name of each opponent; one name if there is no list of them.
        levels: The level against each.
        success: The mean outcome against each in its last window; NaN before the first.
    """

    def __init__(self, team: str, opponents: Sequence[str]) -> None:
        self.team, self.opponents = team, list(opponents)
        self.window, self.rate, self.target = 40, 0.04, 0.5
        self.levels, self.success = np.zeros(len(opponents)), np.full(len(opponents), np.nan)
        self._episodes, self._outcomes = np.zeros((2, len(opponents)))

    @property
    def level(self) -> float:
        """The mean of `levels`. Setting it sets them all, from each world's next episode."""
        return float(self.levels.mean())

    @level.setter
    def level(self, level: float) -> None:
        if not (isinstance(level, Real) and 0 <= level <= 1):
            raise InputError(f"A curriculum's level must be from 0 to 1, not {brief(level)}.")
        self.levels[:] = level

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
            self.levels[n] = np.clip(
                self.levels[n] + self.rate * (self.success[n] - self.target), 0, 1
            )
            self._episodes[n] = self._outcomes[n] = 0

    def ease(self, scenarios: Sequence[Scenario], opponents: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters that the levels change in some episodes, each against its opponent."""
        pairs = zip(scenarios, self.levels[opponents].tolist(), strict=True)
        rows = [_eased(scenario, self.team, level) for scenario, level in pairs]
        return {
            name: np.array(
                [row.get(name, getattr(x, name)) for row, x in zip(rows, scenarios, strict=True)]
            )
            for name in dict.fromkeys(name for row in rows for name in row)
        }

    def check(self, largest: Scenario, extremes: Sequence[Scenario]) -> None:
        """Refuse a scenario without a curriculum, or whose easier forms cannot be played."""
        if method := missing_method(largest):
            raise InputError(f"A curriculum needs a method {type(largest).__name__}.{method}.")
        for drawn in extremes:
            own = {x: getattr(drawn, x) for x in drawn.about() if can_vary(type(drawn), x)}
            own = {x: value for x, value in own.items() if value != getattr(largest, x)}
            for level in (0.0, 0.5):
                check_draw(largest, own | _eased(drawn, self.team, level))
            for name, value in _eased(drawn, self.team, 1.0).items():
                if not np.isclose(value, getattr(drawn, name)):
                    raise InputError(
                        f"At level 1, {type(drawn).__name__}.eased must leave {name} as it is."
                    )


def missing_method(scenario: Scenario) -> str | None:
    """The name of a method that a curriculum needs and the scenario lacks, if there is one."""
    kind = type(scenario)
    return next((x for x in ("eased", "outcome") if getattr(kind, x) is getattr(Scenario, x)), None)


def _eased(scenario: Scenario, team: str, level: float) -> dict[str, Any]:
    kind, values = type(scenario), {}
    for name, value in scenario.eased(team, level).items():
        if not can_vary(kind, name):
            raise cannot_vary(name)
        values[name] = round(value) if kind.compiled_fields()[name] is int else float(value)
    return values
