"""The chasers of Janosov, Virágh, Vásárhelyi and Vicsek 2017, with the signs of Scott 2024."""

import math

from swarmchase.physics import (
    LENGTH,
    TIME,
    Agent,
    Vec,
    World,
    dot,
    kernel,
    mates,
    nearest,
    opponents,
    param,
    unit,
    zero,
)
from swarmchase.physics.parameters import Unit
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
def chasing(world: World, me: Agent, target: Neighbour, horizon: float, friction: float) -> Vec:
    """The direction in which to chase a target (eq. 10)."""
    aim = interception_point(me, target, horizon)
    return unit(unit(aim) + friction * viscous_friction(world, me, target))


@kernel
def chasing_nearest(world: World, me: Agent, horizon: float, friction: float) -> Vec:
    """The direction in which to chase the nearest prey; zero if none is left."""
    targets = nearest(opponents(world, me, math.inf), 1)
    return chasing(world, me, targets[0], horizon, friction) if len(targets) else zero()


@kernel
def spreading(world: World, me: Agent, reach: float, friction: float) -> Vec:
    """The direction in which the other chasers within `reach` repel this one (eq. 12)."""
    push = zero()
    for mate in mates(world, me, reach):
        push -= unit(mate.offset) * (reach - math.sqrt(mate.squared))
        push += friction * viscous_friction(world, me, mate)
    return unit(push)


class Pursuit(Rule):
    """Runs straight at the nearest prey (Janosov eq. 10)."""

    roles = (HUNT,)
    home = CHASE
    adaptive = ("friction",)

    friction: float = param(
        1.1, "pull towards the prey's velocity", Unit("length·time", 1, 1), search=(0, 20)
    )

    def steer(self, world: World, me: Agent) -> Vec:
        return chasing_nearest(world, me, 0.0, self.friction)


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
        spread = spreading(world, me, self.interaction_range, self.mate_friction)
        chase = chasing_nearest(world, me, self.prediction, self.friction)
        return chase + self.interaction * spread
