"""Drawing many shapes at once, with smooth edges."""

from typing import Any

import numpy as np
import pygame

from . import colours

# All drawing is in the units of a square of this side, with y downwards, whatever the pixels.
SIDE = 600.0
_OVERSAMPLING = 2
_FAR = 20 * SIDE


class Canvas:
    """A square picture. A `colour` is one for all shapes, or a row for each."""

    def __init__(self, size: int) -> None:
        self._size, self._zoom = size, size * _OVERSAMPLING / SIDE
        self._surface = pygame.Surface((size * _OVERSAMPLING,) * 2, depth=32)
        self._surface.fill(colours.BACKGROUND)
        self._fonts: dict[float, pygame.Font] = {}

    def _pixels(self, points: Any) -> np.ndarray:
        return np.rint(np.clip(np.nan_to_num(points), -_FAR, _FAR) * self._zoom).astype(int)

    def _width(self, width: float) -> int:
        return max(round(width * self._zoom), 1)

    def confine(self, corner: Any = (0, 0), opposite: Any = (SIDE, SIDE)) -> None:
        """Draw only between the top left and bottom right corners; by default, anywhere."""
        low, high = self._pixels([corner, opposite])
        self._surface.set_clip((*low, *(high - low + 1)))

    def lines(self, starts: Any, ends: Any, colour: Any, width: float = 1.0) -> None:
        """Separate straight lines."""
        pixels = self._width(width)
        firsts, lasts = (self._pixels(x).reshape(-1, 2).tolist() for x in (starts, ends))
        for first, last, tint in zip(firsts, lasts, _each(colour, len(firsts)), strict=True):
            pygame.draw.line(self._surface, tint, first, last, pixels)

    def loop(self, points: np.ndarray, colour: Any, width: float = 1.0) -> None:
        """A closed outline."""
        self.lines(points, np.roll(points, 1, axis=0), colour, width)

    def polygons(self, corners: Any, colour: Any) -> None:
        """Filled shapes, given as `[shape, corner, 2]`."""
        for points, tint in zip(
            self._pixels(corners).tolist(), _each(colour, len(corners)), strict=True
        ):
            pygame.draw.polygon(self._surface, tint, points)

    def washes(self, corners: Any, colour: Any, opacity: float) -> None:
        """Like `polygons`, but what lies beneath shows through."""
        sheet = pygame.Surface(self._surface.get_size(), pygame.SRCALPHA)
        for points, tint in zip(
            self._pixels(corners).tolist(), _each(colour, len(corners)), strict=True
        ):
            pygame.draw.polygon(sheet, (*tint, round(255 * opacity)), points)
        self._surface.blit(sheet, (0, 0))

    def circles(self, centres: Any, radius: float, colour: Any, width: float = 0.0) -> None:
        """Discs, or with a `width`, rings."""
        points, rim = self._pixels(centres).reshape(-1, 2).tolist(), width and self._width(width)
        for point, tint in zip(points, _each(colour, len(points)), strict=True):
            pygame.draw.circle(self._surface, tint, point, self._width(radius), int(rim))

    def specks(self, points: np.ndarray, colour: Any) -> None:
        """A pixel at each point, without a loop over them."""
        view, pixels = self._surface.get_clip(), self._pixels(points)
        last = np.subtract(view.bottomright, _OVERSAMPLING)
        shown = ((pixels >= view.topleft) & (pixels <= last)).all(axis=1)
        (x, y), tints = pixels[shown].T, np.broadcast_to(colour, (len(points), 3))[shown]
        target = pygame.surfarray.pixels3d(self._surface)
        for right, down in np.ndindex(_OVERSAMPLING, _OVERSAMPLING):
            target[x + right, y + down] = tints

    def text(
        self,
        words: str,
        at: Any,
        height: float,
        colour: Any,
        anchor: str = "midleft",
        ground: Any = None,
    ) -> float:
        """Write a line with its `anchor` at a point, on any `ground`, and return its width."""
        image = self._font(height).render(words, True, colour, ground)
        self._surface.blit(image, image.get_rect(**{anchor: self._pixels(at).tolist()}))
        return image.get_width() / self._zoom

    def shortened(self, words: str, height: float, room: float) -> str:
        """One line of as much of a text as fits in a width."""
        line = "".join(x if x.isprintable() else " " for x in words[:200])
        while len(line) > 1 and self._font(height).size(line)[0] > room * self._zoom:
            line = line[:-2] + "…"
        return line

    def _font(self, height: float) -> pygame.Font:
        if height not in self._fonts:
            pygame.font.init()
            self._fonts[height] = pygame.Font(None, round(1.45 * height * self._zoom))
        return self._fonts[height]

    def picture(self) -> np.ndarray:
        """The finished picture, `[height, width, 3]`."""
        small = pygame.transform.smoothscale(self._surface, (self._size, self._size))
        data = bytearray(pygame.image.tobytes(small, "RGB"))
        return np.frombuffer(data, np.uint8).reshape(self._size, self._size, 3)


def _each(colour: Any, count: int) -> list[list[int]]:
    return np.broadcast_to(np.asarray(colour, int).reshape(-1, 3), (count, 3)).tolist()
