"""The agents and their captures. Teams differ in shape as well as in colour."""

import itertools
from typing import Any

import numpy as np

from . import colours
from .camera import Camera
from .canvas import SIDE, Canvas
from .scene import Scene

# Outlines as complex numbers, heading along the real axis.
DART = np.array([1.15, -0.85 + 0.75j, -0.4, -0.85 - 0.75j])
DROP = np.array([1.15, *(-0.25 + 0.58 * np.exp(1j * np.linspace(1.15, 2 * np.pi - 1.15, 9)))])
SHAPES = {"predator": DART, "prey": DROP, "agent": DART}
TEAM_COLOURS = {"predator": colours.PREDATOR, "prey": colours.PREY, "agent": colours.TEXT}
# A larger team is drawn as specks, and a larger crowd without lines to the level plane.
_MOST_SHAPES, _MOST_STALKS = 6000, 300
_INSET = 46.0


def body_size(count: int) -> float:
    """Half the length in the picture of a member of a team of `count`."""
    return float(np.clip(17 * count**-0.22, 2.4, 9.0))


def outlines(shape: np.ndarray, places: Any, ways: Any, sizes: Any) -> np.ndarray:
    """A shape at each place, turned to point each way, as `[agent, corner, 2]`."""
    turns = np.exp(1j * np.arctan2(ways[:, 1], ways[:, 0])) * sizes
    corners = turns[:, None] * shape
    return places[:, None] + np.stack([corners.real, corners.imag], axis=-1)


def draw_team(
    canvas: Canvas, camera: Camera, scene: Scene, team: str, rows: np.ndarray, tints: np.ndarray
) -> None:
    """Draw a team's living members. In three dimensions, the nearer are larger and in front."""
    size, rows = body_size(len(rows)), rows[scene.alive[rows]]
    if len(rows) > _MOST_SHAPES:
        canvas.specks(camera.project(scene.positions[rows]), tints[rows])
        return
    rows = rows[np.argsort(camera.nearness(scene.positions[rows]), kind="stable")]
    positions, ways = scene.positions[rows], camera.along(scene.headings[rows])
    sizes = size * (1 + 0.3 * camera.nearness(positions))
    canvas.polygons(outlines(SHAPES[team], camera.project(positions), ways, sizes), tints[rows])


def draw_speech(canvas: Canvas, camera: Camera, scene: Scene, rows: np.ndarray) -> None:
    """Waves on both sides of each of a team who speaks, the brighter the larger its numbers."""
    if scene.messages is None or len(rows) > _MOST_STALKS:
        return
    loudness = np.abs(scene.messages[rows]).max(axis=1) * scene.alive[rows]
    places = camera.project(scene.positions[rows[loudness > 0]])
    tints = colours.faded(colours.SPEECH, 0.3 + 0.7 * loudness[loudness > 0])
    draw_waves(canvas, places, body_size(len(rows)), tints)


def draw_waves(canvas: Canvas, places: np.ndarray, size: float, tints: Any) -> None:
    """The mark of speech, around bodies of a size."""
    angles = np.linspace(-0.6, 0.6, 6)
    for radius in size * np.array([1.6, 2.2, -1.6, -2.2]):
        arcs = places + radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)[:, None]
        for start, end in itertools.pairwise(arcs):
            canvas.lines(start, end, tints, 1.2)


def draw_heights(canvas: Canvas, camera: Camera, scene: Scene, tints: np.ndarray) -> None:
    """Join each agent to its shadow on the level plane: solid from above, dotted from below."""
    positions, tints = scene.positions[scene.alive], tints[scene.alive]
    if len(positions) > _MOST_STALKS:
        return
    tops, feet = camera.project(positions), camera.project(camera.grounded(positions))
    shades = colours.faded(tints, 0.6 if len(positions) <= 30 else 0.3)
    above = positions[:, 2] >= camera.centre[2]
    canvas.lines(tops[above], feet[above], shades[above])
    dots = np.linspace(tops[~above], feet[~above], 24)
    canvas.lines(dots[::2], dots[1::2], np.tile(shades[~above], (12, 1)))
    canvas.polygons(feet[:, None] + [(-4, 0), (0, 2), (4, 0), (0, -2)], shades)


def draw_insets(canvas: Canvas, camera: Camera, scene: Scene, tints: np.ndarray) -> None:
    """Two small flat views of a world of three dimensions, which settle who is near whom."""
    shares = (scene.positions[scene.alive] - camera.centre)[::-1] / camera.reach
    tints, edge = tints[scene.alive][::-1], _INSET + 8
    for label, axes, x in (("from above", [0, 1], edge), ("from the side", [0, 2], SIDE - edge)):
        centre = np.array([x, _INSET + 50])
        frame = centre + _INSET * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        canvas.polygons([frame], colours.GROUND)
        canvas.lines(centre - _INSET * np.eye(2), centre + _INSET * np.eye(2), colours.GRID)
        canvas.loop(frame, colours.WIRE)
        canvas.text(label, frame[3] + (0, 9), 10, colours.QUIET_TEXT)
        places = centre + _INSET * np.clip(shares[:, axes], -1, 1) * (1, -1)
        if len(places) > _MOST_STALKS:
            canvas.specks(places, tints)
        else:
            canvas.circles(places, 2.5 if len(places) <= 30 else 1.5, tints)


def draw_crosses(canvas: Canvas, places: np.ndarray, size: float = 4.0) -> None:
    """The mark of a capture."""
    for arm in size * np.array([(1, 1), (1, -1)]):
        canvas.lines(places - arm, places + arm, colours.CAPTURE, size / 1.8)


def draw_captures(canvas: Canvas, camera: Camera, scene: Scene, ages: np.ndarray) -> None:
    """A cross where each prey was caught, and a ring that widens while its age goes to 1."""
    places, ages = camera.project(scene.positions[~scene.alive]), ages[~scene.alive]
    for place, age in zip(places[ages < 1], ages[ages < 1], strict=True):
        canvas.circles(place, 16 + 20 * age, colours.faded(colours.CAPTURE, 1 - age), 1.5)
    draw_crosses(canvas, places, 4.0 if len(places) <= 30 else 2.0)
