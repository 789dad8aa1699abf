"""What the scenarios with one species on a torus share."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from swarmchase.physics import (
    LENGTH,
    SPEED,
    Agent,
    Span,
    World,
    dot,
    kernel,
    norm,
    param,
    random_direction,
    zero,
)
from swarmchase.physics.parameters import positive
from swarmchase.physics.rng import point_in_square
from swarmchase.physics.world import TORUS

from ..scenario import Metric, Scenario, Species, Stage


@kernel
def is_sampled(world: World) -> bool:
    """Whether this step counts in the metrics, which cover an episode's second half."""
    return 2 * world.episode.ticks > world.max_ticks


@kernel
def agreement(world: World, me: Agent) -> float:
    """How far an agent heads the way that the rest of the flock does, from −1 to 1."""
    return (dot(me.heading, world.episode.headings) - 1) / max(len(world.agents) - 1, 1)


class Flock(Scenario):
    """A scenario in which agents of constant speed move on a torus."""

    metrics: ClassVar[Mapping[str, Metric]] = {
        "order": Metric("length of the mean heading, averaged over the episode's second half"),
    }

    seen_mates: int = Scenario.inherit("seen_mates", 4)
    seen_opponents: int = param(0, "a flock has no opponents", high=0)
    n_agents: int = param(64, "number of agents", low=1)
    size: float = positive(4.0, "side of the torus", LENGTH)
    speed: float = positive(1.0, "every agent's speed", SPEED)
    sight: float = positive(1.0, "how far observations reach; a rule has its own range", LENGTH)

    def species(self) -> dict[str, Species]:
        return {"agent": Species(self.n_agents, self.speed, self.sight)}

    def stage(self) -> Stage:
        return Stage(scale=self.sight, arena=TORUS, size=self.size, response_time=self.dt)

    def contains(self, positions: np.ndarray) -> np.ndarray:
        return (positions.min(axis=-1) >= 0) & (positions.max(axis=-1) <= self.size)

    def place(self, world: World) -> None:
        for me in world.agents:
            me.position = point_in_square(world.episode, 0.0, world.size)
            me.velocity = random_direction(world.episode, 2) * me.speed

    def review(self, world: World) -> None:
        episode, headings, tallies = world.episode, zero(), 0.0
        for me in world.agents:
            headings += me.heading
            tallies += me.tally
        episode.headings = headings
        if is_sampled(world):
            episode.total += norm(headings) / len(world.agents)
            episode.score += tallies / len(world.agents)
            episode.samples += 1

    def reward(self, world: World, me: Agent) -> float:
        return agreement(world, me)

    def measure(self, world: World, values: Span[float]) -> None:
        """The mean order, and for a scenario that surveys its agents, their mean tally."""
        values[0] = world.episode.total / world.episode.samples
        if len(values) > 1:
            values[1] = world.episode.score / world.episode.samples
