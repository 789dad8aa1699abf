"""The formula of `herd-hunt-v1`."""

from typing import ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import along, as_columns, as_complex, motions

# The scale of distances, the highest top speed (a prey's is 1), and the seconds of a step.
HERD_SCALE, HERD_SPEED, HERD_STEP = 30.0, 1.8, 0.25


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
