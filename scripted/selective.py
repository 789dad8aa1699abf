"""Selective attraction and repulsion, from Romanczuk and Schimansky-Geier 2012."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from swarmchase.jit.gather import gather
from swarmchase.jit.simd import double, single, where
from swarmchase.physics import LENGTH, Agent, Span, Vec, World, dot, kernel, param, zero
from swarmchase.physics.packets import AgentRef, vectorised
from swarmchase.physics.parameters import ACCELERATION, LARGEST, RATE, positive
from swarmchase.physics.search.wide import candidates, sighted
from swarmchase.physics.traits import max_force_of, response_time_of
from swarmchase.physics.vectors import TINY, across
from swarmchase.physics.world import TORUS

from .rule import FLEE, HUNT, Home, Rule

Responses = tuple[float, float, float]  # to those who are too close, who approach, who recede


@kernel
def social_force(
    world: World,
    packet: Span[AgentRef],
    team: int,
    radius: float,
    core: float,
    responses: Responses,
    dim: int,
) -> Vec:
    """The mean response to each class: within `core`, approaching, receding (eqs. 2.3–2.8)."""
    us, (collision, approaching, receding) = gather(packet).agent, responses
    too_close = closing = leaving = single(zero())
    n_too_close = n_closing = n_leaving = single(0.0)
    for place in candidates(world, packet, team, radius):
        other = world.seen[place]
        offset, squared, is_seen = sighted(world, us, other, radius, dim)
        direction = single(offset)
        direction *= 1.0 / math.sqrt(dot(direction, direction) + TINY)
        is_close = squared < core * core
        parting = dot(single(other.velocity) - single(us.velocity), direction)
        parting = where(is_seen & (squared >= core * core), parting, 0.0)
        too_close += where(is_close, direction, zero())
        closing += direction * max(-parting, 0.0)
        leaving += direction * max(parting, 0.0)
        n_too_close += is_close
        n_closing += parting < 0
        n_leaving += parting > 0
    return double(
        closing * (approaching / max(n_closing, 1))
        + leaving * (receding / max(n_leaving, 1))
        - too_close * (collision / max(n_too_close, 1))
    )


@kernel
def command_for_force(world: World, me: Agent, force: Vec) -> Vec:
    """The command that turns this arena's body as `force` turns the heading in eq. 2.2."""
    sideways = across(force, me.heading)
    if world.max_force > 0:
        return sideways * (1.0 / max_force_of(world, me))
    return me.heading + sideways * (response_time_of(world, me) / me.speed)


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

    approaching: float = param(
        -3.0, "attraction to those who approach", RATE, low=-LARGEST, search=(-5, 5)
    )
    receding: float = param(
        3.0, "attraction to those who recede", RATE, low=-LARGEST, search=(-5, 5)
    )
    collision: float = param(20.0, "repulsion from mates that are too close", ACCELERATION)
    sensing_range: float = positive(5.0, "how far others are noticed", LENGTH)
    collision_range: float = positive(1.0, "how close is too close", LENGTH)

    @vectorised
    def steer(self, world: World, packet: Any) -> Vec:
        team, sight, core = packet[0].agent.team, self.sensing_range, self.collision_range
        responses, reach = (self.collision, self.approaching, self.receding), max(sight, core)
        if len(world.teams) == 1 and world.arena == TORUS:  # compiled apart, for speed
            force = social_force(world, packet, team, reach, core, responses, 2)
        elif len(world.teams) == 1:
            force = social_force(world, packet, team, reach, core, responses, 3)
        else:
            responses = 0.0, self.approaching, self.receding
            force = social_force(world, packet, 1 - team, sight, 0.0, responses, 3)
            force += social_force(world, packet, team, core, core, (self.collision, 0.0, 0.0), 3)
        return command_for_force(world, gather(packet).agent, force)

    def growth_rate(self, noise: float, speed: float = 1.0) -> float:
        """The rate at which a slight order grows, by eqs. 3.4 and 3.6 as printed.

        It is exact without forces. In simulation, the responses add only half of their part.
        """
        return (self.receding - self.approaching) / 2 - noise / speed**2

    def can_order(self, noise: float, speed: float = 1.0) -> bool:
        """Whether the necessary condition for collective motion holds (eq. 3.7)."""
        return self.growth_rate(noise, speed) > 0
