"""The formulas of the escape tasks. Each foresees a ring of courses, and takes the best.

Vectors are complex numbers in the task's own units, with the axes `[animal, row, course]`.
"""

from typing import Any, ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import along, as_complex, best_course, motions, ring

# The chase: the wall and the hard stop behind it, the top speeds, and the limit on acceleration.
WALL, EXTENT, PREY_SPEED, PREDATOR_SPEED, ACCELERATION = 70.0, 85.0, 7.0, 6.0, 6.0
# The herd: the scale of distances, the highest top speed (a prey's is 1), and the turning times.
HERD_SCALE, HERD_SPEED, PREY_TURN, PREDATOR_TURN = 30.0, 1.8, 0.25, 0.8


def _turned(heading: Array, course: Array, time: Any) -> Array:
    """The heading of a prey of the herd that has turned to `course` for `time`."""
    share = np.tanh(time / (2 * PREY_TURN))
    return (heading + share * course) / (1 + share * course.conj() * heading)


class Slip(Formula):
    """Run laps of the arena, on the course that stays longest out of the predators' reach."""

    name: ClassVar[str] = "simple_slip"
    horizon: float = constant(2.57, "seconds for which a course is foreseen", 1.5, 6)
    pace: float = constant(3.09, "speed at which a predator's reach grows", 1, 6)
    reach: float = constant(1.36, "a predator's reach at the start", 0, 4)
    blur: float = constant(0.338, "margin over which a predator's risk fades at first", 0.1, 1)
    agility: float = constant(7.41, "the acceleration that is counted on in a turn", 4, 12)
    steepness: float = constant(6.85, "the power with which the wall's risk grows", 2, 12)
    momentum: float = constant(-0.039, "weight of one's own velocity", -0.2, 0.2)
    circling: float = constant(0.199, "weight of running clockwise round the centre", -0.5, 0.5)

    def act(self, seen: Seen) -> Array:
        place, velocity = EXTENT * as_complex(seen.position), as_complex(seen.velocity)
        offsets, velocities = motions(seen, "opponent", WALL, PREY_SPEED)
        courses, inertia = ring(24), PREDATOR_SPEED / ACCELERATION
        excess = PREY_SPEED * (velocity - courses)
        turn_time = abs(excess) / self.agility + 1e-9
        risk: Any = 0
        lifetime: Any = 1e-30
        for share in np.linspace(0, 1, 9)[1:].tolist():
            time = self.horizon * share**2
            turning, coasting = np.minimum(time, turn_time), inertia * np.tanh(time / inertia)
            drift = excess * turning * (1 - turning / (2 * turn_time))
            ahead = place + PREY_SPEED * time * courses + drift
            within = ahead * (WALL / np.maximum(abs(ahead), WALL))
            gaps = abs(place + offsets + coasting * velocities - within)
            lack = (self.reach + self.pace * (time - coasting) - gaps) / self.blur / (1 + share)
            risk = risk + np.exp(lack).sum(0) + (2 * abs(ahead) / (WALL + EXTENT)) ** self.steepness
            lifetime = lifetime + np.exp(-risk)
        wish = self.momentum * velocity - self.circling * 1j * place / WALL
        return best_course(courses, np.log(lifetime) + along(courses, wish))


class Jink(Formula):
    """Take the course on which predators that turn as hard as they can would miss most widely.
    Prefer to end up behind them, to cut across their sideways motion, and to leave the mates."""

    name: ClassVar[str] = "simple_jink"
    horizon: float = constant(1.42, "seconds for which a course is foreseen", 0.8, 2.2)
    lead: float = constant(0.406, "how far ahead a predator aims, by its distance", 0, 1.2)
    blur: float = constant(0.179, "miss over which a predator's risk fades", 0.08, 0.4)
    discount: float = constant(1.84, "rate at which later risks count less", 0, 4)
    behind: float = constant(0.0318, "weight of ending up behind a predator", 0, 0.08)
    cut: float = constant(0.005, "push against a predator's sideways motion", -0.01, 0.03)
    scatter: float = constant(0.021, "push away from the mates", 0, 0.06)

    def act(self, seen: Seen) -> Array:
        offsets, velocities = motions(seen, "opponent", HERD_SCALE, HERD_SPEED)
        mates, heading = motions(seen, "mate", HERD_SCALE, HERD_SPEED)[0], as_complex(seen.heading)
        sideways = 1j * np.sign(along(velocities, 1j * offsets)) * offsets
        shunned = self.cut * (sideways / (abs(offsets) ** 2 + 1e-9)).sum(0)
        shunned = shunned + self.scatter * (np.sign(mates) / (1 + abs(mates))).sum(0)
        courses, facing, legs = ring(16) * heading, np.sign(velocities), 5
        cost, half = along(courses, shunned), self.horizon / legs / 2
        for leg in range(1, legs + 1):
            error = np.angle((self.lead * abs(offsets) * heading - offsets) * facing.conj())
            angle = np.clip(error, -half / PREDATOR_TURN, half / PREDATOR_TURN)
            turn, heading = np.cos(angle) + 1j * np.sin(angle), _turned(heading, courses, half)
            travel = 2 * half * (abs(velocities) * facing * turn - heading)
            nearest = np.clip(-along(offsets, travel) / (abs(travel) ** 2 + 1e-9), 0, 1)
            miss, time = abs(offsets + nearest * travel), self.horizon * leg / legs
            cost = cost + np.exp(-miss / self.blur - self.discount * time).sum(0)
            offsets, facing = offsets + travel, facing * turn**2
            heading = _turned(heading, courses, half)
        astern = along(np.sign(offsets), facing) / (1 + abs(offsets))
        return best_course(courses, self.behind * astern.sum(0) - cost)
