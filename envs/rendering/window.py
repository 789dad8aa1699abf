"""A window that shows pictures at a steady rate."""

import os
import sys

import numpy as np
import pygame

from swarmchase.physics import InputError

_UNSEEN_DRIVERS = ("dummy", "offscreen")


def has_display() -> bool:
    """Whether a window would be seen. A driver chosen with `SDL_VIDEODRIVER` is taken on trust."""
    is_chosen = bool(os.environ.get("SDL_VIDEODRIVER"))
    has_server = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not (is_chosen or has_server):
        return False
    try:
        pygame.display.init()
    except pygame.error:
        return False
    return is_chosen or pygame.display.get_driver() not in _UNSEEN_DRIVERS


class Window:
    """Escape, Q or the close button shuts it, and later pictures are then dropped.

    Below the square picture there are `below` more rows of pixels, which show the picture `bar`.
    """

    def __init__(self, size: int, fps: int, below: int = 0) -> None:
        try:
            pygame.display.init()
            self._window = pygame.Window("swarmchase", (size, size + below))
        except pygame.error as error:
            raise InputError(f"No window can be opened: {error}.") from None
        self._clock = pygame.time.Clock()
        self._fps = 0 if pygame.display.get_driver() in _UNSEEN_DRIVERS else fps
        self.is_open = True
        self.bar: np.ndarray | None = None

    def show(self, picture: np.ndarray) -> list[str]:
        """Show a picture, wait for the next frame, and return the names of the keys pressed."""
        self.is_open = self.is_open and pygame.display.get_init()
        if not self.is_open:
            return []
        for part, top in ((picture, 0), (self.bar, len(picture))):
            if part is not None:
                image = pygame.image.frombuffer(part.data, part.shape[1::-1], "RGB")
                self._window.get_surface().blit(image, (0, top))
        self._window.flip()
        self._clock.tick(self._fps)
        events = pygame.event.get()
        keys = [pygame.key.name(event.key) for event in events if event.type == pygame.KEYDOWN]
        is_shut = any(event.type in (pygame.QUIT, pygame.WINDOWCLOSE) for event in events)
        if is_shut or "escape" in keys or "q" in keys:
            self.close()
        return keys

    def close(self) -> None:
        """Take the window off the screen."""
        if self.is_open and pygame.display.get_init():
            self._window.destroy()
        self.is_open = False
