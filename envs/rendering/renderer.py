"""What an environment's `render` calls."""

import logging

import numpy as np

from swarmchase.utils.errors import choose

from ..scenario import Scenario
from ..snapshot import Snapshot
from .painter import SIZE, Painter
from .scene import Scene
from .window import Window, has_display

FPS = 30
MODES = ("human", "rgb_array")


class Renderer:
    """Draws one world of a scenario, step after step, as square pictures of `size` pixels.

    The mode `"human"` shows them in a window, at most `FPS` a second; `"rgb_array"` returns them
    and needs no display. Trails start afresh when a new episode begins or time goes back.
    """

    def __init__(self, scenario: Scenario, mode: str = "rgb_array", size: int = SIZE) -> None:
        self.mode = choose("render mode", mode, MODES)
        self._painter = Painter(scenario, size)
        self._window: Window | None = None
        self._has_complained = False

    def draw(self, snapshot: Snapshot) -> np.ndarray | None:
        """Draw a world. Under `"rgb_array"`, return a new array `[height, width, 3]` of bytes."""
        picture = self._painter.paint(Scene.of(snapshot))
        if self.mode == "rgb_array":
            return picture
        if self._window is None and has_display():
            self._window = Window(self._painter.size, FPS)
        if self._window is not None:
            self._window.show(picture)
        elif not self._has_complained:
            self._has_complained = True
            logging.getLogger("swarmchase").warning(
                "There is no display, so nothing is shown. Use render_mode='rgb_array'."
            )
        return None

    def close(self) -> None:
        """Close any window. Drawing again opens a new one."""
        if self._window is not None:
            self._window.close()
            self._window = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_window": None}
