"""What the scenarios with predators and prey share."""

import math
from collections.abc import Mapping
from typing import ClassVar

from swarmchase.physics import (
    LENGTH,
    PREDATORS,
    PREY,
    SPEED,
    TIME,
    Agent,
    Span,
    World,
    accelerate_towards,
    capture,
    confine,
    drift,
    elapsed,
    is_in_reach,
    is_reached,
    kernel,
    members,
    param,
    point_in_arena,
    random_direction,
)
from swarmchase.physics.parameters import LARGEST, RATE, positive
from swarmchase.physics.search.scalar import nearest_of
from swarmchase.physics.sensing import bearing

from ..description import Species, Surroundings
from ..scenario import Metric, Scenario, field_of_view

MAX_TEAM = 10_000
# A spawn draws a place this many times at most. Scenarios leave enough room that one is safe.
SPAWN_TRIES = 1000


@kernel
def settle_captures(world: World, quota: int) -> None:
    """Remove the prey that were reached in the last tick; `quota` captures end the episode."""
    for prey in members(world, PREY):
        if prey.alive and is_reached(world, prey):
            capture(world, prey)
            prey.tally = elapsed(world)  # subclasses written for release 0.1.0 may read it
    world.episode.decided = world.episode.captures >= quota


@kernel
def capture_reward(hunt: "Hunt", world: World, me: Agent) -> float:
    """A predator's pay in a step: 1 for each of its captures, `reward_sharing` for a mate's."""
    captures = world.episode.new_captures
    if captures == 0 or hunt.reward_sharing == 1:
        return float(captures)
    own = world.catches[me.index]
    return own + hunt.reward_sharing * (captures - own)


@kernel
def hunt_reward(hunt: "Hunt", world: World, me: Agent) -> float:
    """`capture_reward` to the predators and −1 to the prey that is caught, plus any shaping."""
    shaping = -hunt.time_penalty
    if hunt.closeness_bonus > 0:
        for rival in nearest_of(world, me, 1 - me.team, math.inf, 1, False):
            shaping += hunt.closeness_bonus * bearing(world, rival.offset, rival.squared)[2]
    shaping *= hunt.action_repeat * world.dt
    if me.team == PREDATORS:
        return capture_reward(hunt, world, me) + shaping
    return -shaping if me.alive else -1.0


class Hunt(Scenario):
    """A scenario in which predators try to catch prey. A subclass has to write only `stage`.

    Actions: the velocity that an agent wants, as a share of its top speed.
    Rewards: +1 to every predator for each capture, −1 to the prey that is caught.
    Start: all at rest, anywhere in the arena, with no prey within a predator's reach.
    End: terminated when all prey are caught, truncated at `max_time`.
    """

    players: ClassVar[Mapping[str, str]] = {"predator": "pursuit", "prey": "direct"}
    metrics: ClassVar[Mapping[str, Metric]] = {
        "capture_rate": Metric("share of episodes that the predators won", is_rate=True),
        "duration": Metric("length of an episode"),
    }

    n_predators: int = param(3, "number of predators", low=1, high=MAX_TEAM)
    n_prey: int = param(1, "number of prey", low=1, high=MAX_TEAM)
    predator_speed: float = positive(6.0, "the predators' top speed", SPEED)
    prey_speed: float = positive(8.0, "the prey's top speed", SPEED)
    capture_radius: float = positive(1.0, "a prey this close to a predator is caught", LENGTH)
    predator_sight: float = positive(
        LARGEST, "how far a predator's observations reach; a rule has its own range", LENGTH
    )
    prey_sight: float = positive(
        80.0, "how far a prey's observations reach; a rule has its own range", LENGTH
    )
    predator_fov: float = field_of_view("a predator's")
    prey_fov: float = field_of_view("a prey's")
    hiding_time: float = param(
        0.0, "how long prey are hidden from predators after each step in view, in whole steps", TIME
    )
    n_obstacles: int = param(0, "discs or balls that block motion, sight and capture", high=1000)
    obstacle_radius: float = positive(10.0, "the radius of each obstacle", LENGTH)
    n_rays: int = param(0, "range sensors that report walls and obstacles", high=256)
    reward_sharing: float = param(
        1.0, "what a capture pays each of the catcher's mates; the catcher gets 1", high=1
    )
    time_penalty: float = param(0.0, "shaping: predators pay it and prey earn it", RATE)
    closeness_bonus: float = param(
        0.0, "shaping: times the nearest opponent's closeness, predators earn it and prey pay", RATE
    )

    def species(self) -> dict[str, Species]:
        return {
            "predator": Species(
                self.n_predators, self.predator_speed, self.predator_sight, self.predator_fov
            ),
            "prey": Species(self.n_prey, self.prey_speed, self.prey_sight, self.prey_fov),
        }

    def surroundings(self) -> Surroundings:
        return Surroundings(
            self.n_obstacles, self.obstacle_radius, self.n_rays, hiding_time=self.hiding_time
        )

    def outcome(self, team: str, metrics: Mapping[str, float]) -> float:
        """The predators succeed when they win, and the prey when the predators do not."""
        return metrics["capture_rate"] if team == "predator" else 1 - metrics["capture_rate"]

    def eased(self, team: str, level: float) -> dict[str, float]:
        """The other team starts at a quarter of its speed."""
        name = "prey_speed" if team == "predator" else "predator_speed"
        return {name: getattr(self, name) * (0.25 + 0.75 * level)}

    def place(self, world: World) -> None:
        for me in world.agents:
            me.heading = random_direction(world.episode, world.dim)
            for _ in range(SPAWN_TRIES):
                me.position = point_in_arena(world.episode, world)
                if me.team == PREDATORS or not is_in_reach(world, me.position):
                    break

    def accelerate(self, world: World, me: Agent) -> None:
        accelerate_towards(world, me, me.command * me.speed, LARGEST**2)

    def move(self, world: World, me: Agent) -> None:
        drift(world, me)
        confine(world, me)

    def resolve(self, world: World) -> None:
        settle_captures(world, self.n_prey)

    def reward(self, world: World, me: Agent) -> float:
        return hunt_reward(self, world, me)

    def measure(self, world: World, values: Span[float]) -> None:
        values[0] = world.episode.captures == self.n_prey
        values[1] = elapsed(world)
