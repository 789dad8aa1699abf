"""A formula with a memory, which follows the hidden prey of chase-search-v1 by dead reckoning.

Its eight constants were fitted against the training opponents. A vector is a complex number, a
length is in arena radii, and a velocity is a share of the prey's top speed.
"""

import numpy as np
from numpy import ndarray

from swarmchase.envs import make_batch
from swarmchase.experiments import score

TASK = "chase-search-v1"
REACH, FORESIGHT, FLANK, INSIDE = 0.18, 4.38, 2.2, 3.31
CENTRE, ROOM, LEAD, HORIZON = 5.05, 0.573, 3.15, 0.41
# The unit of `position`, the prey's way in a step, a predator's speed, and its change in a step.
EXTENT, STRIDE, SPEED, AGILITY = 85 / 70, 4 / 70, 6 / 8, 3 / 8


def unit(vector: ndarray) -> ndarray:
    return vector / (abs(vector) + 1e-9)


def course_to(
    prey: ndarray, run: ndarray, own: ndarray, at: ndarray, mate: ndarray, mates_run: ndarray
) -> ndarray:
    """Close in from the centre on the flank opposite the mate, and intercept a near prey."""
    distance, mates_distance, axis = abs(prey), abs(prey - mate), unit(prey)
    lag = (distance - mates_distance) / (distance + mates_distance + 1e-9)
    goal = prey + FORESIGHT * (distance - REACH) * STRIDE * run
    way, radius, match = unit(goal), abs(at + goal), (1 - lag) * run - own / 2
    aside = FLANK * unit(goal - mate) - INSIDE * (1 - lag) * radius * at + (mates_run - match) / 2
    spring = unit(mate) * (1 - ROOM / (abs(mate) + 1e-9))
    far = way * (FLANK * radius + 1j * (aside * way.conj()).imag) + spring - CENTRE * distance * at
    near = LEAD * axis * (1 + 1j * (match * axis.conj()).imag)
    nearness = np.exp(-((distance / REACH) ** 2))
    return unit(nearness * near + (1 - nearness) * far + own / 2)


class DeadReckoning:
    """The state is the prey's offset and heading, as they should be in the next observation."""

    def __init__(self) -> None:
        self.parts = make_batch(TASK).observation_layout

    def predict(
        self,
        observation: ndarray,
        state: ndarray | None = None,
        episode_start: ndarray | None = None,
        deterministic: bool = True,
    ) -> tuple[ndarray, ndarray]:
        parts = self.parts
        values = np.split(observation, np.cumsum(list(parts.values()))[:-1], axis=-1)
        seen = {name: x @ [1, 1j][: x.shape[-1]] for name, x in zip(parts, values, strict=True)}
        own, at = seen["velocity"], EXTENT * seen["position"]
        mate = 2 * seen["mate_0.distance"] * seen["mate_0.direction"]
        prey = 2 * seen["opponent_0.distance"] * seen["opponent_0.direction"]
        run = seen["opponent_0.velocity"]
        if state is not None:  # every episode starts with a glimpse, so none needs a fresh state
            prey, run = np.where(seen["opponent_0.present"] > 0, [prey, run], state)
        course = course_to(prey, run, own, at, mate, seen["mate_0.velocity"])

        change = SPEED * course - own
        next_own = own + unit(change) * np.minimum(abs(change), AGILITY)
        ahead = at + prey + HORIZON * run  # the prey turns away from the wall
        next_run = unit(run - 2 * ahead * np.maximum(abs(ahead) - 1, 0))
        next_prey = prey + STRIDE * (2 * run - next_run - (own + next_own) / 2)
        # Without a prey in view, the frame's first axis is one's own heading.
        state = np.array([next_prey, next_run]) * unit(next_own).conj()
        return np.stack([course.real, course.imag], axis=-1), state


if __name__ == "__main__":
    print(f"The score is {score(TASK, DeadReckoning(), references=False).mean:.3f}.")
