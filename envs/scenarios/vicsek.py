"""The model of Vicsek et al. 1995, as Scott 2024 states it in section 2."""

import math
from collections.abc import Mapping
from typing import ClassVar

from swarmchase.physics import Agent, World, param, uniform, unit
from swarmchase.physics.arenas import wrapped
from swarmchase.physics.vectors import capped, turned, unit_or

from ..scenario import Preset
from .flock import Flock, keep_course


class VicsekFlock(Flock):
    """Agents that see only their neighbours must come to head the same way.

    Actions: an agent's next heading; zero keeps the present one. It is exact unless
    `heading_noise` is set, since the paper's noise is part of its rule.
    Rewards: the scalar product of an agent's heading with the mean heading of all others.
    Start: uniform positions and headings.
    End: truncated at `max_time`.
    """

    name = "vicsek"
    players: ClassVar[Mapping[str, str]] = {"agent": "vicsek"}
    presets: ClassVar[Mapping[str, Preset]] = {
        "paper": Preset(
            "Scott section 2, at the speed and density of Vicsek et al.",
            {"n_agents": 400, "size": 10.0, "max_time": 1000.0},
        ),
    }

    dt: float = Flock.inherit("dt", 1.0)
    action_repeat: int = Flock.inherit("action_repeat", 1)
    max_time: float = Flock.inherit("max_time", 400.0)
    n_agents: int = Flock.inherit("n_agents", 36)
    size: float = Flock.inherit("size", 3.0)
    speed: float = Flock.inherit("speed", 0.03)
    heading_noise: float = param(
        0.0,
        "width in radians of a uniform error in every new heading; the rule's `noise` adds to it",
        high=2 * math.pi,
    )

    def eased(self, team: str, level: float) -> dict[str, float]:
        """The noise starts at zero."""
        return {"heading_noise": self.heading_noise * level}

    def move(self, world: World, me: Agent) -> None:
        """The position moves with the old velocity (eq. 1)."""
        keep_course(self, world, me)
        me.position = wrapped(me.position + capped(me.velocity, me.speed) * world.dt, world.size)
        me.heading = unit_or(me.command, me.heading)
        if self.heading_noise > 0:
            me.heading = unit(turned(me.heading, self.heading_noise * uniform(me, -0.5, 0.5)))
        me.velocity = me.heading * me.speed
