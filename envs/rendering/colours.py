"""The palette, after Okabe and Ito, which stays distinct under colour blindness."""

import numpy as np

Colour = tuple[int, int, int]

BACKGROUND = (13, 18, 28)
GROUND = (22, 30, 45)
GRID = (34, 45, 65)
WIRE = (56, 71, 98)
OBSTACLE = (66, 78, 102)
WALL = (104, 122, 154)
TEXT = (232, 237, 245)
QUIET_TEXT = (156, 170, 194)

PREDATOR = (240, 150, 20)
PREY = (86, 180, 233)
CAPTURE = (255, 255, 255)
FOOD = (240, 228, 66)
NEST = (0, 158, 115)
# For the kinds of a team: warm ones for predators, cool ones for prey.
KINDS = {
    "predator": (PREDATOR, (226, 70, 60), (255, 224, 170), (214, 121, 177)),
    "prey": (PREY, (60, 200, 150), (140, 120, 245), (205, 235, 255)),
    "agent": (PREDATOR, PREY, TEXT, (168, 92, 190)),
}
SPEECH = (255, 255, 255)
# East, north, west and south.
_COMPASS = np.array([PREDATOR, (236, 236, 226), PREY, (168, 92, 190)])


def faded(colour: Colour | np.ndarray, strength: float | np.ndarray) -> np.ndarray:
    """Colours at a strength from 0, where they vanish into the ground, to 1."""
    return GROUND + np.subtract(colour, GROUND) * np.asarray(strength)[..., None]


def of_headings(headings: np.ndarray) -> np.ndarray:
    """A colour for each heading, so that an ordered flock has one hue."""
    quarters = np.arctan2(headings[:, 1], headings[:, 0]) / (np.pi / 2)
    return np.stack([np.interp(quarters, range(4), part, period=4) for part in _COMPASS.T], -1)
