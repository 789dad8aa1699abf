"""The adapting prey and the choosy predator that Bernardi and Scianna 2020 propose in section 6.

The paper describes them in words. The formulas here are this suite's.
"""

import math
from typing import Any

from swarmchase.jit.gather import gather
from swarmchase.jit.simd import where
from swarmchase.physics import (
    TIME,
    Agent,
    Span,
    Vec,
    World,
    elapsed,
    kernel,
    norm,
    opponents,
    param,
    unit,
    zero,
)
from swarmchase.physics.packets import AgentRef, vectorised
from swarmchase.physics.search.wide import candidates, sighted
from swarmchase.physics.traits import top_speed_of
from swarmchase.physics.vectors import TINY

from .stimuli import Confused, Stimuli, weighted_stimuli


@kernel
def threat(rule: "Adaptive", world: World, packet: Span[AgentRef]) -> Any:
    """1 with a predator at contact, falling evenly to 0 with the nearest at the escape range."""
    us, closeness = gather(packet).agent, 0.0
    if len(world.teams) > 1:
        for place in candidates(world, packet, 1 - packet[0].agent.team, rule.escape_range):
            offset, _, is_seen = sighted(world, us, world.seen[place], rule.escape_range)
            closeness = max(closeness, where(is_seen, 1.0 - norm(offset) / rule.escape_range, 0.0))
    return closeness


class Adaptive(Stimuli):
    """Like `stimuli`, with weights that follow the situation (Bernardi and Scianna section 6).

    It gathers before it aligns, and as a predator comes closer it huddles and flees the more.
    With `gathering_time`, `huddling` and `alertness` at 0 it equals `stimuli`.
    """

    adaptive = ("huddling", "alertness")

    gathering_time: float = param(
        0.0, "time over which attraction gives way to the other weights", TIME, search=(0, 30)
    )
    huddling: float = param(
        0.5,
        "share of repulsion that a predator at contact turns into attraction",
        high=1,
        search=(0, 1),
    )
    alertness: float = param(
        1.0, "how far the weight of escape follows the predator's closeness", high=1, search=(0, 1)
    )

    @vectorised
    def steer(self, world: World, packet: Any) -> Vec:
        closeness = threat(self, world, packet)
        gathering = max(self.gathering_time - elapsed(world), 0.0) / max(self.gathering_time, TINY)
        repulsion = self.repulsion * (1.0 - gathering) * (1.0 - self.huddling * closeness)
        alignment = self.alignment * (1.0 - gathering)
        social = self.repulsion + self.alignment + self.attraction
        attraction = social - repulsion - alignment
        escape = self.escape + self.alertness * (closeness - self.escape)
        scale = max(social + self.escape - escape, 0.0) / max(social, TINY)
        weights = repulsion * scale, alignment * scale, attraction * scale, escape
        return weighted_stimuli(self, world, packet, weights)


class Slowest(Confused):
    """Prefers prey of a low top speed to near ones (Bernardi and Scianna section 6).

    It heads for the prey in sight with the least `distance / sensing_range + preference · speed`,
    where `speed` is the prey's top speed as a share of its team's.
    """

    adaptive = ("sensing_range", "preference")

    preference: float = param(
        2.0, "weight of slowness against nearness; 0 equals `nearest`", search=(0, 10)
    )

    def steer(self, world: World, me: Agent) -> Vec:
        target, least = zero(), math.inf
        for prey in opponents(world, me, self.sensing_range):
            speed = prey.agent.speed / max(top_speed_of(world, prey.agent), TINY)
            cost = math.sqrt(prey.squared) / self.sensing_range + self.preference * speed
            if cost < least:
                target, least = prey.offset, cost
        return unit(target)
