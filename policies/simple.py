"""The player `simple`: for each task, a formula of the observations with a few constants.

A formula has no memory. It works in the ego frame, whose first axis points at the nearest opponent
or, if none is seen, ahead. Each value has a row an agent, and a constant may too.
"""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.engine.observations import observation_layout
from swarmchase.physics.parameters import LARGEST, Parameters, param
from swarmchase.utils.errors import InputError

from .layout import Layout

Array = np.ndarray
AHEAD, LEFT = np.array([1.0, 0.0]), np.array([0.0, 1.0])


class Seen:
    """Rows of observations by the layout's names: `seen.position`, `seen.one("nest").distance`."""

    def __init__(self, rows: Array, columns: Mapping[str, slice], prefix: str = "") -> None:
        self._rows, self._columns, self._prefix = rows, columns, prefix

    def __getattr__(self, part: str) -> Array:
        return self._rows[:, self._columns[self._prefix + part]]

    def one(self, thing: str) -> "Seen":
        """The parts of one thing, such as `"mate_0"` or `"nest"`."""
        return Seen(self._rows, self._columns, f"{thing}.")

    def each(self, kind: str) -> list["Seen"]:
        """The mates or the opponents, nearest first. One that is not seen is all zeros."""
        things = [name.removesuffix(".present") for name in self._columns if ".present" in name]
        return [self.one(thing) for thing in things if thing.startswith(f"{kind}_")]


def unit(vectors: Any) -> Array:
    return vectors / (length(vectors) + 1e-9)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)[:, None]


def side_of(direction: Array, wish: Array) -> Array:
    """The unit vector at right angles to `direction` that agrees more with `wish`."""
    left = direction[:, ::-1] * (-1, 1)
    return np.where(dot(left, wish) >= 0, left, -left)


def constant(default: float, meaning: str, low: float, high: float) -> Any:
    """Declare a constant, and the range in which `tune` looks for it."""
    return param(default, meaning, low=-LARGEST, search=(low, high))


class Formula(Parameters):
    """The constants of a simple player, and its action as a function of what an agent sees."""

    name: ClassVar[str]

    def act(self, seen: Seen) -> Array:
        """The action of each row."""
        raise NotImplementedError

    def __str__(self) -> str:
        return "simple:" + ",".join(f"{name}={value}" for name, value in self)


class SimplePolicy:
    """A formula as the policy of a team. One that reads what the team does not see is refused."""

    memory_size: int | None = 0

    def __init__(self, formula: Formula, scenario: Scenario, team: str) -> None:
        silent = scenario.at({"message_size": 0})
        self.formula, parts = formula, observation_layout(silent)
        ends = np.cumsum(list(parts.values())).tolist()
        self._columns = {x: slice(end - parts[x], end) for x, end in zip(parts, ends, strict=True)}
        self.layout = Layout(
            scenario=scenario.name,
            version=scenario.version,
            team=team,
            dim=scenario.stage().dim,
            seen_mates=scenario.seen_mates,
            seen_opponents=scenario.seen_opponents,
            observation=parts,
            action="continuous",
            frame="ego",
            period=scenario.action_repeat * scenario.dt,
        )
        try:
            self.predict(np.zeros((1, ends[-1]), np.float32))
        except (KeyError, ValueError, TypeError):
            raise InputError(
                f"{formula.name} reads other observations than {team} has in this {scenario.name}."
            ) from None

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Array, None]:
        """The actions for observations of shape `[..., size]`."""
        *agents, size = np.shape(observation)
        actions = self.formula.act(Seen(np.reshape(observation, (-1, size)), self._columns))
        return actions.reshape(*agents, self.layout.dim).astype(np.float32), None

    def __str__(self) -> str:
        return str(self.formula)
