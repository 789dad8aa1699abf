"""The weighted stimuli and the two predators of Bernardi and Scianna 2020."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from swarmchase.jit.gather import gather
from swarmchase.physics import (
    LENGTH,
    Agent,
    InputError,
    Span,
    Vec,
    World,
    dot,
    kernel,
    nearest_opponents,
    opponents,
    param,
    unit,
    zero,
)
from swarmchase.physics.packets import AgentRef, vectorised
from swarmchase.physics.parameters import derived, positive
from swarmchase.physics.search.wide import candidates, sighted
from swarmchase.physics.vectors import TINY

from .rule import FLEE, FLOCK, HUNT, Home, Rule

HERD = Home("herd", length=30.0, speed=1.0)
WEIGHTS = ("repulsion", "alignment", "attraction", "escape")


@kernel
def zone_sums(rule: "Stimuli", world: World, packet: Span[AgentRef]) -> tuple[Vec, Vec, Vec]:
    """The sums of eqs. 2.4, 2.6 and 2.8; with the pairwise kernel, of unit offsets (eq. 4.1)."""
    us, inner, middle = gather(packet).agent, rule.repulsion_range**2, rule.alignment_range**2
    away, along, towards = zero(), zero(), zero()
    for place in candidates(world, packet, packet[0].agent.team, rule.attraction_range):
        mate = world.seen[place]
        offset, squared, is_seen = sighted(world, us, mate, rule.attraction_range)
        if rule.pairwise:
            offset *= 1.0 / math.sqrt(max(dot(offset, offset), TINY))
        away -= offset * (is_seen & (squared <= inner))
        along += mate.heading * (is_seen & (squared > inner) & (squared <= middle))
        towards += offset * (is_seen & (squared > middle))
    return away, along, towards


@kernel
def flight(rule: "Stimuli", world: World, packet: Span[AgentRef]) -> Vec:
    """The sum of the directions away from the predators in range (eq. 5.2)."""
    us, total = gather(packet).agent, zero()
    if len(world.teams) > 1:
        for place in candidates(world, packet, 1 - packet[0].agent.team, rule.escape_range):
            offset, _, is_seen = sighted(world, us, world.seen[place], rule.escape_range)
            total -= unit(offset) * is_seen
    return total


@kernel
def weighted_stimuli(rule: "Stimuli", world: World, packet: Span[AgentRef], weights: Any) -> Vec:
    """The sum of the four stimuli under some weights, in the order of `WEIGHTS` (eq. 5.1)."""
    repulsion, alignment, attraction, escape = weights
    away, along, towards = zone_sums(rule, world, packet)
    if not rule.pairwise:
        away, towards = unit(away), unit(towards)
    return (
        repulsion * away
        + alignment * unit(along)
        + attraction * towards
        + escape * unit(flight(rule, world, packet))
    )


class Stimuli(Rule):
    """Weighs repulsion, alignment, attraction and escape (Bernardi and Scianna eqs. 2.4–2.10, 5.1).

    The weights sum to 1. If any is given, those not given are 0. In a sweep, those that are not
    varied share the rest in their own proportions.
    """

    roles = (FLEE, FLOCK)
    home = HERD
    adaptive: ClassVar[tuple[str, ...]] = WEIGHTS

    repulsion: float = param(0.25, "weight of keeping apart", high=1, search=(0, 1))
    alignment: float = param(0.25, "weight of heading as mates do", high=1, search=(0, 1))
    attraction: float = param(0.25, "weight of joining far mates", high=1, search=(0, 1))
    escape: float = param(0.25, "weight of fleeing predators", high=1, search=(0, 1))
    repulsion_range: float = positive(1.0, "outer radius of the repulsion zone", LENGTH)
    alignment_range: float = positive(8.0, "outer radius of the alignment zone", LENGTH)
    attraction_range: float = positive(30.0, "outer radius of the attraction zone", LENGTH)
    escape_range: float = positive(30.0, "how far predators are noticed", LENGTH)
    kernel: Literal["normalised", "pairwise"] = param(
        "normalised", "`normalised`: a unit vector a zone (section 2); `pairwise`: one a mate (4)"
    )

    @derived
    def pairwise(self) -> bool:
        return self.kernel == "pairwise"

    @classmethod
    def completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {**dict.fromkeys(WEIGHTS, 0.0), **values} if values.keys() & WEIGHTS else values

    def adjusted(self, **changes: Any) -> Self:
        changes = self.spelled(changes)
        others = {name: getattr(self, name) for name in WEIGHTS if name not in changes}
        with contextlib.suppress(InputError):  # the weights sum to 1 as they are
            return self.but(**changes)
        with contextlib.suppress(TypeError, ValueError):  # `but` explains what is not a number
            left = max(0.0, 1 - sum(float(x) for name, x in changes.items() if name in WEIGHTS))
            shares = others if any(others.values()) else dict.fromkeys(others, 1.0)
            rest = {name: left * share / sum(shares.values()) for name, share in shares.items()}
            changes |= {name: min(x, 1.0) for name, x in rest.items()}
        return self.but(**changes)

    def balanced(self, values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        shares = {name: values[name] + 1e-12 for name in WEIGHTS if name in values}
        left = max(1 - sum(getattr(self, name) for name in WEIGHTS if name not in values), 0)
        total = sum(shares.values())
        return {**values, **{name: left * share / total for name, share in shares.items()}}

    @classmethod
    def check_each(cls, values: Mapping[str, Any]) -> None:
        total = np.ravel(sum(values[name] for name in WEIGHTS))
        worst = total[np.argmax(abs(total - 1))]
        if abs(worst - 1) > 2e-3:  # thirds typed to three places are close enough
            raise InputError(f"the weights {', '.join(WEIGHTS)} must sum to 1, not {worst:.4g}.")
        radii = [values[f"{zone}_range"] for zone in WEIGHTS[:3]]
        if np.any(radii[0] > radii[1]) or np.any(radii[1] > radii[2]):
            raise InputError("repulsion_range ≤ alignment_range ≤ attraction_range must hold.")

    @vectorised
    def steer(self, world: World, packet: Any) -> Vec:
        weights = self.repulsion, self.alignment, self.attraction, self.escape
        return weighted_stimuli(self, world, packet, weights)

    def potential(self, distance: ArrayLike) -> np.ndarray:
        """The potential between two mates (Theorem 4.1). The pairwise kernel is its slope."""
        distance = np.asarray(distance, float)
        if not (distance >= 0).all():
            raise InputError("A distance must be a number of at least 0.")
        overlap = np.maximum(self.repulsion_range - distance, 0)
        reached = np.clip(distance, self.alignment_range, self.attraction_range)
        return np.asarray(
            self.repulsion * overlap + self.attraction * (reached - self.attraction_range)
        )

    def is_h_stable(self) -> bool:
        """Whether repulsion and attraction satisfy condition 4.5, which rules out collapse."""
        far_zone = self.attraction_range**3 - self.alignment_range**3
        return 0 < self.attraction * far_zone < self.repulsion * self.repulsion_range**3


class Confused(Rule):
    """Heads for the centre of the prey that it sees (Bernardi and Scianna eq. 5.5)."""

    roles = (HUNT,)
    home = HERD
    adaptive: ClassVar[tuple[str, ...]] = ("sensing_range",)

    sensing_range: float = positive(30.0, "how far prey are noticed", LENGTH, search=(1, 60))

    def steer(self, world: World, me: Agent) -> Vec:
        centre = zero()
        for prey in opponents(world, me, self.sensing_range):
            centre += prey.offset
        return unit(centre)


class Nearest(Confused):
    """Heads for the nearest prey that it sees (Bernardi and Scianna eq. 5.7)."""

    def steer(self, world: World, me: Agent) -> Vec:
        targets = nearest_opponents(world, me, self.sensing_range, 1)
        return unit(targets[0].offset) if len(targets) else zero()
