"""Obstacles, and the view cones that they and the walls cut short."""

import numpy as np

from swarmchase.physics.world import BOX, DISC

from ..description import Species, Stage
from . import colours
from .camera import Camera
from .canvas import Canvas
from .scene import Scene

# A cone is drawn to this length in the picture at most, and shorter in a larger team.
_LONGEST = 130.0
_MOST_CONES, _EDGES = 300, 72


def draw_obstacles(canvas: Canvas, camera: Camera, scene: Scene, radius: float) -> None:
    """Discs; or balls, the nearer ones lighter and in front."""
    centres = scene.obstacles[:, : camera.stage.dim]
    for centre in centres[np.argsort(camera.nearness(centres))]:
        tint = colours.faded(colours.OBSTACLE, 1 + 0.4 * camera.nearness(centre))
        canvas.circles(camera.project(centre), radius * camera.zoom, tint)
        canvas.circles(camera.project(centre), radius * camera.zoom, colours.WALL, 1.0)


def draw_cones(
    canvas: Canvas,
    camera: Camera,
    scene: Scene,
    team: Species,
    rows: np.ndarray,
    tints: np.ndarray,
    radius: float,
) -> None:
    """The near part of each living member's view cone. In 3D, its section that faces the viewer.

    `rows` are those of the members who see as `team` says.
    """
    rows = rows[scene.alive[rows]]
    if team.fov >= 360 or not len(rows) or team.size > _MOST_CONES:
        return
    starts, ahead = scene.positions[rows, None], _unit(scene.headings[rows])[:, None]
    if camera.stage.dim == 2:
        aside = ahead[..., ::-1] * (-1, 1)
    else:
        aside = _unit(np.cross(ahead, camera.towards_viewer))
    angles = np.radians(team.fov) * np.linspace(-0.5, 0.5, _EDGES)[:, None]
    ways = ahead * np.cos(angles) + aside * np.sin(angles)
    reach = min(team.sight, _LONGEST / camera.zoom / max(team.size / 4, 1) ** 0.5)
    lengths = np.clip(_to_wall(camera.stage, starts, ways), 0, reach)
    for centre in scene.obstacles[:, : camera.stage.dim]:
        along = ((centre - starts) * ways).sum(axis=-1)
        depth = radius**2 - ((centre - starts) ** 2).sum(axis=-1) + along**2
        hit = along - np.sqrt(np.maximum(depth, 0))
        lengths = np.where((along > 0) & (depth > 0), np.clip(hit, 0, lengths), lengths)
    outline = np.concatenate([starts, starts + ways * lengths[..., None]], axis=1)
    canvas.washes(camera.project(outline), tints[rows], 0.14)


def _to_wall(stage: Stage, starts: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """How far each ray runs before it leaves the arena."""
    if stage.arena == DISC:
        along = -(starts * ways).sum(axis=-1)
        depth = stage.size**2 - (starts**2).sum(axis=-1) + along**2
        return np.where(depth > 0, along + np.sqrt(np.maximum(depth, 0)), 0)
    if stage.arena == BOX:
        room = stage.size - starts * np.sign(ways)
        return (room / np.maximum(np.abs(ways), 1e-12)).min(axis=-1)
    return np.full(ways.shape[:2], np.inf)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
