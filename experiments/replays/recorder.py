"""An episode's scenes, kept in bounded memory, and their pictures at any pace."""

import abc
import bisect
import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.rendering.painter import Painter
from swarmchase.envs.rendering.scene import Scene
from swarmchase.policies import Match
from swarmchase.utils.common import Progress

from ..figures import cut
from ..wording import Wording
from .track_figure import Drawing

MOST_SCENES, MOST_ROWS = 4096, 5_000_000
# At its natural pace, the fastest agent covers this much of the picture, 600 wide, in a second.
STRIDE = 110.0


class Film(abc.ABC):
    """An episode of `crowd` agents, which can be drawn in pictures of a side of `pixels`."""

    pixels: int
    crowd: int

    @property
    @abc.abstractmethod
    def times(self) -> list[float]:
        """The time of each moment that was kept, from 0."""

    @abc.abstractmethod
    def natural_pace(self, longest: float) -> float:
        """The time to show in a second: easy to follow, if it then fits `longest`."""

    @abc.abstractmethod
    def projector(self, trail: float = 1.0) -> Callable[[float], np.ndarray]:
        """A function from a time to its picture. `trail` stretches the trails."""

    @abc.abstractmethod
    def drawing(self) -> Drawing:
        """What the figure of the tracks shows."""

    @property
    def duration(self) -> float:
        """The episode's length in time."""
        return self.times[-1]

    def pictures(self, times: np.ndarray, trail: float = 1.0) -> Iterator[np.ndarray]:
        """A picture of each of some increasing times."""
        return map(self.projector(trail), times.tolist())


class EpisodeRecorder(Film):
    """A watcher for `play_out` that keeps evenly spaced scenes of one world, and the last.

    When it is full it drops every other scene, and from then on keeps half as many.
    """

    def __init__(
        self, scenario: Scenario, players: Mapping[str, str], pixels: int, progress: Progress | None
    ) -> None:
        self.scenario, self.pixels, self.crowd = scenario, pixels, sum(scenario.teams.values())
        self.title = str(scenario.task or scenario.name)
        self.scenes: list[Scene] = []
        names = " vs ".join(cut(name, 26) for name in players.values())
        self._note = names if len(players) > 1 else f"played by {names}"
        rows = self.crowd + scenario.stage().n_items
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
    def times(self) -> list[float]:
        return [scene.time for scene in self.scenes]

    def natural_pace(self, longest: float) -> float:
        painter = self.painter()
        painter.follow(self.scenes[0])
        return max(painter.time_to_cross(STRIDE), self.duration / longest)

    def projector(self, trail: float = 1.0) -> Callable[[float], np.ndarray]:
        return Projector(self, trail).picture

    def drawing(self) -> Drawing:
        last = self.scenes[-1]
        scenario = self.scenario.at(last.parameters)
        teams = np.repeat(list(scenario.teams), list(scenario.teams.values()))
        discs = {
            "obstacle": (last.obstacles, scenario.surroundings().obstacle_radius),
            "nest": (last.nest[None], getattr(scenario, "nest_radius", 0)),
        }
        return Drawing(
            self.title,
            self._note,
            Wording.of(scenario).units,
            scenario.stage(),
            np.array(self.times),
            teams,
            np.stack([scene.positions for scene in self.scenes]),
            np.stack([scene.alive for scene in self.scenes]),
            discs,
            last.food[~last.delivered],
        )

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
