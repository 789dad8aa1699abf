"""A herd led by weighted stimuli, and its predators, in the open (Bernardi and Scianna 2020)."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from swarmchase.physics import (
    LENGTH,
    PREDATORS,
    PREY,
    TIME,
    Agent,
    InputError,
    Pen,
    Span,
    World,
    dot,
    elapsed,
    is_in_reach,
    kernel,
    members,
    norm,
    note_vector,
    param,
    point_in_ball,
    random_direction,
    uniform,
    unit,
    zero,
)
from swarmchase.physics.bodies import relax_heading
from swarmchase.physics.parameters import positive
from swarmchase.physics.search.scalar import nearest_of
from swarmchase.scripted import Pursuit, Rule, make_rule
from swarmchase.scripted.registry import RuleLike
from swarmchase.scripted.stimuli import HERD

from ..description import Stage
from ..scenario import Metric, Preset, Scenario
from .hunt import MAX_TEAM, SPAWN_TRIES, Hunt, settle_captures


@kernel
def min_spacing(world: World) -> float:
    """The least distance between two living prey (eq. 3.1); 0 if there are fewer than two."""
    least = math.inf
    for me in members(world, PREY):
        if me.alive:
            for mate in nearest_of(world, me, PREY, math.inf, 1, False):
                least = min(least, mate.squared)
    return math.sqrt(least) if least < math.inf else 0.0


@kernel
def heading_spread(herd: Span[Agent]) -> float:
    """How far the living agents' headings lie from the mean of the others' (eq. 3.2)."""
    total, count, squares = zero(), 0, 0.0
    for me in herd:
        total += me.heading * me.alive
        count += me.alive
    for me in herd:
        if me.alive and count > 1:
            deviation = me.heading - (total - me.heading) / (count - 1)
            squares += dot(deviation, deviation) / count
    return math.sqrt(squares)


def classify(
    min_spacing: float, heading_spread: float, spacing_limit: float = 0.5, spread_limit: float = 0.5
) -> tuple[str, str]:
    """A herd's state by Definition 3.1: `spaced` or `collapsed`, and `aligned` or `disordered`.

    `spacing_limit` is half the default repulsion range. The printed limit of 2 on the spread would
    call every herd aligned: aligned herds stay under 0.25 and disordered ones over 0.65.
    """
    return (
        "spaced" if min_spacing > spacing_limit else "collapsed",
        "aligned" if heading_spread < spread_limit else "disordered",
    )


class Herd(Hunt):
    """Predators attack a herd in the open. All move at a constant speed, or rest.

    Actions: the direction in which an agent wants to go; zero rests.
    Rewards: +1 to every predator for each capture, −1 to the prey that is caught.
    Start: the prey in a disc with random headings; the predators around it, facing it.
    End: terminated at `quota` captures, truncated at `max_time`.
    """

    players: ClassVar[Mapping[str, str]] = {"predator": "nearest", "prey": "stimuli"}
    metrics: ClassVar[Mapping[str, Metric]] = {
        **Hunt.metrics,
        "min_spacing": Metric("least distance between two prey at the end (eq. 3.1)"),
        "heading_spread": Metric("spread of the prey's headings at the end (eq. 3.2)"),
        "captures": Metric("number of prey caught"),
    }
    presets: ClassVar[Mapping[str, Preset]] = {
        "paper": Preset(
            "Bernardi and Scianna section 5",
            {
                "n_prey": 99,
                "n_predators": 1,
                "predator_speed": 1.0,
                "capture_radius": 0.01,
                "quota": 1,
                "dt": 0.01,
                "max_time": 2000.0,
            },
        ),
        "no_predator": Preset(
            "Bernardi and Scianna section 3",
            {"n_prey": 100, "n_predators": 0, "dt": 0.01, "max_time": 100.0},
        ),
    }

    agent_parameters: ClassVar[Mapping[str, str]] = {"turn_time": "all"}

    action_repeat: int = Hunt.inherit("action_repeat", 5)
    max_time: float = Hunt.inherit("max_time", 60.0)
    seen_mates: int = Hunt.inherit("seen_mates", 3)
    n_predators: int = param(1, "number of predators", high=MAX_TEAM)
    n_prey: int = Hunt.inherit("n_prey", 10)
    predator_speed: float = Hunt.inherit("predator_speed", 1.25)
    prey_speed: float = Hunt.inherit("prey_speed", 1.0)
    capture_radius: float = Hunt.inherit("capture_radius", 0.25)
    predator_sight: float = Hunt.inherit("predator_sight", 30.0)
    prey_sight: float = Hunt.inherit("prey_sight", 30.0)
    obstacle_radius: float = Hunt.inherit("obstacle_radius", 1.5)
    dim: int = param(2, "dimensions of the space", low=2, high=3)
    quota: int = param(7, "captures with which the predators win; at most all prey", low=1)
    herd_radius: float = positive(3.0, "radius of the disc in which the prey start", LENGTH)
    predator_distance: float = positive(6.0, "the predators' start, from its centre", LENGTH)
    speed_spread: float = param(
        0.0, "each prey's top speed is lowered by a random share, up to this one", high=0.99
    )
    turn_time: float = param(0.0, "time to turn (Appendix A); 0 turns at once (eq. 2.1)", TIME)
    constant_speed: bool = param(
        True, "move at full speed (eq. 2.1); if false, in proportion to the command"
    )

    def check(self) -> None:
        if self.n_predators and self.predator_distance <= self.capture_radius:
            raise InputError("predator_distance must be greater than capture_radius.")

    def stage(self) -> Stage:
        return Stage(
            scale=HERD.length,
            dim=self.dim,
            capture_radius=self.capture_radius,
            response_time=np.maximum(self.turn_time, self.dt),
            full_speed=self.constant_speed,
        )

    def senses(self) -> dict[str, int]:
        return {"heading": self.dim}

    def mirrors(self) -> dict[str, str]:
        return {"heading": "vector"}

    def fit(self, rule: RuleLike, team: str) -> Rule:
        """Chasers have no friction by default: without inertia it holds them out of reach."""
        rule = make_rule(rule)
        if isinstance(rule, Pursuit) and "friction" not in rule.model_fields_set:
            rule = rule.but(friction=0.0)
        return super().fit(rule, team)

    def outcome(self, team: str, metrics: Mapping[str, float]) -> float:
        """The share of the quota that was caught, or that was not."""
        caught = min(metrics["captures"] / min(self.quota, self.n_prey), 1.0)
        return caught if team == "predator" else 1 - caught

    def place(self, world: World) -> None:
        for predator in members(world, PREDATORS):
            inward = random_direction(world.episode, world.dim)
            predator.position = inward * -self.predator_distance
            predator.velocity = inward * predator.speed
        for prey in members(world, PREY):
            prey.velocity = random_direction(world.episode, world.dim) * prey.speed
            for _ in range(SPAWN_TRIES):
                point = point_in_ball(world.episode, world.dim, self.herd_radius)
                if not is_in_reach(world, point):
                    prey.position = point
                    break
        if self.speed_spread > 0:
            for prey in members(world, PREY):
                share = uniform(world.episode, 1 - self.speed_spread, 1.0)
                prey.speed *= share
                prey.velocity *= share

    accelerate = Scenario.accelerate  # there is no inertia

    def move(self, world: World, me: Agent) -> None:
        direction = unit(me.command)
        if dot(direction, direction) > 0:
            me.heading = relax_heading(world, me, self.turn_time) if self.turn_time else direction
        pace = norm(direction if self.constant_speed else me.command)
        me.velocity = me.heading * (me.speed * pace)
        me.position += me.velocity * world.dt

    def resolve(self, world: World) -> None:
        settle_captures(world, min(self.quota, self.n_prey))

    def sense(self, world: World, me: Agent, pen: Pen) -> None:
        note_vector(pen, me.heading)

    def measure(self, world: World, values: Span[float]) -> None:
        values[0] = world.episode.captures >= min(self.quota, self.n_prey)
        values[1] = elapsed(world)
        values[2] = min_spacing(world)
        values[3] = heading_spread(members(world, PREY))
        values[4] = world.episode.captures
