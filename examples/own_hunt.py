"""A new game of tag, in a disc: prey tire when they run, and each step alive pays them.

Run this file, or name the scenario on the command line:

    swarmchase check examples/own_hunt.py:Tag
    swarmchase train examples/own_hunt.py:Tag --team prey --out runs/tag
"""

from swarmchase.envs import Stage
from swarmchase.envs.scenarios import Hunt
from swarmchase.experiments import evaluate
from swarmchase.physics import DISC, PREY, Agent, Pen, World, agent_state, kernel, norm, note, param

hunt_reward = kernel(Hunt.reward)  # compiled code has no super()


class Tag(Hunt):
    """`Hunt` brings the teams, the walls, the captures, the rewards and the usual metrics."""

    tiring: float = param(0.02, "the share of its speed that a prey loses in a second's run")
    max_time: float = Hunt.inherit("max_time", 60.0)

    class AgentState:
        fatigue: float

    def stage(self) -> Stage:
        return Stage(scale=40.0, arena=DISC, size=40.0, capture_radius=self.capture_radius)

    def senses(self) -> dict[str, int]:
        return {"fatigue": 1}

    def accelerate(self, world: World, me: Agent) -> None:
        own = agent_state(self, world, me)
        if me.team == PREY:
            own.fatigue = min(own.fatigue + self.tiring * norm(me.command) * world.dt, 1.0)
        me.velocity = me.command * me.speed * (1 - own.fatigue)

    def reward(self, world: World, me: Agent) -> float:
        return hunt_reward(self, world, me) + (0.01 if me.team == PREY and me.alive else 0.0)

    def sense(self, world: World, me: Agent, pen: Pen) -> None:
        note(pen, agent_state(self, world, me).fatigue)


if __name__ == "__main__":
    for tiring in (0.0, 0.05):
        result = evaluate(Tag, tiring=tiring, episodes=50)
        print(f"tiring {tiring}: a hunt lasts {result.metrics['duration'].mean:.1f} s")
