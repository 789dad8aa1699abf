"""The path under which the pages name the drawing functions of `sweeps.plots`."""

from .sweeps.plots import draw_heat_map, draw_lines, plot_sweep

__all__ = ["draw_heat_map", "draw_lines", "plot_sweep"]
