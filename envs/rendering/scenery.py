"""The arena, the nest and the food."""

import itertools

import numpy as np

from swarmchase.physics.world import DISC, TORUS

from . import colours
from .camera import MARGIN, MIDDLE, Camera, is_open
from .canvas import SIDE, Canvas
from .scene import Scene

_ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=-1)
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
DIAMOND = np.array([(0, -4.5), (4.5, 0), (0, 4.5), (-4.5, 0)])


def draw_arena(canvas: Canvas, camera: Camera) -> None:
    """The ground with its grid, and any walls. Drawing is then confined to the world's area."""
    stage = camera.stage
    if is_open(stage):
        canvas.confine((0, MARGIN), (SIDE, SIDE - MARGIN))
    if is_open(stage) and stage.dim == 2:
        _draw_ground(canvas, camera, MIDDLE / camera.zoom, is_round=False)
    elif is_open(stage):
        _draw_ground(canvas, camera, 1.1 * camera.reach, is_round=True)
    elif stage.arena == DISC:
        rim = _draw_ground(canvas, camera, stage.size, is_round=True)
        canvas.loop(rim, colours.WALL, 1.5)
        if stage.dim == 3:
            _draw_ball(canvas, camera, stage.size)
    else:
        _draw_box(canvas, camera, stage.size / 2 if stage.arena == TORUS else stage.size)


def _level(camera: Camera, offsets: np.ndarray) -> np.ndarray:
    """Where offsets from the centre, within the level plane, appear."""
    padding = [(0, 0), (0, camera.stage.dim - 2)]
    return camera.project(camera.centre + np.pad(offsets, padding))


def _draw_ground(canvas: Canvas, camera: Camera, half: float, is_round: bool) -> np.ndarray:
    """Draw a disc or a square with a grid that is fixed in the world, and return its outline."""
    outline, spacing = _level(camera, half * (_CIRCLE if is_round else _SQUARE)), camera.ruler
    canvas.polygons([outline], colours.GROUND)
    for axis, order in enumerate(([0, 1], [1, 0])):
        across = np.arange(-half + (half - camera.centre[axis]) % spacing, half, spacing)
        along = np.sqrt(np.maximum(half**2 - is_round * across**2, 0))
        ends = [_level(camera, np.stack([across, way * along], -1)[:, order]) for way in (-1, 1)]
        canvas.lines(ends[0], ends[1], colours.GRID)
    return outline


def _draw_ball(canvas: Canvas, camera: Camera, radius: float) -> None:
    """A globe's outline and two meridians, with their far halves fainter."""
    canvas.circles((MIDDLE, MIDDLE), radius * camera.zoom, colours.WIRE, 1.5)
    for axis in range(2):
        ring = radius * np.insert(_CIRCLE, axis, 0, axis=1)
        tints = np.where(camera.nearness(ring)[:, None] > 0, colours.WIRE, colours.GRID)
        canvas.loop(camera.project(ring), tints)


def _draw_box(canvas: Canvas, camera: Camera, half: float) -> None:
    """A square or a cube. A torus has dashed edges, since they are no walls."""
    _draw_ground(canvas, camera, half, is_round=False)
    stage = camera.stage
    corners = np.array(list(itertools.product((-half, half), repeat=stage.dim))) + camera.centre
    shares = np.linspace(0, 1, 64 if stage.arena == TORUS else 2)[:, None]
    for first, last in itertools.combinations(corners, 2):
        if np.count_nonzero(first != last) == 1:
            points = camera.project(first + shares * (last - first))
            canvas.lines(points[::2], points[1::2], colours.WALL, 1.5)
    if stage.arena == TORUS and stage.dim == 2:
        canvas.confine(*camera.project(corners[[1, 2]]))


def draw_nest(canvas: Canvas, camera: Camera, scene: Scene, radius: float) -> None:
    """The disc in which prey are safe."""
    centre = camera.project(scene.nest)
    canvas.circles(centre, radius * camera.zoom, colours.faded(colours.NEST, 0.25))
    canvas.circles(centre, radius * camera.zoom, colours.NEST, 1.5)


def draw_food(canvas: Canvas, camera: Camera, scene: Scene) -> None:
    """The items that lie about or are carried."""
    places = camera.project(scene.food[~scene.delivered])
    canvas.polygons(places[:, None] + DIAMOND, colours.FOOD)
