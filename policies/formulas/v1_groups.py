"""The formulas of the tasks in which a team shares out several targets: food, or a herd.

Vectors are complex numbers in the task's own units, with the axes `[animal, row, course]`.
"""

from typing import Any, ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import along, as_columns, as_complex, best_course, motions, ring
from .v1_escapes import HERD_SCALE, HERD_SPEED

# The foraging: half the box's side, the nest's radius, the guard's reach (within which mates also
# repel one another), a prey's top speed and acceleration, and the seconds of a step and an episode.
BOX, NEST, REACH, SPEED, ACCELERATION, STEP, DURATION = 32.0, 4.0, 5.0, 3.0, 4.5, 0.5, 60.0
HERD_STEP = 0.25  # the seconds of a step in the herd


def _offset(thing: Seen) -> Array:
    return 2 * BOX * as_complex(thing.direction * thing.distance)


def _in_box(seen: Seen, offsets: Array) -> Array:
    """The offsets at which the walls would stop a forager."""
    place = -np.sqrt(2) * BOX * as_complex(seen.centre)
    axis = np.exp(1j * np.angle(as_complex(seen.one("wall").direction)))
    ahead = (place + offsets) / axis
    return (ahead.real.clip(-BOX, BOX) + 1j * ahead.imag.clip(-BOX, BOX)) * axis - place


class Lure(Formula):
    """Press towards the food from different sides of the guard, just out of its reach, so that
    whoever it chases draws it off for the others. Go home when full, or when time runs short."""

    name: ClassVar[str] = "simple_lure"
    horizon: float = constant(0.958, "seconds for which a course is foreseen", 0.6, 1.8)
    margin: float = constant(5.99, "distance from the guard at which its risk is 1", 5, 7.5)
    blur: float = constant(0.285, "distance over which that risk fades", 0.05, 0.5)
    foresight: float = constant(0.827, "weight of the guard's velocity in foreseeing it", 0.2, 1.4)
    flank: float = constant(2.72, "push to the side of the guard that the mates are not on", 0, 10)
    spread: float = constant(9.56, "push away from the mates", 0, 16)
    momentum: float = constant(0.4, "weight of one's own velocity", 0, 1.5)
    pace: float = constant(2.37, "the speed that is counted on for the last way home", 1, 3)

    def act(self, seen: Seen) -> Array:
        guard, nest, food = (_offset(seen.one(x)) for x in ("opponent_0", "nest", "food"))
        mates, velocities = motions(seen, "mate", BOX, SPEED)
        velocity, has_food = SPEED * as_complex(seen.velocity), seen.one("food").present > 0
        is_late = abs(nest) > self.pace * DURATION * (1 - seen.time)
        goes_home = (seen.load == 1) | (seen.load > 0) & (is_late | ~has_food)
        goal = np.where(goes_home, nest, np.where(has_food, food, guard))
        courses, near = np.r_[ring(16), ring(8) / 2], mates + STEP / 2 * (velocities - velocity)
        pushed = courses - np.sign((np.sign(near) * np.maximum(REACH - abs(near), 0)).sum(0))
        wanted = SPEED * np.sign(pushed) * np.clip(abs(pushed), abs(courses), 1)
        turn_time = abs(velocity - wanted) / ACCELERATION + 1e-9
        guard_velocity = self.foresight * SPEED * as_complex(seen.one("opponent_0").velocity)
        cost: Any = 0
        for time in (STEP, self.horizon):
            turning = np.minimum(time, turn_time)
            drift = (velocity - wanted) * turning * (1 - turning / (2 * turn_time))
            ahead = _in_box(seen, time * wanted + drift)
            gap = ahead - guard - time * guard_velocity
            risk = np.exp((self.margin - abs(gap)).astype(float) / self.blur)
            cost = cost + risk * (abs(ahead - nest) > NEST)
        beside = np.exp(-abs(mates - guard) / BOX) * along(np.sign(mates - guard), np.sign(gap))
        crowd = np.exp(-abs(mates + self.horizon * velocities - ahead) / REACH)
        cost = cost + (self.spread * crowd + self.flank * ~goes_home * beside).sum(0)
        keeping = self.momentum * along(courses, velocity / SPEED)
        return best_course(courses, keeping - cost - abs(ahead - goal))


class Split(Formula):
    """Take a prey that is near, ahead, coming closer and among others, and that no mate is close
    to. Steer hard at a point just ahead of it, and run abreast of a close mate to meet a dodge."""

    name: ClassVar[str] = "simple_split"
    lead: float = constant(0.223, "seconds by which to lead a prey", 0, 0.5)
    foresight: float = constant(0.117, "further such seconds, by its speed away", -0.05, 0.3)
    dodge: float = constant(0.0907, "shift of the aim against a close mate's velocity", -0.1, 0.2)
    turn: float = constant(2.57, "cost of a radian of turning, by a prey's closeness", 0, 6)
    throng: float = constant(2.05, "preference for a prey with others around it", 0, 6)
    gain: float = constant(7.03, "radians of steering for each radian off the aim", 3, 12)
    spread: float = constant(0.966, "push to the side, away from the mates", 0, 2)
    room: float = constant(0.717, "the distance over which that push fades", 0.3, 1.2)

    def act(self, seen: Seen) -> Array:
        prey, flights = motions(seen, "opponent", HERD_SCALE, HERD_SPEED)
        mates, velocities = motions(seen, "mate", HERD_SCALE, HERD_SPEED)
        heading, away = as_complex(seen.heading), along(flights, np.sign(prey))
        near = mates - HERD_STEP * HERD_SPEED * as_complex(seen.velocity)
        crowd = self.spread * (np.sign(near) * np.exp(-abs(near) / self.room)).sum(0)
        pressed = np.exp(-abs(prey - mates[:, None]))
        aims = prey + (self.lead + self.foresight * away) * flights
        aims = aims - self.dodge * (pressed * velocities[:, None]).sum(0)
        errors = np.angle(aims * heading.conj() * (1 - 1j * along(crowd, 1j * np.sign(prey))))
        way = abs(prey) + away + (0.5 + self.turn / (abs(prey) + 0.5)) * abs(errors)
        cost = way + pressed.sum(0) - self.throng * np.exp(-abs(prey - prey[:, None]) / 2).sum(0)
        target = np.where(abs(prey) < HERD_SCALE, cost, np.inf).argmin(0)
        error = np.take_along_axis(errors, target[None], 0)[0]
        course = heading * np.exp(1j * np.clip(self.gain * error, -np.pi / 2, np.pi / 2))
        return as_columns(course) / np.maximum(abs(course), 1)
