"""An episode's scenes, kept in bounded memory, and their pictures at any pace."""

import bisect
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
        if self._steps % self._spacing == 0 or not batch.running.any():
            if len(self.scenes) >= self._room + self._room % 2:
                self.scenes, self._spacing = self.scenes[::2], 2 * self._spacing
            self.scenes.append(Scene.of(batch.snapshot(0)))
            if self._progress is not None:
                self._progress(self._steps, batch.max_cycles)
        self._steps += 1

    @property
    def duration(self) -> float:
        """The episode's length in simulated time."""
        return self.scenes[-1].time

    def natural_pace(self, longest: float) -> float:
        """The simulated time to show in a second: easy to follow, if it then fits `longest`."""
        painter = self._painter()
        painter.follow(self.scenes[0])
        return max(painter.time_to_cross(_STRIDE), self.duration / longest)

    def pictures(self, times: np.ndarray, trail: float = 1.0) -> Iterator[np.ndarray]:
        """A picture of each of some increasing times, between the steps too."""
        painter, scenes, passed = self._painter(trail), self.scenes, 0
        stage = self.scenario.stage()
        for time in times:
            upto = bisect.bisect_right(scenes, time, key=lambda scene: scene.time)
            for scene in scenes[passed:upto]:
                painter.follow(scene)
            passed, later = upto, scenes[min(upto, len(scenes) - 1)]
            yield painter.paint(scenes[upto - 1].towards(later, float(time), stage))

    def _painter(self, trail: float = 1.0) -> Painter:
        return Painter(self.scenario, self.pixels, self._note, trail)


def _brief(name: str) -> str:
    return name if len(name) <= 26 else f"{name[:12]}…{name[-12:]}"
