"""The formulas of the tasks in which three predators hunt one faster prey in a disc.

A vector is a complex number here, and a length is in arena radii. In the frame of a predator's
goal, the real part points at the goal and the imaginary part to the left.
"""

from typing import ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import as_columns, as_complex

EXTENT = 85 / 70  # the unit of `position`: the radius with the soft wall
STRIDE = 8 * 0.5 / 70  # the way of one step at the prey's top speed


def _unit(vectors: Array) -> Array:
    return vectors / (abs(vectors) + 1e-9)


def _offset(other: Seen) -> Array:
    return 2 * other.distance * as_complex(other.direction)


def _crowd(mate: Array, room: float) -> Array:
    """The direction to a mate, fading with its distance."""
    return _unit(mate) * np.exp(-abs(mate) / room)


class _Course:
    """What a predator sees, in the frame of the goal at the offset `goal`."""

    def __init__(self, seen: Seen, goal: Array) -> None:
        self.distance, self.into_frame = abs(goal), _unit(goal).conj()
        self.position = EXTENT * as_complex(seen.position) * self.into_frame
        self.velocity = as_complex(seen.velocity) * self.into_frame
        self.prey_velocity = as_complex(seen.one("opponent_0").velocity) * self.into_frame

    def steer(self, ahead: Array, left: Array) -> Array:
        """The motion in the ego frame. The faster it nears its goal, the less a predator turns."""
        return _unit((1 + 0.5 * self.velocity.real + ahead + 1j * left) * self.into_frame.conj())


class _Ambush(_Course):
    """The course to a prey within `reach`, or else to where it will be after `foresight` steps."""

    def __init__(self, seen: Seen, reach: float, foresight: float) -> None:
        prey, mates = seen.one("opponent_0"), seen.each("mate")
        offset = _offset(prey)
        self.is_far = abs(offset) > reach
        super().__init__(
            seen, offset + self.is_far * foresight * STRIDE * as_complex(prey.velocity)
        )
        self.far = self.is_far * self.distance
        self.prey_radius = abs(EXTENT * as_complex(seen.position) + offset)
        self.outside = self.prey_radius * self.position.imag
        # How much farther the prey is than from the mate who is nearest to it.
        self.lag = abs(offset) - np.min([abs(_offset(mate) - offset) for mate in mates], axis=0)
        coming = [_offset(x) + STRIDE * as_complex(x.velocity - seen.velocity) for x in mates]
        self.mates = np.array(coming) * self.into_frame
        # For each mate, the half turns to the left that would put the goal between the two.
        angles = np.angle(self.distance - self.mates)
        self.gaps = np.sign(angles) - angles / np.pi


class Corner(Formula):
    """Surround the place that the prey is running to, with the nearest predator on the side of the
    arena's centre. Within reach, match the prey's sideways motion."""

    name: ClassVar[str] = "simple_corner"
    reach: float = constant(0.3, "the distance within which prey and mates are near", 0.1, 0.5)
    foresight: float = constant(3.0, "steps by which to lead a far prey", 0, 6)
    lead: float = constant(3.28, "weight of a near prey's sideways velocity", 1, 6)
    damping: float = constant(2.42, "weight against one's own sideways velocity", 0, 4)
    spread: float = constant(0.67, "push to the side, away from the mates and the wall", 0, 1.5)
    fan: float = constant(5.2, "further such push, by a far prey's distance", 0, 12)
    centre: float = constant(2.36, "pull to the arena's centre, by a far prey's distance", 0, 6)
    inside: float = constant(0.82, "weight of the wall in those pushes, against the mates", 0, 2)

    def act(self, seen: Seen) -> Array:
        to = _Ambush(seen, self.reach, self.foresight)
        drift = self.damping * to.velocity.imag
        match = np.where(to.is_far, -drift / 2, self.lead * to.prey_velocity.imag - drift)
        apart = (to.gaps - _crowd(to.mates, self.reach).imag).sum(axis=0)
        inward = self.inside * np.where(to.lag < 0, 2, 1) * to.outside
        aside = (self.spread + self.fan * to.far) * (apart - inward)
        hurry = np.where(to.is_far, to.lag, -to.prey_velocity.real / 2)
        ahead = hurry - self.centre * to.far * to.position.real
        return as_columns(to.steer(ahead, match + aside))


class Drive(Formula):
    """The two predators that cannot catch go round the prey and drive it to the one that can. That
    one hangs back on the side of the arena's centre, and intercepts."""

    name: ClassVar[str] = "simple_drive"
    reach: float = constant(0.235, "the distance within which the prey is near", 0.1, 0.5)
    foresight: float = constant(2.8, "steps by which to lead a far prey", 0, 6)
    lead: float = constant(3.6, "weight of a near prey's sideways velocity", 1, 6)
    damping: float = constant(3.15, "weight against one's own sideways velocity", 0, 5)
    detour: float = constant(2.3, "a driver's push to the side opposite the catcher", 0, 5)
    fan: float = constant(4.8, "push from the mates and the wall, by a far prey's distance", 0, 10)
    centre: float = constant(2.5, "pull to the arena's centre, by a far prey's distance", 0, 6)
    patience: float = constant(0.95, "the catcher's holding back, by its lag", -2, 4)

    def act(self, seen: Seen) -> Array:
        to = _Ambush(seen, self.reach, self.foresight)
        first, second = (mate.capture_radius for mate in seen.each("mate"))
        catches = seen.one("own").capture_radius > np.maximum(first, second)
        gap = np.where(catches, to.gaps.sum(axis=0), np.where(first > second, *to.gaps))
        lead = np.where(to.is_far, catches, self.lead)
        damping = np.where(to.is_far | catches, self.damping / 2, self.damping)
        left = lead * to.prey_velocity.imag - damping * to.velocity.imag
        left = left + self.fan * to.far * (gap - (1 + catches) * to.outside)
        detour = self.detour * to.prey_radius * gap - to.outside / 2
        waiting = np.where(catches, self.patience * to.lag, self.detour * ~to.is_far * gap**2)
        ahead = -waiting - self.centre * to.far * to.position.real
        return as_columns(to.steer(ahead, left + ~catches * detour))


class Call(Formula):
    """The scout loudly calls the place that the prey is running to, and each hunter softly its own.
    The hunters close in on that place apart and from the inside, and intercept a prey in view."""

    name: ClassVar[str] = "simple_call"
    talks: ClassVar[bool] = True
    foresight: float = constant(4.28, "steps by which the scout's call leads the prey", 0, 7)
    outward: float = constant(1.14, "factor on the prey's position in that call", 0.8, 1.5)
    lead: float = constant(4.76, "weight of a seen prey's sideways velocity", 1, 8)
    damping: float = constant(2.78, "weight against one's own sideways velocity near prey", 0, 6)
    inward: float = constant(1.65, "push to the side, away from the wall and the mate", 0, 4)
    fan: float = constant(14.4, "further such push, by an unseen prey's distance", 0, 30)
    spread: float = constant(1.28, "weight of the other hunter in those pushes", 0, 3)
    room: float = constant(0.236, "the distance over which that weight fades", 0.05, 0.6)

    def act(self, seen: Seen) -> Array:
        is_scout = seen.one("own").predator_sight > 0.5
        return np.where(is_scout, self.scout(seen), self.hunt(seen))

    def scout(self, seen: Seen) -> Array:
        """Follow the prey and the hunters. A call is the place halved, and made longer by 0.5."""
        prey, position = seen.one("opponent_0"), EXTENT * as_complex(seen.position)
        motion = _unit(as_complex(prey.direction + sum(x.direction for x in seen.each("mate"))))
        run = self.foresight * STRIDE * as_complex(prey.velocity)
        place = self.outward * (position + _offset(prey)) + run
        return as_columns(motion, _unit(place) * (1 + np.minimum(abs(place) / EXTENT, 1)) / 2)

    def hunt(self, seen: Seen) -> Array:
        """Go by the calls. One's own is the position halved, and so shorter than the scout's."""
        prey, position = seen.one("opponent_0"), as_complex(seen.position)
        calls = np.array([as_complex(mate.message) for mate in seen.each("mate")])
        loud, soft = np.where(abs(calls[0]) > abs(calls[1]), calls, calls[::-1])
        called = EXTENT * (2 * loud - _unit(loud) - position)
        to = _Course(seen, np.where(prey.present, _offset(prey), called))
        crowd = self.spread * _crowd(EXTENT * (2 * soft - position) * to.into_frame, self.room)
        damping = np.where(prey.present, self.damping, self.damping / 2)
        match = self.lead * to.prey_velocity.imag - damping * to.velocity.imag
        aside = (self.inward + self.fan * (1 - prey.present) * to.distance) * (to.position + crowd)
        return as_columns(to.steer(to.prey_velocity.real / 2, match - aside.imag), position / 2)
