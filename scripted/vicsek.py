"""The alignment rule of Vicsek et al. 1995, as Scott 2024 states it."""

import math

from swarmchase.physics import LENGTH, Agent, Vec, World, mates, param, uniform
from swarmchase.physics.parameters import positive
from swarmchase.physics.vectors import turned, unit_or

from .rule import FLOCK, Home, Rule


class Vicsek(Rule):
    """Takes the mean heading of itself and its neighbours, plus noise (Scott eqs. 2, 3)."""

    roles = (FLOCK,)
    home = Home("vicsek", length=1.0, speed=0.03)
    adaptive = ("radius", "noise")
    reach = ("radius",)

    radius: float = positive(1.0, "how far neighbours count", LENGTH, search=(0.1, 2))
    noise: float = param(0.5, "width of the uniform error in radians", search=(0, 2 * math.pi))

    def steer(self, world: World, me: Agent) -> Vec:
        total = me.heading
        for mate in mates(world, me, self.radius):
            total += mate.agent.heading
        return turned(unit_or(total, me.heading), uniform(me, -self.noise / 2, self.noise / 2))
