"""Agents that turn under social forces and noise (Romanczuk and Schimansky-Geier 2012)."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from swarmchase.jit.gather import gather
from swarmchase.physics import LENGTH, Agent, InputError, World, param
from swarmchase.physics.arenas import wrapped
from swarmchase.physics.bodies import turn_by_force
from swarmchase.physics.packets import in_lane, vectorised
from swarmchase.physics.parameters import ACCELERATION, DIFFUSION, derived, positive
from swarmchase.physics.search.wide import candidates, in_range

from ..description import Stage
from ..scenario import Metric, Preset
from .flock import Flock, agreement, is_sampled, keep_course

_PAPER = {"n_agents": 2000, "size": 200.0, "max_time": 1000.0}
_REGIMES = {
    "escape_pursuit": (-3.0, 3.0),
    "attraction": (3.0, 3.0),
    "repulsion": (-3.0, -3.0),
    "head_on": (3.0, -3.0),
}


class SelectiveFlock(Flock):
    """Noisy agents that see only their neighbours must move together without colliding.

    Actions: a force, as a share of `max_force`. Only its part across the heading acts: it turns.
    Rewards: the scalar product of an agent's heading with the mean heading of all others, less
    `collision_penalty` if a mate is within `collision_distance`.
    Start: uniform positions and headings.
    End: truncated at `max_time`.
    """

    name = "selective"
    players: ClassVar[Mapping[str, str]] = {"agent": "selective"}
    metrics: ClassVar[Mapping[str, Metric]] = {
        **Flock.metrics,
        "clustering": Metric("mates in sight over their closest packing, averaged alike (eq. 4.2)"),
    }
    presets: ClassVar[Mapping[str, Preset]] = {
        "paper": Preset("Romanczuk and Schimansky-Geier Table 1, at density 1.25", _PAPER),
        **{
            name: Preset(
                f"the regime with responses {approaching:g} and {receding:g}",
                {"n_agents": 300, "size": math.sqrt(300 * 25 / 1.25), "max_time": 400.0},
                {"selective": {"approaching": approaching, "receding": receding}},
            )
            for name, (approaching, receding) in _REGIMES.items()
        },
    }

    dt: float = Flock.inherit("dt", 0.005)
    action_repeat: int = Flock.inherit("action_repeat", 40)
    max_time: float = Flock.inherit("max_time", 200.0)
    n_agents: int = Flock.inherit("n_agents", 45)
    size: float = Flock.inherit("size", 30.0)
    sight: float = Flock.inherit("sight", 5.0)
    noise: float = param(0.1, "strength of the noise on the heading", DIFFUSION)
    max_force: float = positive(40.0, "the turning force of a full command", ACCELERATION)
    collision_distance: float = positive(1.0, "agents this close collide", LENGTH)
    collision_penalty: float = param(0.5, "what a step in collision costs")

    @derived
    def closest_packing(self) -> float:
        """How many mates fit within sight (eq. 4.3)."""
        return math.pi / math.sqrt(12) * 4 * (self.sight / self.collision_distance) ** 2 - 1

    def check(self) -> None:
        super().check()
        if self.collision_distance > self.sight:
            raise InputError("collision_distance must be at most sight.")

    def stage(self) -> Stage:
        return super().stage()._replace(max_force=self.max_force, full_speed=False)

    def eased(self, team: str, level: float) -> dict[str, float]:
        """The noise starts at zero."""
        return {"noise": self.noise * level}

    def move(self, world: World, me: Agent) -> None:
        keep_course(self, world, me)
        turn_by_force(world, me, self.noise)
        me.position = wrapped(me.position + me.velocity * world.dt, world.size)

    @vectorised
    def survey(self, world: World, packet: Any) -> None:
        if is_sampled(world):
            us, count = gather(packet).agent, 0.0
            for place in candidates(world, packet, 0, self.sight):
                count += in_range(world, us, world.seen[place], self.sight, 2)[2]
            us.tally = count / self.closest_packing

    @vectorised
    def reward(self, world: World, packet: Any) -> float:
        us, count, agreed = gather(packet).agent, 0.0, 0.0
        for place in candidates(world, packet, 0, self.collision_distance):
            count += in_range(world, us, world.seen[place], self.collision_distance, 2)[2]
        for lane in range(len(packet)):
            agreed = in_lane(lane, agreement(self, world, packet[lane].agent), agreed)
        return agreed - self.collision_penalty * min(count, 1.0)
