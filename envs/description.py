"""How a scenario describes its teams and its arena, and the check that this makes sense."""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

from swarmchase.physics import BOX, DISC, OPEN, TORUS, InputError


class Species(NamedTuple):
    """A team's size, its top speed, and how far its observations reach."""

    size: int
    speed: float
    sight: float = math.inf


class Stage(NamedTuple):
    """The constants of a scenario that kernels read from the `World`, where each is explained."""

    scale: float
    dim: int = 2
    arena: int = OPEN
    size: float = math.inf
    wall_width: float = 0.0
    capture_radius: float = 0.0
    response_time: float = 0.0
    max_force: float = 0.0
    full_speed: bool = True
    capacity: int = 0
    delay_ticks: int = 0
    n_items: int = 0

    @property
    def extent(self) -> float:
        """The size with the soft wall included: where a hard stop backs that wall up."""
        return self.size + 3 * self.wall_width


def check_description(scenario: Any) -> None:
    """Refuse what `species`, `stage` and `senses` return, unless the engine can run it."""
    owner = type(scenario).__name__
    for method, problem_of in (("species", _species), ("stage", _stage), ("senses", _senses)):
        try:
            described = getattr(scenario, method)()
        except NotImplementedError:
            raise InputError(f"{owner} has no {method} method.") from None
        if problem := problem_of(described):
            raise InputError(f"{owner}.{method}() {problem}.")


def _is_count(value: Any) -> bool:
    return isinstance(value, Integral) and int(value) >= 0


def _is_between(value: Any, low: float, high: float = math.inf) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high


def _species(teams: Any) -> str | None:
    if not isinstance(teams, dict) or list(teams) not in (["predator", "prey"], ["agent"]):
        return "must return a dict with 'predator' and 'prey', in that order, or with 'agent' alone"
    for name, team in teams.items():
        if not isinstance(team, Species):
            return f"must give {name} a Species, not {team!r:.60}"
        if not _is_count(team.size):
            return f"gives {name} the size {team.size!r}, which is not a whole number of at least 0"
        if not _is_between(team.speed, 0, 1e12) or not _is_between(team.sight, 0):
            return f"must give {name} a finite speed and a sight of at least 0, not {team}"
    if not any(team.size for team in teams.values()):
        return "has no agent"
    if not any(team.speed for team in teams.values()):
        return "gives no team a speed"
    return None


def _stage(stage: Any) -> str | None:
    if not isinstance(stage, Stage):
        return f"must return a Stage, not {stage!r:.60}"
    if stage.arena not in (OPEN, DISC, BOX, TORUS):
        return f"has the arena {stage.arena!r}, and not OPEN, DISC, BOX or TORUS"
    if stage.dim not in (2, 3) or (stage.arena == TORUS and stage.dim == 3):
        return f"has dim={stage.dim!r}. It must be 2 or 3, and 2 on a torus"
    for name in ("scale", "size") if stage.arena != OPEN else ("scale",):
        if not _is_between(getattr(stage, name), 1e-12, 1e12):
            return f"must have a finite, positive {name}, not {getattr(stage, name)!r}"
    for name in ("wall_width", "capture_radius", "response_time", "max_force"):
        if not _is_between(getattr(stage, name), 0, 1e12):
            return f"must have a finite {name} of at least 0, not {getattr(stage, name)!r}"
    for name in ("capacity", "delay_ticks", "n_items"):
        if not _is_count(getattr(stage, name)):
            return f"must have a whole number of at least 0 as {name}, not {getattr(stage, name)!r}"
    return None


def _senses(senses: Any) -> str | None:
    if not isinstance(senses, dict) or not all(map(_is_count, senses.values())):
        return f"must return a dict of names and whole numbers, not {senses!r:.60}"
    return None
