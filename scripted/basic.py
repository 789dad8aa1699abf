"""The two rules that perceive nothing."""

from swarmchase.physics import TIME, Agent, Vec, World, elapsed, param, random_direction, zero

from .chasers import CHASE
from .rule import Rule


class Still(Rule):
    """Gives no command: the agent stops, or keeps its course if its speed is constant."""

    navigates = False

    def steer(self, world: World, me: Agent) -> Vec:
        return zero()


class Random(Rule):
    """Heads in a new random direction at regular times."""

    home = CHASE
    navigates = False

    hold: float = param(0.5, "how long a direction is kept", TIME)

    def steer(self, world: World, me: Agent) -> Vec:
        memory = world.memories[me.index]
        if elapsed(world) >= memory.until:
            memory.direction = random_direction(me, world.dim)
            memory.until = elapsed(world) + self.hold - world.dt / 2
        return memory.direction
