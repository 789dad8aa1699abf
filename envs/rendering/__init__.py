"""Pictures of a world, in a window or as arrays. Importing this package loads pygame."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")

from .renderer import FPS, Renderer

__all__ = ["FPS", "Renderer"]
