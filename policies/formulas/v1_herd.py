"""The formula of `herd-hunt-v1`."""

from typing import ClassVar

import numpy as np

from ..simple import Array, Formula, Seen, constant
from .plane import along, as_columns, as_complex, motions

# The scale of distances, the highest top speed (a prey's is 1), and the seconds of a step.
HERD_SCALE, HERD_SPEED, HERD_STEP = 30.0, 1.8, 0.25
# The lowest top speed of a predator, and the seconds in which it turns by a radian.
HERD_SLOW, HERD_TURN = 1.4, 0.8


class Split(Formula):
    """Take a prey that is soon overtaken, outside the turning circle and among others, and that no
    mate is close to. Steer at a point ahead of it, the harder the nearer it is, and run abreast of
    a close mate to meet a dodge. A slow predator aims farther ahead than a fast one."""

    name: ClassVar[str] = "simple_split"
    lead: float = constant(0.12, "seconds by which to lead a prey, times one's edge", 0, 0.3)
    foresight: float = constant(0.154, "further such seconds, by its speed away", -0.05, 0.3)
    dodge: float = constant(0.111, "shift of the aim against a close mate's velocity", -0.1, 0.2)
    turn: float = constant(1.21, "cost of a radian of turning, and of too tight a turn", 0, 4)
    throng: float = constant(1.88, "preference for a prey with others around it", 0, 6)
    gain: float = constant(15.4, "radians of steering for each off the aim, at contact", 6, 24)
    spread: float = constant(0.836, "push to the side, away from the mates", 0, 2)
    room: float = constant(0.826, "the distance over which that push fades", 0.3, 1.2)

    def act(self, seen: Seen) -> Array:
        prey, flights = motions(seen, "opponent", HERD_SCALE, HERD_SPEED)
        mates, velocities = motions(seen, "mate", HERD_SCALE, HERD_SPEED)
        heading, own = as_complex(seen.heading), HERD_SPEED * as_complex(seen.velocity)
        speed, distance = np.maximum(abs(own), HERD_SLOW), abs(prey)
        edge, away = speed - 1, along(flights, np.sign(prey))  # its edge in speed over a prey
        near = mates - HERD_STEP * own
        crowd = self.spread * (np.sign(near) * np.exp(-abs(near) / self.room)).sum(0)
        aside = along(crowd, 1j * np.sign(prey)) * (1 + np.minimum(distance / 3, 1))
        pressed = np.exp(-abs(prey - mates[:, None]))
        aims = prey + (self.lead / edge + self.foresight * away) * flights
        aims = (aims - self.dodge * (pressed * velocities[:, None]).sum(0)) * heading.conj()
        errors, radius = np.angle(aims * (1 - 1j * aside)), HERD_TURN * speed
        tight = np.maximum(1 - np.hypot(aims.real, abs(aims.imag) - radius) / radius, 0)
        way = distance / edge / 2 + away + self.turn * (abs(errors) + 2 * tight)
        others = np.exp(-abs(prey - prey[:, None]) / 2).sum(0)
        cost = way + 2 * pressed.sum(0) - self.throng * others
        target = np.where(distance < HERD_SCALE, cost, np.inf).argmin(0)
        error = np.take_along_axis(errors / (1 + distance), target[None], 0)[0]
        course = heading * np.exp(1j * np.clip(self.gain * error, -np.pi / 2, np.pi / 2))
        return as_columns(course) / np.maximum(abs(course), 1)
