"""Where a place in the world appears in the picture."""

import math

import numpy as np

from swarmchase.physics.world import DISC, OPEN, TORUS

from ..description import Stage
from .canvas import SIDE

# The world is drawn between a header and a footer of this height.
MARGIN = 44.0
MIDDLE, HALF = SIDE / 2, SIDE / 2 - MARGIN - 2
_TURN, _TILT = math.radians(-25), math.radians(26)
# Rows: the directions in the world of the picture's right, of its top, and of the viewer.
_OBLIQUE = np.array(
    [[1, 0, 0], [0, math.sin(_TILT), math.cos(_TILT)], [0, -math.cos(_TILT), math.sin(_TILT)]]
) @ np.array(
    [[math.cos(_TURN), -math.sin(_TURN), 0], [math.sin(_TURN), math.cos(_TURN), 0], [0, 0, 1]]
)


def is_open(stage: Stage) -> bool:
    """Whether the arena has no bounds to draw."""
    return stage.arena == OPEN or not math.isfinite(stage.size)


class Camera:
    """A parallel projection that shows all within `reach` of `centre`: from above, or obliquely.

    It stands still over a bounded arena, and in the open it follows the agents.
    """

    def __init__(self, stage: Stage) -> None:
        self.stage, self.centre = stage, np.zeros(stage.dim)
        self._axes = _OBLIQUE if stage.dim == 3 else np.eye(3, 2)
        if is_open(stage):
            self.reach = stage.scale
        elif stage.arena == TORUS:
            self.reach = stage.size / 2
            self.centre += self.reach
        else:
            self.reach = stage.size + 2 * stage.wall_width

    @property
    def zoom(self) -> float:
        """The length in the picture of one unit of the world."""
        is_cube = self.stage.dim == 3 and not is_open(self.stage) and self.stage.arena != DISC
        return HALF / self.reach / (1.5 if is_cube else 1.0)

    @property
    def towards_viewer(self) -> np.ndarray:
        """The direction in the world that points out of the picture; zero in two dimensions."""
        return self._axes[2]

    def follow(self, positions: np.ndarray, haste: float) -> None:
        """Go a share of the way to the best view of the positions, and keep them all in sight."""
        if is_open(self.stage) and len(positions):
            middle = (positions.min(axis=0) + positions.max(axis=0)) / 2
            self.centre = self.centre + haste * (middle - self.centre)
            spread = float(np.linalg.norm(positions - self.centre, axis=1).max())
            wanted = max(1.4 * spread, self.stage.scale / 4)
            self.reach = max(self.reach + haste * (wanted - self.reach), 1.1 * spread)

    def along(self, vectors: np.ndarray) -> np.ndarray:
        """Directions in the world as directions in the picture."""
        return vectors @ self._axes[:2].T * (1, -1)

    def project(self, positions: np.ndarray) -> np.ndarray:
        """Places in the world as places in the picture."""
        return MIDDLE + self.zoom * self.along(positions - self.centre)

    def nearness(self, positions: np.ndarray) -> np.ndarray:
        """How far places lie towards the viewer, from −1 to 1; 0 in two dimensions."""
        return np.clip((positions - self.centre) @ self._axes[2] / self.reach, -1, 1)

    def grounded(self, positions: np.ndarray) -> np.ndarray:
        """The places on the level plane through the centre, straight above or below."""
        level = positions.copy()
        level[..., 2:] = self.centre[2:]
        return level

    @property
    def ruler(self) -> float:
        """A round length, of which a few fit across the view: the grid's spacing."""
        most = self.reach / 2.4
        power = 10.0 ** math.floor(math.log10(most))
        return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
