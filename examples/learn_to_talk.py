"""A scout that cannot move knows the way, and a runner that sees nobody must take it.

    python examples/learn_to_talk.py [SEED]

One network plays both, and tells them apart by their traits. In silence no policy can expect any
progress, as nothing else that the runner observes depends on the way. It takes half a minute.
"""

import sys
from collections.abc import Mapping
from typing import ClassVar

from swarmchase import physics as ph
from swarmchase.envs import Metric, Scenario, Species, Stage, each
from swarmchase.experiments import evaluate
from swarmchase.training import train


class Signpost(Scenario):
    """Both agents are paid for the runner's speed along a direction that each episode draws."""

    metrics: ClassVar[Mapping[str, Metric]] = {
        "progress": Metric("the runner's way along the direction, as a share of the most"),
    }
    # `speed` takes each(...) because `species` passes it on. `insight` has to be declared.
    agent_parameters: ClassVar[Mapping[str, str]] = {"insight": "all"}

    speed: float = ph.param(1.0, "an agent's top speed", ph.SPEED)
    insight: float = ph.param(1.0, "1 if an agent senses the direction, and 0 if not", high=1)
    max_time: float = Scenario.inherit("max_time", 8.0)
    seen_mates: int = Scenario.inherit("seen_mates", 1)

    class EpisodeState:
        way: ph.Vec

    def species(self) -> dict[str, Species]:
        return {"agent": Species(size=2, speed=self.speed, sight=0.0)}

    def stage(self) -> Stage:
        return Stage(scale=10.0, full_speed=False)

    def senses(self) -> dict[str, int]:
        return {"east": 2, "way": 2}

    def mirrors(self) -> dict[str, str]:
        return {"east": "vector", "way": "vector"}

    def place(self, world: ph.World) -> None:
        ph.episode_state(self, world).way = ph.random_direction(world.episode, 2)
        world.agents[0].position = ph.Vec(0.0, 10.0, 0.0)

    def accelerate(self, world: ph.World, me: ph.Agent) -> None:
        me.velocity = me.command * me.speed

    def sense(self, world: ph.World, me: ph.Agent, pen: ph.Pen) -> None:
        ph.note_vector(pen, ph.Vec(1.0, 0.0, 0.0))
        ph.note_vector(pen, ph.episode_state(self, world).way * self.insight)  # its own insight

    def reward(self, world: ph.World, me: ph.Agent) -> float:
        return ph.dot(world.agents[1].velocity, ph.episode_state(self, world).way)

    def measure(self, world: ph.World, values: ph.Span[float]) -> None:
        runner = world.agents[1]
        along = ph.dot(runner.position, ph.episode_state(self, world).way)
        values[0] = along / (runner.speed * self.max_time)


if __name__ == "__main__":
    game = Signpost(speed=each(0, 1), insight=each(1, 0), message_size=2)
    seed = int(sys.argv[1]) if sys.argv[1:] else 0
    run = train(game, out="runs/talk", seed=seed, steps=1_500_000, warm_start=False, overwrite=True)
    for label, heard in (("with messages", game), ("silenced", game.but(message_range=0))):
        progress = evaluate(heard, agent=run, episodes=1000).metrics["progress"]
        print(f"{label}: {progress.mean:.2f}, from {progress.low:.2f} to {progress.high:.2f}")
