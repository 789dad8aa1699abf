"""A rule of your own: prey that flee, and swerve when a predator is close.

Run this file, or name the rule on the command line:

    swarmchase evaluate herd --prey examples/own_rule.py:Dodge:swerve=2 --set turn_time=0.5
"""

from swarmchase.experiments import evaluate
from swarmchase.physics import (
    LENGTH,
    Agent,
    Vec,
    World,
    dot,
    left_of,
    nearest,
    norm,
    opponents,
    param,
    unit,
    zero,
)
from swarmchase.scripted import Rule


class Dodge(Rule):
    """Runs from the nearest predator, and at the last moment steps out of its path."""

    roles = ("flee",)

    sensing_range: float = param(10.0, "how far predators are noticed", LENGTH)
    alarm_range: float = param(1.0, "how close a predator must be for a swerve", LENGTH)
    swerve: float = param(1.0, "weight of the sidestep, where flight weighs 1", search=(0, 4))

    # numba compiles this method, and calls it for each living agent in each tick.
    def steer(self, world: World, me: Agent) -> Vec:
        threats = nearest(opponents(world, me, self.sensing_range), 1)
        if len(threats) == 0:
            return zero()
        predator = threats[0]
        away = -unit(predator.offset)
        if norm(predator.offset) > self.alarm_range:
            return away
        aside = left_of(predator.agent.heading)
        return away + self.swerve * (aside if dot(aside, away) > 0 else -aside)


if __name__ == "__main__":
    # A predator that needs time to turn can be dodged.
    for prey in (Dodge(swerve=0), Dodge(swerve=2)):
        result = evaluate("herd", predator="nearest", prey=prey, turn_time=0.5, episodes=50)
        print(f"{prey}: {result.metrics['captures'].mean:.2f} prey caught in an episode")
