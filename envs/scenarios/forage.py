"""Prey fetch food to a safe nest while predators hunt them (Scott 2024, section 4)."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from swarmchase.physics import (
    LENGTH,
    PREDATORS,
    PREY,
    TIME,
    Agent,
    InputError,
    Pen,
    Span,
    Vec,
    World,
    agent_state,
    dot,
    drift,
    elapsed,
    episode_state,
    kernel,
    members,
    note,
    note_vector,
    param,
    point_in_ball,
    random_direction,
    unit,
)
from swarmchase.physics.arenas import nearest_wall, slide_along_box, stay_outside
from swarmchase.physics.bodies import accelerate_towards, collision_avoidance, desired_velocity
from swarmchase.physics.captures import capture, is_reached, passed_within
from swarmchase.physics.obstacles import GAP, ITEM_GAP
from swarmchase.physics.parameters import ACCELERATION, derived, positive
from swarmchase.physics.rng import point_in_square
from swarmchase.physics.sensing import note_place
from swarmchase.physics.traits import top_speed_of
from swarmchase.physics.vectors import clipped
from swarmchase.physics.world import BOX, GONE, ON_GROUND, load

from ..description import Stage, Surroundings
from ..scenario import Metric, Preset
from .chase import Chase
from .hunt import SPAWN_TRIES, Hunt, hunt_reward


@kernel
def _point_away_from_nest(world: World, inset: float, clearance: float) -> Vec:
    """A point at least `inset` inside the walls and `clearance` from the nest's centre."""
    half, home = world.size - inset, world.episode.home
    for _ in range(SPAWN_TRIES):
        point = point_in_square(world.episode, -half, half)
        if dot(point - home, point - home) > clearance * clearance:
            return point
    return Vec(-math.copysign(half, home.x), -math.copysign(half, home.y), 0.0)


@kernel
def is_home(forage: "Forage", world: World, me: Agent) -> bool:
    """Whether an agent is in the nest."""
    offset = me.position - world.episode.home
    return dot(offset, offset) <= forage.nest_radius**2


@kernel
def _step_number(forage: "Forage", world: World) -> int:
    return (world.episode.ticks - 1) // forage.action_repeat


@kernel
def _delivered_in_step(forage: "Forage", world: World, prey: Agent) -> int:
    own = agent_state(forage, world, prey)
    return own.delivered if own.step == _step_number(forage, world) else 0


@kernel
def _handle_food(forage: "Forage", world: World, prey: Agent) -> None:
    """Carry, drop or deliver what a prey holds, and pick up what it passed."""
    at_home, room = is_home(forage, world, prey), world.capacity - load(world, prey)
    travel = prey.velocity * world.dt
    for item in world.items:
        if item.holder == prey.index:
            item.position = prey.position
            if not prey.alive:
                item.holder = ON_GROUND
            elif at_home:
                item.holder = GONE
                own = agent_state(forage, world, prey)
                own.delivered = _delivered_in_step(forage, world, prey) + 1
                own.step = _step_number(forage, world)
                episode_state(forage, world).delivered += 1
                prey.tally += 1  # subclasses written for release 0.1.0 may read this and the next
                world.episode.score += 1
        elif (
            item.holder == ON_GROUND
            and prey.alive
            and room > 0
            and passed_within(prey.position - item.position, travel, forage.pickup_radius)
        ):
            item.holder = prey.index
            room -= 1


@kernel
def _nearest_food(world: World, me: Agent) -> tuple[bool, Vec]:
    """Whether any item lies on the ground, and the offset of the nearest."""
    least, nearest = math.inf, me.position
    for item in world.items:
        offset = item.position - me.position
        if item.holder == ON_GROUND and dot(offset, offset) < least:
            least, nearest = dot(offset, offset), offset
    return least < math.inf, nearest


@kernel
def _errand_speed(world: World, me: Agent) -> float:
    """How fast a prey nears the nearest food, or the nest if it is full or no food is left."""
    has_food, food = _nearest_food(world, me)
    is_fetching = has_food and load(world, me) < world.capacity
    return dot(me.velocity, unit(food if is_fetching else world.episode.home - me.position))


class Forage(Hunt):
    """Prey must carry all food to their nest, where they are safe, before they are all caught.

    Actions: the velocity that an agent wants, as a share of its top speed, which fatigue lowers.
    Rewards: +1 to every predator for each capture. A prey gets +1 for each item that it delivers,
    and −1 when it is caught or starves, so hiding in the nest does not pay.
    Start: all at rest; the prey in the nest, the predators together somewhere outside it.
    End: terminated when all food is home or all prey are caught; truncated at `max_time`, when the
    prey starve.
    """

    players: ClassVar[Mapping[str, str]] = {"predator": "assigned", "prey": "forager"}
    metrics: ClassVar[Mapping[str, Metric]] = {
        **Hunt.metrics,
        "food_delivered": Metric("number of items that reached the nest"),
        "delivery_rate": Metric("share of episodes that the prey won", is_rate=True),
        "captures": Metric("number of prey caught"),
    }
    presets: ClassVar[Mapping[str, Preset]] = {
        "paper": Preset(
            "Scott Table II, with a capture radius fitted to his results",
            {"predator_speed": 3.5, "capture_radius": 0.48, "max_time": 5000.0},
        ),
    }

    agent_parameters: ClassVar[Mapping[str, str]] = {
        **Chase.agent_parameters,
        "predator_fatigue": "predator",
        "prey_fatigue": "prey",
    }

    class EpisodeState:
        delivered: int  # items that have reached the nest

    class AgentState:
        delivered: int  # by this prey, in the step numbered `step`
        step: int

    dt: float = Hunt.inherit("dt", 0.1)
    action_repeat: int = Hunt.inherit("action_repeat", 5)
    n_prey: int = Hunt.inherit("n_prey", 5)
    predator_speed: float = Hunt.inherit("predator_speed", 3.15)
    prey_speed: float = Hunt.inherit("prey_speed", 3.0)
    obstacle_radius: float = Hunt.inherit("obstacle_radius", 7.0)
    size: float = positive(200.0, "side of the box", LENGTH)
    nest_radius: float = positive(10.0, "radius of the nest", LENGTH)
    n_food_groups: int = param(3, "number of groups of food", low=1, high=100)
    food_per_group: int = param(4, "items in a group", low=1, high=100)
    food_spread: float = param(7.0, "radius of a group of food (fitted)", LENGTH)
    pickup_radius: float = positive(1.5, "an item this close is picked up (fitted)", LENGTH)
    capacity: int = param(4, "how many items a prey can carry (fitted)", low=1)
    predator_fatigue: float = positive(1500.0, "decay time of the predators' top speed", TIME)
    prey_fatigue: float = positive(2000.0, "decay time of the prey's top speed", TIME)
    max_acceleration: float = positive(4.5, "the limit on acceleration (fitted)", ACCELERATION)
    response_time: float = Chase.inherit("response_time", 0.06)
    open_nest: bool = param(False, "predators may enter the nest, though not catch prey there")
    errand_bonus: float = param(
        0.0, "shaping: a prey earns it for each unit of length towards food, or home when full"
    )

    @derived
    def n_items(self) -> int:
        return self.n_food_groups * self.food_per_group

    def check(self) -> None:
        if self.nest_radius + 2 * max(self.food_spread, self.capture_radius) > self.size / 4:
            raise InputError(
                "nest_radius plus twice the larger of food_spread and capture_radius "
                "must be at most a quarter of size."
            )

    def stage(self) -> Stage:
        return Stage(
            scale=self.size / 2,
            arena=BOX,
            size=self.size / 2,
            capture_radius=self.capture_radius,
            response_time=np.maximum(self.response_time, self.dt),
            capacity=self.capacity,
            n_items=self.n_items,
        )

    def surroundings(self) -> Surroundings:
        nest = self.nest_radius + self.obstacle_radius * (1 + GAP)
        group = self.food_spread + self.obstacle_radius + ITEM_GAP * self.size / 2
        reserved = math.pi * (nest**2 + self.n_food_groups * group**2)
        return super().surroundings()._replace(nest_radius=self.nest_radius, reserved=reserved)

    def senses(self) -> dict[str, int]:
        place = {"direction": 2, "distance": 1, "closeness": 1}
        things = {f"{it}.{part}": n for it in ("wall", "nest", "food") for part, n in place.items()}
        flags = ("food.present", "load", "in_nest", "food_delivered", "time")
        return {**things, "centre": 2, **dict.fromkeys(flags, 1)}

    def mirrors(self) -> dict[str, str]:
        return {name: "vector" if n == 2 else "scalar" for name, n in Forage.senses(self).items()}

    def contains(self, positions: np.ndarray) -> np.ndarray:
        return np.abs(positions).max(axis=-1) <= self.size / 2

    def outcome(self, team: str, metrics: Mapping[str, float]) -> float:
        """The share of the prey that were caught, or of the food that was delivered."""
        if team == "predator":
            return metrics["captures"] / self.n_prey
        return metrics["food_delivered"] / self.n_items

    def eased(self, team: str, level: float) -> dict[str, float]:
        """Prey are also paid for their errands at first, and less so as the level rises.

        A random walk hardly ever touches an item and then finds the nest, while each outing risks
        a capture. So prey that never met the reward for a delivery learn to stay at home.
        """
        values = super().eased(team, level)
        if team == "prey":
            values["errand_bonus"] = self.errand_bonus + (1 - level) * 4 / self.size
        return values

    def place(self, world: World) -> None:
        episode, nest, spread = world.episode, self.nest_radius, self.food_spread
        if not world.keeps_nest:
            episode.home = point_in_square(episode, nest - world.size, world.size - nest)
        den = _point_away_from_nest(world, world.capture_radius, nest + 2 * world.capture_radius)
        for me in world.agents:
            centre, radius = (
                (episode.home, nest) if me.team == PREY else (den, world.capture_radius)
            )
            me.position = centre + point_in_ball(episode, 2, radius)
            me.heading = random_direction(episode, 2)
        for group in range(self.n_food_groups):
            centre = _point_away_from_nest(world, spread, nest + spread)
            for index in range(group * self.food_per_group, (group + 1) * self.food_per_group):
                item = world.items[index]
                item.position, item.holder = centre + point_in_ball(episode, 2, spread), ON_GROUND

    def accelerate(self, world: World, me: Agent) -> None:
        fatigue = self.prey_fatigue if me.team == PREY else self.predator_fatigue
        me.speed = top_speed_of(world, me) * math.exp(-min(elapsed(world) / fatigue, 20.0))
        desired = desired_velocity(me, collision_avoidance(world, me))
        accelerate_towards(world, me, desired, self.max_acceleration)
        slide_along_box(world, me)

    def move(self, world: World, me: Agent) -> None:
        drift(world, me)
        me.position = clipped(me.position, world.size)
        if me.team == PREDATORS and not self.open_nest:
            stay_outside(world, me, world.episode.home, self.nest_radius)

    def resolve(self, world: World) -> None:
        for prey in members(world, PREY):
            if prey.alive:
                if not is_home(self, world, prey) and is_reached(world, prey):
                    capture(world, prey)
                _handle_food(self, world, prey)
        is_all_home = episode_state(self, world).delivered == self.n_items
        world.episode.decided = world.episode.captures == self.n_prey or is_all_home

    def reward(self, world: World, me: Agent) -> float:
        reward = hunt_reward(self, world, me)
        if me.team == PREY:
            starves = world.episode.ticks >= world.max_ticks and not world.episode.decided
            reward += _delivered_in_step(self, world, me) - (starves and me.alive)
            if self.errand_bonus > 0 and me.alive:
                step = self.action_repeat * world.dt
                reward += self.errand_bonus * _errand_speed(world, me) * step
        return reward

    def sense(self, world: World, me: Agent, pen: Pen) -> None:
        gap, outward = nearest_wall(world, me.position)
        has_food, food = _nearest_food(world, me)
        note_place(world, pen, unit(outward) * max(gap, 1e-6))
        note_place(world, pen, world.episode.home - me.position)
        note_place(world, pen, food * has_food)
        note_vector(pen, me.position * (-math.sqrt(0.5) / world.size))
        note(pen, 1.0 * has_food)
        note(pen, load(world, me) / world.capacity)
        note(pen, 1.0 * is_home(self, world, me))
        note(pen, episode_state(self, world).delivered / self.n_items)
        note(pen, world.episode.ticks / world.max_ticks)

    def measure(self, world: World, values: Span[float]) -> None:
        values[0] = world.episode.captures == self.n_prey
        values[1] = elapsed(world)
        values[2] = delivered = episode_state(self, world).delivered
        values[3] = delivered == self.n_items
        values[4] = world.episode.captures
