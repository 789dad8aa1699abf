"""Putting a picture together, layer by layer."""

import math
from collections.abc import Mapping

import numpy as np

from swarmchase.physics.world import TORUS
from swarmchase.utils.errors import InputError, whole_number

from ..scenario import Scenario
from . import animals, captions, colours, scenery, sight
from .camera import Camera
from .canvas import Canvas
from .kinds import kinds_in
from .scene import Scene
from .trails import Trails

SIZE, MIN_SIZE, MAX_SIZE = 600, 64, 2160


class Painter:
    """Paints the scenes of a scenario in turn, and remembers what trails and the camera need.

    `note` stands beside the scenario's name, and `trail` stretches the trails.
    """

    def __init__(
        self, scenario: Scenario, size: int = SIZE, note: str = "", trail: float = 1.0
    ) -> None:
        self.note, self.size = note, whole_number("size", size, MIN_SIZE, MAX_SIZE)
        self._given, self._trail = scenario, trail
        self._adopt({})

    def _adopt(self, parameters: Mapping[str, float]) -> None:
        """Prepare for an episode that drew these parameters."""
        self._parameters = parameters
        self.scenario = scenario = self._given.at(parameters)
        self.camera = Camera(scenario.stage())
        sizes = scenario.teams
        self._count = sum(sizes.values())
        rows = np.split(np.arange(self._count), np.cumsum(list(sizes.values()))[:-1])
        self._teams = dict(zip(sizes, rows, strict=True))
        self._kinds = kinds_in(scenario, self._given)
        self._shows_headings = "agent" in sizes and self._kinds[0].colour is None
        self._speed = max(*(kind.speed for kind in scenario.species().values()), 1e-9)
        longest = 60.0 if self.camera.stage.arena == TORUS else 220.0
        self._trail_length = self._trail * float(np.clip(450 / math.sqrt(self._count), 16, longest))
        self._trails: Trails | None = None

    def time_to_cross(self, length: float) -> float:
        """How long the fastest agent takes over a length in the picture, at the present zoom."""
        return length / self.camera.zoom / self._speed

    def follow(self, scene: Scene) -> Trails:
        """Take in a scene without painting it, so that trails bend where the agents did."""
        if scene.parameters != self._parameters:
            self._adopt(scene.parameters)
        if len(scene.alive) != self._count or scene.positions.shape[1] != self.camera.stage.dim:
            raise InputError(f"The snapshot is not of this {self.scenario.name} scenario.")
        if self._trails is not None and self._trails.continues_with(scene):
            passed = scene.time - self._trails.latest.time
            haste = -math.expm1(-passed / self.time_to_cross(80))
        else:
            self._trails, haste = Trails(scene, self._trail_length), 1.0
        self._trails.add(scene, self.time_to_cross(self._trail_length))
        in_view = self._trails.caught_at >= scene.time - self.time_to_cross(80)
        self.camera.follow(scene.positions[in_view], haste)
        return self._trails

    def paint(self, scene: Scene) -> np.ndarray:
        """The picture of a scene, `[size, size, 3]`."""
        trails = self.follow(scene)
        canvas, camera, tints = Canvas(self.size), self.camera, self._tints(scene)
        scenery.draw_arena(canvas, camera)
        if radius := getattr(self.scenario, "nest_radius", 0):
            scenery.draw_nest(canvas, camera, scene, radius)
        radius = self.scenario.surroundings().obstacle_radius
        for kind in self._kinds:
            sight.draw_cones(canvas, camera, scene, kind.species, kind.rows, tints, radius)
        sight.draw_obstacles(canvas, camera, scene, radius)
        trails.draw(canvas, camera, tints, self.time_to_cross(trails.length))
        if camera.stage.dim == 3:
            animals.draw_heights(canvas, camera, scene, tints)
        for team, rows in reversed(self._teams.items()):
            animals.draw_team(canvas, camera, scene, team, rows, tints)
            animals.draw_speech(canvas, camera, scene, rows)
        scenery.draw_food(canvas, camera, scene)
        ages = (scene.time - trails.caught_at) / self.time_to_cross(80)
        animals.draw_captures(canvas, camera, scene, ages)
        canvas.confine()
        if camera.stage.dim == 3:
            animals.draw_insets(canvas, camera, scene, tints)
        captions.draw_header(canvas, self.scenario.name, self.note, scene.time, self.scenario.dt)
        captions.draw_legend(canvas, scene, self._teams, self._shows_headings)
        captions.draw_key(canvas, scene, self._kinds, 180 if camera.stage.dim == 3 else 58)
        captions.draw_scale(canvas, camera)
        return canvas.picture()

    def _tints(self, scene: Scene) -> np.ndarray:
        if self._shows_headings:
            return colours.of_headings(scene.headings)
        tints = np.zeros((self._count, 3))
        for team, rows, _, colour, _ in self._kinds:
            tints[rows] = animals.TEAM_COLOURS[team] if colour is None else colour
        return tints
