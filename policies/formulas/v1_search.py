"""The formula of `chase-search-v1`, in which a lone predator sees only a narrow cone."""

from typing import ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant, unit
from .plane import as_columns, as_complex

EXTENT = 85 / 70  # the unit of `position`: the radius with the soft wall
MOST_SIDEWAYS = 0.9  # the share of its speed that the predator may want across its line of sight


class Stalk(Formula):
    """Circle the arena's centre until the prey comes into view. Follow a far prey on the inside of
    its way, and match a near one's sideways motion. Lengths are in arena radii."""

    name: ClassVar[str] = "simple_stalk"
    reach: float = constant(0.172, "the distance at which the lead is halved", 0.08, 0.3)
    lead: float = constant(0.84, "share of a near prey's sideways velocity to match", 0.5, 1.2)
    damping: float = constant(1.68, "weight against an error in one's sideways velocity", 0.5, 3)
    inside: float = constant(0.44, "push to the centre's side of a fleeing prey", 0, 1)
    far: float = constant(0.296, "the distance from which that push is full", 0.1, 0.6)
    ahead: float = constant(0.27, "weight of going straight when blind, against the centre", -1, 1)
    turn: float = constant(0.75, "weight of turning to the centre's side when blind", 0, 1.5)
    bias: float = constant(0.18, "how far right the centre must be for a right turn", -0.4, 0.4)

    def act(self, seen: Seen) -> Array:
        course = np.where(seen.one("opponent_0").present, self.follow(seen), self.search(seen))
        return unit(as_columns(course))

    def follow(self, seen: Seen) -> Array:
        """The course in the frame of the prey. Its lead fades with distance, to keep it in view."""
        prey, at = seen.one("opponent_0"), EXTENT * as_complex(seen.position)
        distance, run = 2 * prey.distance, as_complex(prey.velocity)
        match = self.lead * run.imag / (1 + (distance / self.reach) ** 2)
        cut = self.inside * at.imag * run.real * distance / np.maximum(distance, self.far)
        left = np.clip(match - cut, -MOST_SIDEWAYS, MOST_SIDEWAYS)
        error = left - as_complex(seen.velocity).imag
        return np.sqrt(1 - left**2) + 1j * (left + self.damping * error)

    def search(self, seen: Seen) -> Array:
        """The course in the frame of one's own heading."""
        side = np.where(EXTENT * as_complex(seen.position).imag > self.bias, -1, 1)
        return self.ahead + 1j * self.turn * side - as_complex(unit(seen.position))
