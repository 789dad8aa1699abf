"""Watching an episode, in a window or as a video."""
