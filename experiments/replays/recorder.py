"""An episode's scenes, kept in bounded memory, and their pictures at any pace."""

import bisect
import math
from collections.abc import Iterator, Mapping

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.rendering.painter import Painter
from swarmchase.envs.rendering.scene import Scene
from swarmchase.policies import Match
from swarmchase.utils.common import Progress

MOST_SCENES, MOST_ROWS = 4096, 5_000_000
# At its natural pace, the fastest agent covers this much of the picture, 600 wide, in a second.
_STRIDE = 110.0


class EpisodeRecorder:
    """A watcher for `play_out` that keeps evenly spaced scenes of one world, and the last.

    When it is full it drops every other scene, and from then on keeps half as many.
    """

    def __init__(
        self, scenario: Scenario, players: Mapping[str, str], pixels: int, progress: Progress | None
    ) -> None:
        self.scenario, self.pixels = scenario, pixels
        self.scenes: list[Scene] = []
        names = " vs ".join(_brief(name) for name in players.values())
        self._note = names if len(players) > 1 else f"played by {names}"
        rows = sum(scenario.teams.values()) + scenario.stage().n_items
        self._room = min(max(MOST_ROWS // rows, 8), MOST_SCENES)
        self._steps, self._spacing, self._progress = 0, 1, progress

    def __call__(self, match: Match) -> None:
        batch = match.batch
        if self.wants(is_last=not batch.running.any()):
            self.scenes.append(Scene.of(batch.snapshot(0)))
            if self._progress is not None:
                self._progress(self._steps - 1, batch.max_cycles)

    def wants(self, is_last: bool) -> bool:
        """Count a step. If its scene is to be added to `scenes`, make room for it and say so."""
        is_wanted, self._steps = self._steps % self._spacing == 0 or is_last, self._steps + 1
        if is_wanted and len(self.scenes) >= self._room + self._room % 2:
            self.scenes, self._spacing = self.scenes[::2], 2 * self._spacing
        return is_wanted

    @property
    def duration(self) -> float:
        """The episode's length in simulated time."""
        return self.scenes[-1].time

    def natural_pace(self, longest: float) -> float:
        """The simulated time to show in a second: easy to follow, if it then fits `longest`."""
        painter = self.painter()
        painter.follow(self.scenes[0])
        return max(painter.time_to_cross(_STRIDE), self.duration / longest)

    def pictures(self, times: np.ndarray, trail: float = 1.0) -> Iterator[np.ndarray]:
        """A picture of each of some increasing times, between the steps too."""
        return map(Projector(self, trail).picture, times.tolist())

    def painter(self, trail: float = 1.0) -> Painter:
        """A painter for this episode, which has seen none of it."""
        return Painter(self.scenario, self.pixels, self._note, trail)


class Projector:
    """Draws an episode at any time, with the trails and the camera that lead up to it."""

    def __init__(self, recorder: EpisodeRecorder, trail: float = 1.0) -> None:
        self._recorder, self._trail, self._time = recorder, trail, math.inf

    def picture(self, time: float) -> np.ndarray:
        """The picture of a time. Going back is slower, as it follows the episode from its start."""
        if time < self._time:
            self._painter, self._passed = self._recorder.painter(self._trail), 0
        painter, scenes = self._painter, self._recorder.scenes
        upto = max(bisect.bisect_right(scenes, time, key=lambda scene: scene.time), 1)
        for scene in scenes[self._passed : upto]:
            painter.follow(scene)
        self._time, self._passed, later = time, upto, scenes[min(upto, len(scenes) - 1)]
        return painter.paint(scenes[upto - 1].towards(later, time, painter.camera.stage))


def _brief(name: str) -> str:
    return name if len(name) <= 26 else f"{name[:12]}…{name[-12:]}"
