"""What the scenarios with one species on a torus share."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from swarmchase.physics import (
    LENGTH,
    SPEED,
    Agent,
    InputError,
    Span,
    Vec,
    World,
    agent_state,
    dot,
    episode_state,
    kernel,
    norm,
    param,
    random_direction,
    zero,
)
from swarmchase.physics.parameters import positive
from swarmchase.physics.rng import point_in_square
from swarmchase.physics.world import TORUS

from ..description import Species, Stage
from ..scenario import Metric, Scenario, field_of_view


@kernel
def is_sampled(world: World) -> bool:
    """Whether this step counts in the metrics, which cover an episode's second half."""
    return 2 * world.episode.ticks > world.max_ticks


@kernel
def agreement(flock: "Flock", world: World, me: Agent) -> float:
    """How far an agent heads the way that the rest of the flock does, from −1 to 1.

    In a flock with leaders, their course takes the place of the rest's heading.
    """
    if flock.n_leaders > 0:
        return dot(me.heading, episode_state(flock, world).course)
    headings = episode_state(flock, world).headings
    return (dot(me.heading, headings) - 1) / max(len(world.agents) - 1, 1)


@kernel
def keep_course(flock: "Flock", world: World, me: Agent) -> None:
    """Replace a leader's command by the course."""
    if flock.n_leaders > 0 and agent_state(flock, world, me).is_leader:
        me.command = episode_state(flock, world).course


class Flock(Scenario):
    """A scenario in which agents of constant speed move on a torus."""

    metrics: ClassVar[Mapping[str, Metric]] = {
        "order": Metric("length of the mean heading, averaged over the episode's second half"),
    }

    class EpisodeState:
        headings: Vec  # their sum after the latest step
        samples: int  # steps that count in the metrics
        order: float  # the sum over those steps
        surveyed: float  # likewise, of the mean of what `survey` left in the agents' `tally`
        course: Vec  # the direction of the leaders

    class AgentState:
        is_leader: bool

    seen_mates: int = Scenario.inherit("seen_mates", 4)
    seen_opponents: int = param(0, "a flock has no opponents", high=0)
    n_agents: int = param(64, "number of agents", low=1)
    size: float = positive(4.0, "side of the torus", LENGTH)
    speed: float = positive(1.0, "every agent's speed", SPEED)
    sight: float = positive(1.0, "how far observations reach; a rule has its own range", LENGTH)
    fov: float = field_of_view("every agent's")
    n_leaders: int = param(
        0, "the last agents steer along a random course, along which order and reward then count"
    )

    def check(self) -> None:
        if self.n_leaders >= self.n_agents:
            raise InputError("n_leaders must be less than n_agents.")

    def species(self) -> dict[str, Species]:
        return {"agent": Species(self.n_agents, self.speed, self.sight, self.fov)}

    def stage(self) -> Stage:
        return Stage(scale=self.sight, arena=TORUS, size=self.size, response_time=self.dt)

    def contains(self, positions: np.ndarray) -> np.ndarray:
        return (positions.min(axis=-1) >= 0) & (positions.max(axis=-1) <= self.size)

    def outcome(self, team: str, metrics: Mapping[str, float]) -> float:
        """The flock's order."""
        return min(metrics["order"], 1.0)

    def place(self, world: World) -> None:
        for me in world.agents:
            me.position = point_in_square(world.episode, 0.0, world.size)
            me.velocity = random_direction(world.episode, 2) * me.speed
        if self.n_leaders > 0:
            episode_state(self, world).course = random_direction(world.episode, 2)
            for index in range(len(world.agents) - self.n_leaders, len(world.agents)):
                agent_state(self, world, world.agents[index]).is_leader = True

    def review(self, world: World) -> None:
        state, headings, tallies = episode_state(self, world), zero(), 0.0
        for me in world.agents:
            headings += me.heading
            tallies += me.tally
        state.headings = headings
        if is_sampled(world):
            state.samples += 1
            length = dot(headings, state.course) if self.n_leaders > 0 else norm(headings)
            state.order += length / len(world.agents)
            state.surveyed += tallies / len(world.agents)
            # Subclasses written for release 0.1.0 may read these.
            world.episode.total, world.episode.score = state.order, state.surveyed

    def reward(self, world: World, me: Agent) -> float:
        return agreement(self, world, me)

    def measure(self, world: World, values: Span[float]) -> None:
        """The mean order, and for a scenario that surveys its agents, their mean tally."""
        state = episode_state(self, world)
        values[0] = max(state.order / state.samples, 0.0)
        if len(values) > 1:
            values[1] = state.surveyed / state.samples
