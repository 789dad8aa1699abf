"""A name that the pickles in models saved with release 0.1.0 refer to."""

from .control import TeamControl as Part

__all__ = ["Part"]
