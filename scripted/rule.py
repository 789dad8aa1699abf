"""The base of all rules."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from swarmchase.physics import TIME, Agent, Vec, World, param
from swarmchase.physics.parameters import Parameters, warn_of_misspelt_hooks

HUNT, FLEE, FLOCK = "hunt", "flee", "flock"


class Home(NamedTuple):
    """The scenario for which a rule's defaults are meant, with its typical length and speed."""

    scenario: str
    length: float
    speed: float


class Rule(Parameters):
    """A handcrafted behaviour: what one agent perceives in, a command out.

    Subclass it, declare the parameters as fields and write `steer`. numba compiles `steer`, with
    `self` holding the numeric fields. Away from `home`, parameters that the user leaves unset are
    scaled to the arena by their units.
    """

    name: ClassVar[str] = "rule"
    roles: ClassVar[tuple[str, ...]] = (HUNT, FLEE, FLOCK)
    home: ClassVar[Home | None] = None
    needs_food: ClassVar[bool] = False
    role_defaults: ClassVar[Mapping[str, Mapping[str, float]]] = {}
    adaptive: ClassVar[tuple[str, ...]] = ()  # what a learner sets under action="rule"
    reach: ClassVar[tuple[str, ...]] = ()  # has no effect; rules written for 0.1.0 may set it
    navigates: ClassVar[bool] = True  # it steers round obstacles, and searches when it is blind

    decision_interval: float = param(
        0.0, "time between two commands, rounded to ticks; 0 decides in every tick", TIME
    )

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.name = vars(cls).get("name", cls.__name__.lower())
        warn_of_misspelt_hooks(cls, {"steer": "steer", "check": "check"})

    def steer(self, world: World, me: Agent) -> Vec:
        """The direction in which `me` wants to go; zero to rest."""
        raise NotImplementedError

    @classmethod
    def scaling(cls, length: Any, speed: Any) -> dict[str, Any]:
        """The factor for each parameter with a unit, in an arena of this length and speed."""
        assert cls.home is not None
        lengths = length / cls.home.length
        times = lengths * cls.home.speed / speed
        return {
            name: lengths**about.unit.length * times**about.unit.time
            for name, about in cls.about().items()
            if (about.unit.length or about.unit.time) and name not in Rule.model_fields
        }

    @property
    def scaled(self) -> frozenset[str]:
        """The parameters that a scenario scaled to its arena. They follow it if it varies."""
        return vars(self).get("_scaled", frozenset())

    def with_scaled(self, names: frozenset[str]) -> Self:
        """A copy whose `scaled` are these."""
        marked = copy.copy(self)
        vars(marked)["_scaled"] = names
        return marked

    def but(self, **changes: Any) -> Self:
        """A copy in which the parameters named in `changes` have new values."""
        return super().but(**changes).with_scaled(self.scaled.difference(self.spelled(changes)))

    def adjusted(self, **changes: Any) -> Self:
        """Like `but`, and any other parameters that are tied to the `changes` make room."""
        return self.but(**changes)

    def balanced(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Freely chosen `values` of some parameters, brought under any constraint between them."""
        return values

    @classmethod
    def check_each(cls, values: Mapping[str, Any]) -> None:
        """Raise `InputError` if the parameters' `values`, numbers or arrays, do not go together."""

    def check(self) -> None:
        self.check_each(dict(self))

    def __str__(self) -> str:
        given = [name for name in type(self).model_fields if name in self.model_fields_set]
        settings = ",".join(f"{name}={getattr(self, name)}" for name in given)
        return f"{self.name}:{settings}" if settings else self.name
