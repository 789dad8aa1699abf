"""The recent past: where the agents were, and when each was caught."""

from collections import deque

import numpy as np

from . import colours
from .camera import Camera
from .canvas import Canvas
from .scene import Scene, offsets

# All trails together have at most this many pieces, so that a large flock draws quickly.
_PIECES = 4000


class Trails:
    """The trails of one episode. `length` is that of the fastest agent's, in the picture."""

    def __init__(self, scene: Scene, length: float) -> None:
        self.length, self.latest = length, scene
        self.caught_at = np.where(scene.alive, np.inf, scene.time)
        self._pieces = min(_PIECES // len(scene.alive), round(length / 3))
        self._past: deque[Scene] = deque([scene], self._pieces + 1)

    def continues_with(self, scene: Scene) -> bool:
        """Whether a scene belongs to the same episode, and is not earlier than the last."""
        return scene.episode == self.latest.episode and scene.time >= self.latest.time

    def add(self, scene: Scene, duration: float) -> None:
        """Take in the next scene, for trails that last `duration`."""
        self.latest = scene
        self.caught_at[~scene.alive & np.isinf(self.caught_at)] = scene.time
        if (scene.time - self._past[-1].time) * self._pieces >= duration:
            self._past.append(scene)

    def draw(self, canvas: Canvas, camera: Camera, tints: np.ndarray, duration: float) -> None:
        """Draw each agent's trail in its colour, fading with age."""
        now = self.latest
        scenes = [*(x for x in self._past if 0 < now.time - x.time < duration), now]
        if self._pieces < 2 or len(scenes) < 2:
            return
        places = np.stack([scene.positions for scene in scenes])
        ends = places[1:]
        starts = ends - offsets(camera.stage, places[:-1], ends)  # never across a torus
        times = np.array([scene.time for scene in scenes])
        freshness = 1 - (now.time - (times[1:] + times[:-1]) / 2) / duration
        is_few = len(tints) <= 30
        shades = colours.faded(tints, (0.85 if is_few else 0.5) * freshness[:, None])
        canvas.lines(camera.project(starts), camera.project(ends), shades, 2.0 if is_few else 1.0)
