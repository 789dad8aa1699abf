"""Selective attraction and repulsion, from Romanczuk and Schimansky-Geier 2012."""

import math
from collections.abc import Mapping
from typing import ClassVar

from swarmchase.physics import (
    LENGTH,
    Agent,
    Span,
    Vec,
    World,
    dot,
    kernel,
    mates,
    opponents,
    param,
    zero,
)
from swarmchase.physics.parameters import ACCELERATION, LARGEST, RATE, positive
from swarmchase.physics.vectors import TINY, across
from swarmchase.physics.world import Neighbour

from .rule import FLEE, HUNT, Home, Rule


@kernel
def social_force(
    me: Agent,
    others: Span[Neighbour],
    core: float,
    collision: float,
    approaching: float,
    receding: float,
) -> Vec:
    """The mean response to each class: within `core`, approaching, receding (eqs. 2.3–2.8)."""
    too_close, closing, leaving = zero(), zero(), zero()
    n_too_close = n_closing = n_leaving = 0
    for other in others:
        direction = other.offset * (1.0 / math.sqrt(max(other.squared, TINY)))
        is_close = other.squared < core * core
        parting = dot(other.agent.velocity - me.velocity, direction) * (not is_close)
        too_close += direction * is_close
        closing += direction * max(-parting, 0.0)
        leaving += direction * max(parting, 0.0)
        n_too_close += is_close
        n_closing += parting < 0
        n_leaving += parting > 0
    return (
        closing * (approaching / max(n_closing, 1))
        + leaving * (receding / max(n_leaving, 1))
        - too_close * (collision / max(n_too_close, 1))
    )


@kernel
def command_for_force(world: World, me: Agent, force: Vec) -> Vec:
    """The command that turns this arena's body as `force` turns the heading in eq. 2.2."""
    sideways = across(force, me.heading)
    if world.max_force > 0:
        return sideways * (1.0 / world.max_force)
    return me.heading + sideways * (world.response_time / me.speed)


class Selective(Rule):
    """Responds differently to those who approach and recede (Romanczuk and Schimansky-Geier).

    In a flock it responds to its mates. Hunting or fleeing, it responds to its opponents, drawn
    to both classes or repelled by both unless told otherwise, and only avoids colliding with mates.
    """

    home = Home("selective", length=5.0, speed=1.0)
    role_defaults: ClassVar[Mapping[str, Mapping[str, float]]] = {
        HUNT: {"approaching": 3.0, "collision_range": 0.1},
        FLEE: {"receding": -3.0, "collision_range": 0.1},
    }
    adaptive = ("approaching", "receding")
    reach = ("sensing_range",)

    approaching: float = param(
        -3.0, "attraction to those who approach", RATE, low=-LARGEST, search=(-5, 5)
    )
    receding: float = param(
        3.0, "attraction to those who recede", RATE, low=-LARGEST, search=(-5, 5)
    )
    collision: float = param(20.0, "repulsion from mates that are too close", ACCELERATION)
    sensing_range: float = positive(5.0, "how far others are noticed", LENGTH)
    collision_range: float = positive(1.0, "how close is too close", LENGTH)

    def steer(self, world: World, me: Agent) -> Vec:
        core = self.collision_range
        if len(world.teams) == 1:
            flock = mates(world, me, max(self.sensing_range, core))
            force = social_force(me, flock, core, self.collision, self.approaching, self.receding)
        else:
            others = opponents(world, me, self.sensing_range)
            force = social_force(me, others, 0.0, 0.0, self.approaching, self.receding)
            force += social_force(me, mates(world, me, core), core, self.collision, 0.0, 0.0)
        return command_for_force(world, me, force)

    def can_order(self, noise: float, speed: float = 1.0) -> bool:
        """Whether the necessary condition for collective motion holds (eq. 3.7)."""
        return self.receding - self.approaching > 2 * noise / speed**2
