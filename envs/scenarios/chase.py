"""Slower chasers and a faster escaper in a soft-walled arena (Janosov et al. 2017; Scott 2024)."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np

from swarmchase.jit.gather import gather
from swarmchase.jit.simd import is_any, lane_of
from swarmchase.physics import (
    LENGTH,
    PREDATORS,
    PREY,
    TIME,
    InputError,
    Span,
    Vec,
    World,
    drift,
    elapsed,
    is_in_reach,
    kernel,
    members,
    param,
    point_in_ball,
    random_direction,
)
from swarmchase.physics.arenas import soft_wall, stay_within
from swarmchase.physics.bodies import (
    accelerate_towards,
    add_noise,
    collisions_avoided,
    desired_velocity,
)
from swarmchase.physics.packets import vectorised
from swarmchase.physics.parameters import ACCELERATION, DIFFUSION, derived, positive
from swarmchase.physics.world import DISC

from ..description import Stage
from ..scenario import Metric, Preset
from .hunt import SPAWN_TRIES, Hunt

MAX_DELAY_TICKS = 10_000


@kernel
def _starting_point(chase: "Chase", world: World, team: int) -> Vec:
    """Anywhere in the arena, or in the team's own patch (Janosov section 3.1.1)."""
    radius = chase.arena_radius
    if not chase.starts_as_pack:
        return point_in_ball(world.episode, world.dim, radius)
    centre = Vec(0.0, -0.75, 0.0) if team == PREDATORS else Vec(0.5, 0.5, 0.0)
    return centre * radius + point_in_ball(world.episode, world.dim, radius / 4)


class Chase(Hunt):
    """Predators cooperate to catch faster prey in a disc or a ball with a soft wall.

    Actions: the velocity that an agent wants, as a share of its top speed.
    Rewards: +1 to every predator for each capture, −1 to the prey that is caught.
    Start: all at rest; the predators together, and the prey across the arena.
    End: terminated when all prey are caught, truncated at `max_time`.
    """

    players: ClassVar[Mapping[str, str]] = {"predator": "pack", "prey": "direct"}
    metrics: ClassVar[Mapping[str, Metric]] = {
        **Hunt.metrics,
        "predator_effectiveness": Metric(
            "captures for the effort (eq. 29)", ratio=("capture_rate", "effort")
        ),
        "prey_effectiveness": Metric("the prey's mean lifetime over the time limit (eq. 30)"),
        "effort": Metric("number of predators times duration, over the time limit"),
    }
    presets: ClassVar[Mapping[str, Preset]] = {
        "paper": Preset(
            "Janosov Table 3 in 2D",
            {"delay": 1.0},
            {"pack": {"interaction": 0.86, "interaction_range": 155.0, "prediction": 1.75}},
        ),
        "paper_3d": Preset(
            "Janosov Table 3 in 3D",
            {"dim": 3, "delay": 1.0},
            {"pack": {"interaction": 0.9, "interaction_range": 135.0, "prediction": 2.0}},
        ),
        "scott": Preset(
            "Scott Table I and his eq. 9, but with the top speed in his eq. 10, his eq. 11 cut off "
            "at its range and his eq. 13 rescaled to the top speed",
            {"max_time": 5000.0, "spawn": "random", "prey_sight": 150.0},
            {
                "pack": {
                    "interaction": 0.4,
                    "interaction_range": 100.0,
                    "prediction": 6.0,
                    "friction_over": "velocity",
                },
                "direct": {"sensing_range": 150.0, "zigzag_length": 40.0, "commits": False},
                "zigzag": {
                    "sensing_range": 150.0,
                    "zigzag_length": 40.0,
                    "panic_threshold": 0.7,
                    "form": "scott",
                    "commits": False,
                },
            },
            {"prey": "zigzag"},
        ),
    }

    agent_parameters: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("max_acceleration", "response_time"), "all"
    )

    dim: int = param(2, "dimensions of the arena", low=2, high=3)
    arena_radius: float = positive(150.0, "where the wall begins", LENGTH)
    wall_width: float = positive(5.0, "depth at which the wall acts fully", LENGTH)
    max_acceleration: float = positive(6.0, "the limit on acceleration", ACCELERATION)
    response_time: float = positive(
        0.06, "time to follow a command; under `dt` it acts as `dt`", TIME
    )
    delay: float = param(0.0, "age of what agents perceive of each other, rounded to ticks", TIME)
    noise: float = param(0.0, "strength of the white noise on velocities", DIFFUSION)
    spawn: Literal["pack", "random"] = param(
        "pack", "`pack`: each team starts together; `random`: anywhere"
    )

    @derived
    def starts_as_pack(self) -> bool:
        return self.spawn == "pack"

    @derived
    def outer_radius(self) -> float:
        """Where a hard stop backs up the soft wall."""
        return self.stage().extent

    def check(self) -> None:
        if self.capture_radius > self.arena_radius / 2:
            raise InputError("capture_radius must be at most half of arena_radius.")
        covered = self.n_predators * (self.capture_radius / self.arena_radius) ** self.dim
        if self.spawn == "random" and covered > 0.9:
            raise InputError(
                "With spawn=random, these predators' capture_radius could cover the arena, and "
                "leave the prey no safe start. Lower it or n_predators, or use spawn=pack."
            )
        if self.delay / self.dt > MAX_DELAY_TICKS:
            raise InputError(f"delay must be at most {MAX_DELAY_TICKS:,} times dt.")

    def stage(self) -> Stage:
        return Stage(
            scale=self.arena_radius,
            dim=self.dim,
            arena=DISC,
            size=self.arena_radius,
            wall_width=self.wall_width,
            capture_radius=self.capture_radius,
            response_time=np.maximum(self.response_time, self.dt),
            delay_ticks=np.rint(self.delay / self.dt).astype(int),
        )

    def contains(self, positions: np.ndarray) -> np.ndarray:
        return np.linalg.norm(positions, axis=-1) <= self.outer_radius * (1 + 1e-9)

    def eased(self, team: str, level: float) -> dict[str, float]:
        """Delay and noise start at zero too, and predators with a wide reach."""
        values = {**super().eased(team, level), "delay": self.delay * level}
        values["noise"] = self.noise * level
        if team == "predator":
            widest = self.arena_radius * min(1 / 6, (0.5 / self.n_predators) ** (1 / self.dim))
            factor = max(widest / self.capture_radius, 1.0) ** (1 - level)
            values["capture_radius"] = self.capture_radius * factor
        return values

    def place(self, world: World) -> None:
        for me in world.agents:
            me.heading = random_direction(world.episode, world.dim)
        for predator in members(world, PREDATORS):
            predator.position = _starting_point(self, world, PREDATORS)
        for prey in members(world, PREY):
            for _ in range(SPAWN_TRIES):
                prey.position = _starting_point(self, world, PREY)
                if not is_in_reach(world, prey.position):
                    break

    @vectorised
    def accelerate(self, world: World, packet: Any) -> None:
        us = gather(packet).agent
        reflexes = soft_wall(world, us) + collisions_avoided(world, packet)
        accelerate_towards(world, us, desired_velocity(us, reflexes), self.max_acceleration)
        if is_any(self.noise > 0):
            for lane in range(len(packet)):
                if lane_of(self.noise, lane) > 0:
                    add_noise(packet[lane].world, packet[lane].agent, lane_of(self.noise, lane))

    @vectorised
    def move(self, world: World, packet: Any) -> None:
        us = gather(packet).agent
        drift(world, us)
        stay_within(us, self.outer_radius)

    def measure(self, world: World, values: Span[float]) -> None:
        limit, survivors = world.max_ticks * world.dt, self.n_prey - world.episode.captures
        lifetimes = world.episode.lifetimes + survivors * elapsed(world)
        values[0] = world.episode.captures == self.n_prey
        values[1] = elapsed(world)
        values[2] = lifetimes / (self.n_prey * limit)
        values[3] = self.n_predators * elapsed(world) / limit
