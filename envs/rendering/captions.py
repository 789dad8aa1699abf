"""The title, the clock, the legend, the scale, and the bar below a window's picture."""

from collections.abc import Mapping, Sequence

import numpy as np

from . import colours
from .animals import DART, SHAPES, TEAM_COLOURS, draw_crosses, draw_waves, outlines
from .camera import MARGIN, Camera
from .canvas import SIDE, Canvas
from .kinds import Kind
from .scene import Scene
from .scenery import DIAMOND

_EDGE, _TOP, _BOTTOM = 14.0, MARGIN / 2, SIDE - MARGIN / 2
_SMALL, _LARGE = 13, 18
STATUS_HEIGHT = 0.1  # as a share of the picture's side


def draw_header(canvas: Canvas, name: str, note: str, time: float, dt: float) -> None:
    """The scenario's name, a note such as who plays, and the time."""
    clock = f"t = {time:,.{0 if dt >= 1 else 1 if dt >= 0.005 else 3}f}"
    canvas.text(clock, (SIDE - _EDGE, _TOP), _LARGE, colours.TEXT, "midright")
    name = canvas.shortened(name, _LARGE, 200)
    left = 2 * _EDGE + canvas.text(name, (_EDGE, _TOP), _LARGE, colours.TEXT)
    note = canvas.shortened(note, _SMALL, SIDE - 130 - left)
    canvas.text(note, (left, _TOP + 1), _SMALL, colours.QUIET_TEXT)


def draw_legend(
    canvas: Canvas, scene: Scene, teams: Mapping[str, np.ndarray], shows_headings: bool
) -> None:
    """Each kind of mark, with how many there are."""
    at = np.array([[_EDGE + 7, _BOTTOM]])

    def label(words: str) -> None:
        at[0, 0] += 36 + canvas.text(words, at[0] + (14, 0), _SMALL, colours.QUIET_TEXT)

    for team, rows in teams.items():
        count = np.count_nonzero(scene.alive[rows])
        canvas.polygons(outlines(SHAPES[team], at, np.array([[1, 0]]), 7), TEAM_COLOURS[team])
        label(f"{count:,} {team}{'s' * int(count != 1 and team != 'prey')}")
    if shows_headings:
        ways = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(8) * np.pi / 4])
        at[0, 0] += 6
        flipped = ways * (1, -1)
        canvas.polygons(outlines(DART, at + 10 * flipped, flipped, 4), colours.of_headings(ways))
        at[0, 0] += 8
        label("colour shows heading")
    if "predator" in teams or not scene.alive.all():
        draw_crosses(canvas, at)
        label(f"{np.count_nonzero(~scene.alive):,} caught")
    if len(scene.food):
        canvas.polygons(at[:, None] + DIAMOND, colours.FOOD)
        label(f"{np.count_nonzero(scene.delivered):,}/{len(scene.food):,} home")


def draw_key(canvas: Canvas, scene: Scene, kinds: Sequence[Kind], top: float) -> None:
    """A line for each kind that has a label, and one for speech, from a height downwards."""
    at = np.array([[_EDGE + 7, top]])

    def label(words: str) -> None:
        words = canvas.shortened(words, _SMALL - 2, SIDE - 60)
        canvas.text(
            words, at[0] + (14, 0), _SMALL - 2, colours.QUIET_TEXT, ground=colours.BACKGROUND
        )
        at[0, 1] += 16

    for kind in (kind for kind in kinds if kind.label):
        canvas.polygons(outlines(SHAPES[kind.team], at, np.array([[1, 0]]), 6), kind.colour)
        label(kind.label)
    if scene.messages is not None:
        draw_waves(canvas, at, 3, colours.SPEECH)
        label(f"{np.count_nonzero(scene.messages[scene.alive].any(axis=1)):,} speaking")


def draw_scale(canvas: Canvas, camera: Camera) -> None:
    """A bar as long as the grid's spacing, with that length."""
    right = np.array([SIDE - _EDGE, _BOTTOM + 8])
    left = right - (camera.ruler * camera.zoom, 0)
    ends = np.array([left, right])
    canvas.lines([left, *(ends - (0, 5))], [right, *ends], colours.QUIET_TEXT, 1.5)
    above = ends.mean(axis=0) - (0, 11)
    canvas.text(f"{camera.ruler:g}", above, _SMALL, colours.QUIET_TEXT, "center")


def status_bar(size: int, state: str, keys: Mapping[str, str]) -> np.ndarray:
    """A strip for a picture of `size` pixels: what the window is doing, and what each key does."""
    canvas, height = Canvas(size), STATUS_HEIGHT * SIDE
    canvas.polygons([[(0, 0), (SIDE, 0), (SIDE, height), (0, height)]], colours.GROUND)
    canvas.text(state, (_EDGE, 0.3 * height), _SMALL + 1, colours.TEXT)
    at = np.array([_EDGE, 0.7 * height])
    for key, meaning in keys.items():
        at[0] += 5 + canvas.text(key, at, _SMALL - 1, colours.PREDATOR)
        at[0] += 16 + canvas.text(meaning, at, _SMALL - 1, colours.QUIET_TEXT)
    return canvas.picture()[: round(STATUS_HEIGHT * size)]
