"""A scenario of your own: scattered agents must find each other in the open plane.

Run this file, or name the scenario on the command line:

    swarmchase check examples/own_scenario.py:Gather
    swarmchase watch examples/own_scenario.py:Gather --agent stimuli:attraction=1
"""

from collections.abc import Mapping
from typing import ClassVar

from swarmchase.envs import Metric, Scenario, Species, Stage
from swarmchase.experiments import evaluate
from swarmchase.physics import (
    LENGTH,
    Agent,
    Pen,
    Span,
    World,
    elapsed,
    episode_state,
    kernel,
    norm,
    note_vector,
    param,
    point_in_ball,
)


@kernel
def spread(world: World) -> float:
    """The mean distance between two agents."""
    total, count = 0.0, len(world.agents)
    for me in world.agents:
        for other in world.agents:
            total += norm(other.position - me.position)
    return total / (count * (count - 1))


class Gather(Scenario):
    """Agents that see only their nearest mates must all meet."""

    metrics: ClassVar[Mapping[str, Metric]] = {
        "meeting_rate": Metric("share of episodes in which all met", is_rate=True),
        "duration": Metric("length of an episode"),
    }

    n_agents: int = param(8, "number of agents", low=2, high=100)
    radius: float = param(20.0, "radius of the disc in which they start", LENGTH, low=1)
    goal: float = param(6.0, "the mean distance that counts as having met", LENGTH)
    max_time: float = Scenario.inherit("max_time", 60.0)

    class EpisodeState:
        spread: float

    # These three run in Python, when an environment is made.

    def species(self) -> dict[str, Species]:
        return {"agent": Species(size=self.n_agents, speed=1.0)}

    def stage(self) -> Stage:
        return Stage(scale=self.radius)

    def senses(self) -> dict[str, int]:
        return {"heading": 2}

    # numba compiles the rest.

    def place(self, world: World) -> None:
        for me in world.agents:
            me.position = point_in_ball(world.episode, world.dim, self.radius)

    def accelerate(self, world: World, me: Agent) -> None:
        me.velocity = me.command * me.speed

    def review(self, world: World) -> None:
        state = episode_state(self, world)
        state.spread = spread(world)
        world.episode.decided = state.spread < self.goal

    def reward(self, world: World, me: Agent) -> float:
        return -episode_state(self, world).spread / self.radius

    def sense(self, world: World, me: Agent, pen: Pen) -> None:
        note_vector(pen, me.heading)

    def measure(self, world: World, values: Span[float]) -> None:
        values[0] = world.episode.decided
        values[1] = elapsed(world)


if __name__ == "__main__":
    for rule in ("random", "stimuli:attraction=1"):
        result = evaluate(Gather, agent=rule, episodes=50)
        print(f"{rule}: all meet in {result.metrics['meeting_rate'].mean:.0%} of episodes")
