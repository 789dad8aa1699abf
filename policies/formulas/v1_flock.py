"""A memoryless formula for `selective-flock-v1`."""

from typing import ClassVar

import numpy as np

from ..simple import LEFT, Array, Formula, Seen, constant, dot

SPAN = 2 * 5.0  # the unit of `distance`: twice the sight


class Relay(Formula):
    """Keep the mates near the edge of sight, so that the flock spreads into one connected lattice.
    Align with them, and above all with those that head straight at oneself. A leader gives way to
    nobody, so it runs at its mates, who take its heading and then run at theirs."""

    name: ClassVar[str] = "simple_relay"
    gain: float = constant(2.65, "force for each radian between heading and course", 1, 5)
    momentum: float = constant(0.42, "weight of one's own velocity", -0.5, 1.5)
    align: float = constant(1.07, "weight of the mates' plain mean velocity", 0, 2.5)
    spring: float = constant(4.5, "push from a mate, for each length that it is too near", 1, 8)
    room: float = constant(4.65, "the distance to keep from a mate", 4, 5.5)
    focus: float = constant(3.7, "how sharply to prefer mates that head at oneself", 0, 8)
    doubt: float = constant(0.1, "the weight that those mates must outdo to be heeded", 0.01, 1)
    dissent: float = constant(0.19, "extra push from a mate whose heading differs", -0.3, 0.8)

    def act(self, seen: Seen) -> Array:
        mates = seen.each("mate")
        count = np.maximum(sum(mate.present for mate in mates), 1)
        weights = [x.present * np.exp(-self.focus * dot(x.direction, x.velocity)) for x in mates]
        total, course = self.doubt + sum(weights), self.momentum * seen.velocity
        for mate, weight in zip(mates, weights, strict=True):
            stiffness = self.spring * (1 + self.dissent * (1 - dot(mate.velocity, seen.velocity)))
            pull = stiffness * (SPAN * mate.distance - self.room) * mate.direction
            course = course + (weight / total + self.align / count) * mate.velocity + pull / count
        ahead, left = np.hsplit(course, 2)
        return LEFT * np.clip(self.gain * np.arctan2(left, ahead), -1, 1)
