"""The formulas of the set v1, and of other hunts of faster prey in a disc.

A vector is a complex number here, and a length is in arena radii. In the frame of a predator's
goal, the real part points at the goal and the imaginary part to the left.
"""

from typing import ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant

EXTENT = 85 / 70  # the unit of `position`: the radius with the soft wall
STRIDE = 8 * 0.5 / 70  # the way of one step at the prey's top speed
TOP_SPEED = 6 / 8  # a predator's, as it is observed
TURN = 0.5  # the angle by which it can turn in a step at that speed


def _complex(vectors: Array) -> Array:
    return vectors[:, :1] + 1j * vectors[:, 1:]


def _columns(vectors: Array) -> Array:
    return np.hstack([vectors.real, vectors.imag])


def _unit(vectors: Array) -> Array:
    return vectors / (abs(vectors) + 1e-9)


def _offset(other: Seen) -> Array:
    return 2 * other.distance * _complex(other.direction)


def _crowd(mate: Array, room: float) -> Array:
    """The direction to a mate, fading with its distance."""
    return _unit(mate) * np.exp(-abs(mate) / room)


class _Course:
    """What a predator sees, in the frame of the goal at the offset `goal`."""

    def __init__(self, seen: Seen, goal: Array) -> None:
        self.distance, self.into_frame = abs(goal), _unit(goal).conj()
        self.position = EXTENT * _complex(seen.position) * self.into_frame
        self.velocity = _complex(seen.velocity) * self.into_frame
        self.prey_velocity = _complex(seen.one("opponent_0").velocity) * self.into_frame

    def steer(self, ahead: Array, left: Array) -> Array:
        """The motion in the ego frame. The faster it nears its goal, the less a predator turns."""
        return _unit((1 + 0.5 * self.velocity.real + ahead + 1j * left) * self.into_frame.conj())


class _Ambush(_Course):
    """The course to where the prey will be: after `foresight` steps if it is beyond `reach`, and
    else after `near` steps for each radius of its distance."""

    def __init__(self, seen: Seen, reach: float, foresight: float, near: float = 0.0) -> None:
        prey, mates = seen.one("opponent_0"), seen.each("mate")
        offset = _offset(prey)
        self.range, self.is_far = abs(offset), abs(offset) > reach
        steps = np.where(self.is_far, foresight, near * self.range)
        super().__init__(seen, offset + steps * STRIDE * _complex(prey.velocity))
        self.far = self.is_far * self.distance
        self.prey_radius = abs(EXTENT * _complex(seen.position) + offset)
        self.outside = self.prey_radius * self.position.imag
        # How much farther the prey is than from the mate who is nearest to it.
        self.lag = self.range - np.min([abs(_offset(mate) - offset) for mate in mates], axis=0)
        self.runs = np.array([_complex(x.velocity) for x in mates]) * self.into_frame
        offsets = np.array([_offset(x) for x in mates]) * self.into_frame
        self.mates = offsets + STRIDE * (self.runs - self.velocity)
        # For each mate, the half turns to the left that would put the goal between the two.
        angles = np.angle(self.distance - self.mates)
        self.gaps = np.sign(angles) - angles / np.pi


class Corner(Formula):
    """Surround the place that the prey is running to, with the nearest predator on the side of the
    arena's centre. The nearer the prey, the more closely match its sideways motion.

    No built-in task has it. It is what `admit` finds for a user's hunt of three alike."""

    name: ClassVar[str] = "simple_corner"
    reach: float = constant(0.398, "the distance within which prey and mates are near", 0.2, 0.5)
    foresight: float = constant(2.85, "steps by which to lead a far prey", 0, 6)
    lead: float = constant(5.81, "weight of matching the sideways velocity, at contact", 1, 9)
    spread: float = constant(3.78, "weight of a close mate in the push to the side", 0, 5)
    fan: float = constant(5.51, "push from the mates and the wall, by the prey's distance", 0, 12)
    centre: float = constant(1.47, "pull to the arena's centre, by a far prey's distance", 0, 6)
    inside: float = constant(2.46, "weight of the wall in that push, against the mates", 0, 3)
    hurry: float = constant(3.51, "pull to a far prey, by the lag behind the nearest mate", 0, 7)

    def act(self, seen: Seen) -> Array:
        to = _Ambush(seen, self.reach, self.foresight, near=self.foresight)
        run, own = to.prey_velocity, to.velocity
        weight = 0.5 + self.lead * np.maximum(1 - 0.8 * to.range / self.reach, 0)
        match = weight * (run.imag * (1 + (run.real + (to.lag > 0)) / 2) - own.imag) - own.imag / 2
        apart = (to.gaps - self.spread * _crowd(to.mates, self.reach).imag).sum(axis=0)
        inward = self.inside * np.where(to.lag < 0, 2, 1) * to.outside
        aside = self.fan * to.distance * (apart - inward) + to.runs.imag.sum(axis=0) / 4
        hurry = np.where(to.is_far, self.hurry * to.lag, -run.real / 2)
        ahead = hurry + (own.real + (to.gaps**2).sum(axis=0)) / 2
        return _columns(to.steer(ahead - self.centre * to.far * to.position.real, match + aside))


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
        return _columns(to.steer(ahead, left + ~catches * detour))


class Pincer(Formula):
    """Close in on the place that the prey is running to, from the arena's centre and on either
    flank, at a set distance from the mate. Near the prey, charge and match its sideways motion."""

    name: ClassVar[str] = "simple_pincer"
    reach: float = constant(0.183, "the distance within which the prey is near", 0.1, 0.3)
    foresight: float = constant(3.78, "steps by which to lead the prey, a radius away", 0, 9)
    flank: float = constant(2.43, "push to the side of a far prey opposite the mate", 1, 4)
    inside: float = constant(3.11, "pull to the arena's centre while the prey is far", 1, 5)
    room: float = constant(0.412, "the distance to keep from the mate", 0.2, 0.6)
    charge: float = constant(2.7, "pull to a near prey", 1, 6)
    lead: float = constant(10.4, "weight of matching a near prey's sideways velocity", 5, 20)
    damping: float = constant(0.59, "weight of one's own velocity in that match", 0.3, 1)

    def act(self, seen: Seen) -> Array:
        opponent = seen.one("opponent_0")
        prey, mate = _offset(opponent), _offset(seen.one("mate_0"))
        run, own = _complex(opponent.velocity), _complex(seen.velocity)
        at = EXTENT * _complex(seen.position)
        distance, mates_distance = abs(prey), abs(prey - mate)
        lag = (distance - mates_distance) / (distance + mates_distance + 1e-9)
        goal = prey + self.foresight * distance * STRIDE * run
        way, goal_radius = _unit(goal), abs(at + goal)
        match = run * (1 + (run.real + lag) / 3) - self.damping * own
        # The nearer predator keeps more to the inner side, and so turns the prey along the wall.
        inward = self.inside * (1 - lag) * goal_radius * at
        aside = self.flank * _unit(goal - mate) - inward + match / 2
        spring = _unit(mate) * (1 - self.room / (abs(mate) + 1e-9))
        course = way * (goal_radius + 1j * (aside * way.conj()).imag)
        far = course + spring - self.inside * distance * at
        near = self.charge + 1j * self.lead * match.imag
        nearness = np.exp(-((distance / self.reach) ** 2))
        return _columns(_unit(nearness * near + (1 - nearness) * far + own.real))


class Glimpse(Formula):
    """At a glimpse of the prey, flank it if it is far and intercept it if it is near. While it is
    hidden, run abreast of the mate and keep off the wall. A turn that takes more than one step is
    kept in the speed: one or three notches below the top mean one or two more steps of turning
    towards the arena's centre, and two or four notches mean as many steps away from it."""

    name: ClassVar[str] = "simple_glimpse"
    reach: float = constant(0.573, "the distance within which the prey is near", 0.3, 0.9)
    flank: float = constant(2.65, "push inwards, and to the prey's side opposite the mate", 1, 6)
    room: float = constant(0.709, "the distance to keep from the mate", 0.4, 1)
    lead: float = constant(5.08, "pull to the course that intercepts a near prey", 2, 10)
    damping: float = constant(0.814, "weight of one's own velocity in that course", 0.5, 1.1)
    wall: float = constant(0.193, "how hard the wall turns a blind predator or the prey", 0, 0.6)
    align: float = constant(0.31, "a blind predator's pull to run abreast of the mate", 0, 0.7)
    notch: float = constant(0.0883, "the share of the top speed that one notch takes", 0.06, 0.13)

    def act(self, seen: Seen) -> Array:
        opponent, other = seen.one("opponent_0"), seen.one("mate_0")
        own, at, mate = _complex(seen.velocity), EXTENT * _complex(seen.position), _offset(other)
        prey, run = _offset(opponent), _complex(opponent.velocity)
        wall = self.wall * (at + prey) * abs(at + prey) ** 4  # at the prey, or else at oneself

        goal = prey + 2 * abs(prey) * STRIDE * run
        way, radius = _unit(goal), abs(at + goal)
        aside = self.flank * ((_unit(goal - mate) - radius * at) * way.conj()).imag
        spring = _unit(mate) * (1 - self.room / (abs(mate) + 1e-9))
        far = way * (radius + 1j * aside) + spring - self.flank * abs(prey) * at
        near = self.lead * (0.5 + 1j * (run - self.damping * own - wall).imag)
        nearness = np.exp(-((abs(prey) / self.reach) ** 2))

        notches = np.rint((1 - abs(own) / TOP_SPEED) / self.notch)
        steps = np.select([notches == n for n in (1, 2, 3, 4)], [1, -1, 2, -2])
        abreast = _complex(other.velocity) + _unit(mate) * np.tanh(2 * abs(mate) / self.room - 1)
        blind = np.exp(-1j * TURN * steps * np.sign(at.imag)) + self.align * abreast - wall
        course = np.where(opponent.present > 0, nearness * near + (1 - nearness) * far, blind)
        return _columns(self._one_step_of(course, own, at))

    def _one_step_of(self, course: Array, own: Array, at: Array) -> Array:
        """The motion that turns as far as a step allows, at the speed that tells the rest."""
        turn = np.angle(course * own.conj())
        rest = turn - np.clip(turn, -TURN, TURN)
        heading = _unit(course) * np.exp(-1j * rest)
        inwards = -np.sign(((at + STRIDE * own) * heading.conj()).imag)
        steps = np.clip(np.rint(inwards * rest / TURN), -2, 2)
        return heading * (1 - self.notch * (2 * abs(steps) - (steps > 0)))


class Split(Formula):
    """Choose the prey that will soon be near oneself, far from the mates and on the side of the
    arena's centre. Expect it to veer from the predators and the wall. Surround the place that it
    is running to, from the centre's side and opposite the mates who chase it. The nearer the prey,
    the more closely match its sideways motion; close to it, steer to cancel the predicted miss.
    Charge a prey that has slowed.

    The plain factors in `act` are rounded from a larger fit."""

    name: ClassVar[str] = "simple_split"
    reach: float = constant(0.4572, "the distance within which prey and mates are near", 0.3, 0.6)
    foresight: float = constant(3.479, "steps by which to lead a far prey", 1, 5)
    lead: float = constant(7.842, "weight of matching the sideways velocity, at contact", 2, 9)
    spread: float = constant(4.016, "weight of a close mate in the push to the side", 1, 6)
    fan: float = constant(8.099, "push from the mates and the wall, by the prey's distance", 2, 12)
    inside: float = constant(3.517, "weight of the wall in that push, against the mates", 1, 5)
    charge: float = constant(4.029, "pull to the goal, which doubles for a prey at rest", 1, 8)
    strike: float = constant(5.081, "weight of cancelling the predicted miss, at contact", 1, 10)

    def act(self, seen: Seen) -> Array:
        herd, pack = seen.each("opponent"), seen.each("mate")
        offsets, mates = (np.array([_offset(x) for x in team]) for team in (herd, pack))
        runs, moves = (np.array([_complex(x.velocity) for x in team]) for team in (herd, pack))
        own, at = _complex(seen.velocity), EXTENT * _complex(seen.position)
        soon = offsets + self.foresight * STRIDE * runs
        free = abs(soon - (mates + 2 * STRIDE * moves)[:, None]).min(axis=0)
        outward = (_unit(offsets) * at.conj()).real
        cost = abs(soon) + (abs(soon) - abs(offsets)) / 2 - free / 4 - outward / 3
        choice = np.where([x.present > 0 for x in herd], cost, np.inf).argmin(axis=0)
        prey, run = np.choose(choice, offsets), np.choose(choice, runs)

        near, ranges, radius = abs(prey) / self.reach, abs(prey - mates), abs(at + prey)
        lag, away = abs(prey) - ranges.min(axis=0), _unit(prey - mates)
        drift = STRIDE * (run - own)
        miss = prey + drift * np.clip(-(prey / (drift + 1e-9)).real, 0, self.foresight)
        strike = self.strike * miss / (abs(miss) + STRIDE / 2) * np.exp(-3 * near)
        fear = (away * np.exp(-4 * ranges)).sum(axis=0) + _unit(prey) * np.exp(-4 * abs(prey))
        run = run + (fear - (at + prey) * radius**3) / 4
        chasing = 1 + (away * moves.conj()).real

        goal = prey + self.foresight * np.where(near > 1, 1, 1.5 * abs(prey)) * STRIDE * run
        distance, way = abs(goal), _unit(goal)
        own, at, run, moves, mates = (x * way.conj() for x in (own, at, run, moves, mates))
        mates = mates + 1.5 * STRIDE * (moves - own)
        angles = np.angle(distance - mates)
        gaps = (np.sign(angles) - angles / np.pi) * np.exp(-ranges) * chasing
        crowd = _unit(mates).imag * np.exp(-1.5 * abs(mates) / self.reach)

        weight = 1 + self.lead * np.maximum(1 - 0.8 * near, 0)
        match = weight * (run.imag * (1 + run.real + (lag > 0) / 2) - own.imag)
        apart = (gaps - self.spread * crowd).sum(axis=0) - self.inside * radius * at.imag
        follow = 2 * (moves.imag * np.exp(-2 * ranges)).sum(axis=0) - own.imag / 2
        left = match + self.fan * distance * apart + follow
        hurry = (near > 1) * (2 * lag - distance * at.real) + (gaps**2).sum(axis=0) / 2
        ahead = self.charge * (2 - abs(run)) + 2 * own.real + hurry
        return _columns(_unit((ahead + 1j * left) * way + strike))
