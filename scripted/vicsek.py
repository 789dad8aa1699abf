"""The alignment rule of Vicsek et al. 1995, as Scott 2024 states it."""

import math
from typing import Any

from swarmchase.jit.gather import gather
from swarmchase.jit.simd import where
from swarmchase.physics import LENGTH, Vec, World, left_of, param, uniform, zero
from swarmchase.physics.packets import in_lane, vectorised
from swarmchase.physics.parameters import positive
from swarmchase.physics.search.wide import candidates, sighted
from swarmchase.physics.vectors import turned, unit_or

from .rule import FLOCK, Home, Rule


class Vicsek(Rule):
    """Takes the mean heading of itself and its neighbours, plus noise (Scott eqs. 2, 3)."""

    roles = (FLOCK,)
    home = Home("vicsek", length=1.0, speed=0.03)
    adaptive = ("radius", "noise")

    radius: float = positive(1.0, "how far neighbours count", LENGTH, search=(0.1, 2))
    noise: float = param(0.5, "width of the uniform error in radians", search=(0, 2 * math.pi))

    @vectorised
    def steer(self, world: World, packet: Any) -> Vec:
        us, error = gather(packet).agent, zero()
        total = us.heading
        for place in candidates(world, packet, packet[0].agent.team, self.radius):
            mate = world.seen[place]
            total += where(sighted(world, us, mate, self.radius)[2], mate.heading, zero())
        for lane in range(len(packet)):
            angle = uniform(packet[lane].agent, -self.noise / 2, self.noise / 2)
            error = in_lane(lane, turned(Vec(1.0, 0.0, 0.0), angle), error)
        mean = unit_or(total, us.heading)
        return mean * error.x + left_of(mean) * error.y
