"""Episodes in a window, under the control of the keyboard."""

import bisect
import math
import time
from collections.abc import Callable

import numpy as np

from swarmchase.envs.rendering.captions import STATUS_HEIGHT, status_bar
from swarmchase.envs.rendering.window import Window
from swarmchase.utils.common import Progress

from .sources import Footage

FPS = 30
KEYS = {
    "Space": "pause",
    "Left, Right": "step",
    "Up, Down": "speed",
    "R": "restart",
    "N, P": "episode",
    "Esc": "close",
}
# A window in which no key was pressed closes this many seconds after the episode's end.
_WAIT = 5
_FASTEST = 32


class _ClosedError(Exception):
    """The window was closed while an episode was being played."""


class Viewer:
    """Shows `footage` at `pace`. `load` gives another of the `episodes`, and reports progress."""

    def __init__(
        self, footage: Footage, pace: float, load: Callable[[int, Progress], Footage], episodes: int
    ) -> None:
        self._pace, self._load, self._episodes = pace, load, episodes
        self.speed, self._is_touched = 1.0, False
        self._status = ""
        self._begin(footage)

    def _begin(self, footage: Footage) -> None:
        self.footage, self._projector = footage, footage.recorder.projector()
        self._times = footage.recorder.times
        self.time, self.is_paused, self._rested, self._drawn_time = 0.0, False, 0, math.nan

    def run(self) -> Footage:
        """Show the window until it is closed, and return the episode that it showed last."""
        pixels = self.footage.recorder.pixels
        self._window = Window(pixels, FPS, round(STATUS_HEIGHT * pixels))
        try:
            while self._window.is_open and self._rested < _WAIT * FPS:
                if self._drawn_time != self.time:
                    self._picture, self._drawn_time = self._projector(self.time), self.time
                for key in self._show(self._picture, self._state()):
                    self._press(key)
                if self._drawn_time == self.time:
                    self._advance()
        except _ClosedError:
            pass
        finally:
            self._window.close()
        return self.footage

    def _show(self, picture: np.ndarray, state: str) -> list[str]:
        if state != self._status:
            self._window.bar, self._status = status_bar(len(picture), state, KEYS), state
        return self._window.show(picture)

    def _state(self) -> str:
        doing = "paused" if self.is_paused else "playing"
        if self.time >= self._times[-1]:
            left = math.ceil(_WAIT - self._rested / FPS)
            doing = (
                "ended" if self._is_touched else f"ended; closes in {left} s unless you press a key"
            )
        speed = f"{self.speed:g}" if self.speed >= 1 else f"1/{1 / self.speed:g}"
        return f"episode {self.footage.episode:,}  ·  speed × {speed}  ·  {doing}"

    def _advance(self) -> None:
        if self.time >= self._times[-1]:
            self._rested += not self._is_touched
        elif not self.is_paused:
            self.time = min(self.time + self._pace * self.speed / FPS, self._times[-1])

    def _press(self, key: str) -> None:
        self._is_touched, self._rested, times = True, 0, self._times
        if key == "space":
            self.is_paused = not self.is_paused
        elif key in ("left", "right"):
            later, earlier = (
                bisect.bisect(times, self.time),
                bisect.bisect_left(times, self.time) - 1,
            )
            at = min(later, len(times) - 1) if key == "right" else max(earlier, 0)
            self.time, self.is_paused = times[at], True
        elif key in ("up", "down"):
            self.speed = min(max(self.speed * (2 if key == "up" else 0.5), 1 / _FASTEST), _FASTEST)
        elif key == "r":
            self.time, self.is_paused = 0.0, False
        elif key in ("n", "p"):
            self._turn_to(self.footage.episode + (1 if key == "n" else -1))

    def _turn_to(self, episode: int) -> None:
        """Load an episode, and meanwhile keep the window able to close."""
        last_look = -math.inf

        def progress(done: int, total: int) -> None:
            nonlocal last_look
            if time.monotonic() - last_look > 0.25:
                self._show(self._picture, f"preparing episode {episode:,} …")
                last_look = time.monotonic()
            if not self._window.is_open:
                raise _ClosedError

        if 0 <= episode < self._episodes:
            self._begin(self._load(episode, progress))
