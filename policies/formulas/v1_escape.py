"""The formula of `chase-escape-v1`, which foresees a ring of courses and takes the best."""

from typing import Any, ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import along, as_complex, best_course, motions, ring

# The wall and the hard stop behind it, the top speeds, and the limit on acceleration.
WALL, EXTENT, PREY_SPEED, PREDATOR_SPEED, ACCELERATION = 70.0, 85.0, 7.0, 6.0, 6.0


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
