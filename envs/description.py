"""How a scenario describes its teams and its arena, and the check that this makes sense."""

import math
from numbers import Integral, Real
from typing import Any, NamedTuple

from swarmchase.physics import BOX, DISC, OPEN, TORUS, InputError
from swarmchase.physics.obstacles import GAP
from swarmchase.scripted.rule import FLEE, FLOCK, HUNT

ROLES = {"predator": HUNT, "prey": FLEE, "agent": FLOCK}
# By dimension. Discs that are dropped at random jam at a coverage of 0.55, and balls at 0.38.
_COVERAGE, _UNIT_BALL = {2: 0.4, 3: 0.25}, {2: math.pi, 3: 4 / 3 * math.pi}


class Species(NamedTuple):
    """What the agents of one team have in common.

    Args:
        size: How many there are.
        speed: Their top speed.
        sight: How far their observations reach.
        fov: The width of their view cone, in degrees about the heading.
    """

    size: int
    speed: float
    sight: float = math.inf
    fov: float = 360.0


class Stage(NamedTuple):
    """The arena and the bodies' constants, which kernels read from the `World`.

    Args:
        scale: The arena's typical length, to which observations and rules are scaled.
        dim: 2 or 3.
        arena: `OPEN`, `DISC`, `BOX` or `TORUS`.
        size: The disc's radius, half the box's side, or the torus's side.
        wall_width: The width of a disc's soft wall.
        capture_radius: How near a predator must come to catch a prey.
        response_time: How long a body takes to follow a command.
        max_force: The turning force of a full command; 0 if commands are directions.
        full_speed: Whether a rule's drive is rescaled to the top speed, and not merely capped.
        capacity: How many items an agent can carry.
        delay_ticks: How many ticks late the agents perceive each other.
        n_items: How many items of food there are.
    """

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


class Surroundings(NamedTuple):
    """The obstacles that the engine places in each episode, the rays that sense them, and how long
    prey hide."""

    n_obstacles: int = 0
    obstacle_radius: float = 0.0
    n_rays: int = 0
    nest_radius: float = 0.0  # of the disc round `episode.home` that obstacles keep out of
    reserved: float = 0.0  # the area in which the nest and the items let no obstacle's centre lie
    hiding_time: float = 0.0  # how long prey are hidden from predators after each step in view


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
    _require_room(scenario.stage(), scenario.surroundings())


def _require_room(stage: Stage, around: Surroundings) -> None:
    """Refuse more obstacles than placing them at random can be relied on to fit."""
    if not around.n_obstacles:
        return
    if stage.arena == TORUS:
        raise InputError("A torus cannot have obstacles.")
    radius, dim = around.obstacle_radius, stage.dim
    reach = max((stage.scale if stage.arena == OPEN else stage.size) - radius * (1 + GAP), 0)
    room = (2**dim if stage.arena == BOX else _UNIT_BALL[dim]) * reach**dim - around.reserved
    most = int(_COVERAGE[dim] * max(room, 0) / (_UNIT_BALL[dim] * (radius * (1 + GAP / 2)) ** dim))
    if around.n_obstacles > most:
        raise InputError(
            f"At most {most} obstacles of radius {radius:g} fit in this arena, not "
            f"{around.n_obstacles}. Lower n_obstacles or obstacle_radius."
        )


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
        if not _is_between(team.fov, 1e-12, 360):
            return f"must give {name} a fov above 0 and up to 360, not {team.fov!r}"
    if not any(team.size for team in teams.values()):
        return "has no agent"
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
