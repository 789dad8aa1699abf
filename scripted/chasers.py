"""The chasers of Janosov, Virágh, Vásárhelyi and Vicsek 2017, with the signs of Scott 2024."""

import math
from typing import ClassVar, Literal

from swarmchase.physics import (
    LENGTH,
    TIME,
    Agent,
    Vec,
    World,
    dot,
    kernel,
    mates,
    nearest_opponents,
    param,
    unit,
    zero,
)
from swarmchase.physics.parameters import Unit, derived
from swarmchase.physics.vectors import TINY
from swarmchase.physics.world import Neighbour

from .rule import HUNT, Home, Rule

CHASE = Home("chase", length=150.0, speed=6.0)


@kernel
def viscous_friction(world: World, me: Agent, other: Neighbour) -> Vec:
    """The pull towards another agent's velocity, for a coefficient of 1 (eq. 9)."""
    floor = max(world.capture_radius * world.capture_radius, 1e-12)
    return (other.agent.velocity - me.velocity) * (1.0 / max(other.squared, floor))


@kernel
def interception_point(me: Agent, target: Neighbour, horizon: float) -> Vec:
    """The offset of the target when it can first be met, or after `horizon` if sooner (eq. 11)."""
    velocity = target.agent.velocity
    closing = -dot(target.offset, velocity)
    discriminant = closing * closing - (dot(velocity, velocity) - me.speed**2) * target.squared
    time = horizon
    if discriminant >= 0 and closing + math.sqrt(discriminant) > 0:
        time = min(target.squared / (closing + math.sqrt(discriminant)), horizon)
    return target.offset + velocity * time


@kernel
def chasing(rule: "Pursuit", world: World, me: Agent, target: Neighbour, horizon: float) -> Vec:
    """The direction in which to chase a target (eq. 10, or Scott's eq. 9 as printed)."""
    aim = interception_point(me, target, horizon)
    pull = viscous_friction(world, me, target)
    if rule.over_velocity:
        lag = target.agent.velocity - me.velocity
        pull = lag * (1.0 / max(dot(lag, lag), TINY))
    return unit(unit(aim) + rule.friction * pull)


@kernel
def chasing_nearest(rule: "Pursuit", world: World, me: Agent, horizon: float) -> Vec:
    """The direction in which to chase the nearest prey; zero if none is left."""
    targets = nearest_opponents(world, me, math.inf, 1)
    return chasing(rule, world, me, targets[0], horizon) if len(targets) else zero()


@kernel
def spreading(rule: "Pack", world: World, me: Agent) -> Vec:
    """The direction in which the other chasers push this one (eq. 12)."""
    push, reach = zero(), rule.interaction_range
    for mate in mates(world, me, reach):
        push -= unit(mate.offset) * (reach - math.sqrt(mate.squared))
        push += rule.mate_friction * viscous_friction(world, me, mate)
    return unit(push)


class Pursuit(Rule):
    """Runs straight at the nearest prey (Janosov eq. 10)."""

    roles = (HUNT,)
    home = CHASE
    adaptive: ClassVar[tuple[str, ...]] = ("friction",)

    friction: float = param(
        1.1, "pull towards the prey's velocity", Unit("length·time", 1, 1), search=(0, 20)
    )
    friction_over: Literal["distance", "velocity"] = param(
        "distance", "whose square divides that pull; `velocity` is Scott's eq. 9 as printed"
    )

    @derived
    def over_velocity(self) -> bool:
        return self.friction_over == "velocity"

    def steer(self, world: World, me: Agent) -> Vec:
        return chasing_nearest(self, world, me, 0.0)


class Pack(Pursuit):
    """Predicts the prey's path and keeps away from the other chasers (Janosov eqs. 10–14)."""

    adaptive = ("interaction", "prediction")

    interaction: float = param(0.9, "repulsion between chasers; 1 equals the chase", search=(0, 1))
    interaction_range: float = param(300.0, "where that repulsion ends", LENGTH, search=(0, 300))
    prediction: float = param(0.38, "how far ahead the prey is predicted", TIME, search=(0, 6))
    mate_friction: float = param(
        1.1, "pull towards the other chasers' velocity", Unit("length²·time", 2, 1), search=(0, 20)
    )

    def steer(self, world: World, me: Agent) -> Vec:
        spread = spreading(self, world, me)
        chase = chasing_nearest(self, world, me, self.prediction)
        return chase + self.interaction * spread
