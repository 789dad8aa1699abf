"""Pictures of an episode in anybody's table, which has any teams, gaps, and no scenario."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from swarmchase.envs.description import Stage
from swarmchase.envs.rendering import animals, captions, colours, scenery
from swarmchase.envs.rendering.camera import MARGIN, Camera
from swarmchase.envs.rendering.canvas import SIDE, Canvas
from swarmchase.physics.world import TORUS

from ..movement import length, shortest
from ..recordings.track_table import TrackTable
from .recorder import STRIDE, Film
from .track_figure import Drawing, in_order

_TINTS = (colours.PREDATOR, colours.PREY, colours.TEXT, colours.NEST, colours.FOOD, (204, 121, 167))
_MOST_PIECES = 20_000  # of all trails together


class TableFilm(Film):
    """One episode of a table. The camera stands still, and holds all of the tracks."""

    def __init__(self, table: TrackTable, episode: int, pixels: int) -> None:
        self.pixels, self._table, self._tracks = pixels, table, table[episode]
        tracks, side = self._tracks, table.torus
        self._times, self.crowd = tracks.time - tracks.time[0], len(tracks.agents)
        self._note = f"episode {table.labels[episode]}" if len(table) > 1 else ""
        dim, found = (
            tracks.positions.shape[2],
            tracks.positions[~np.isnan(tracks.positions[..., 0])],
        )
        self._camera = Camera(Stage(side, dim, TORUS, side) if side else Stage(1.0, dim))
        if len(found) and not side:
            self._camera.centre = (found.min(axis=0) + found.max(axis=0)) / 2
            offsets = found - self._camera.centre
            self._camera.reach = 1.1 * (length(offsets) if dim == 3 else abs(offsets)).max() or 1.0
        speeds = length(tracks.velocities)
        fast = float(np.quantile(speeds[speeds > 0], 0.9)) if (speeds > 0).any() else 1.0
        self._stride_time = STRIDE / self._camera.zoom / fast
        teams = in_order(tracks.teams)
        self._teams = {
            x: _TINTS[(n + (len(teams) == 1)) % len(_TINTS)] for n, x in enumerate(teams)
        }
        self._tints = np.array([self._teams[team] for team in tracks.teams])

    @property
    def times(self) -> list[float]:
        return self._times.tolist()

    def natural_pace(self, longest: float) -> float:
        return max(self._stride_time, self.duration / longest)

    def projector(self, trail: float = 1.0) -> Callable[[float], np.ndarray]:
        return partial(self._picture, trail)

    def drawing(self) -> Drawing:
        x, about = self._tracks, (Path(self._table.name).name, self._note, self._table.units)
        return Drawing(*about, self._camera.stage, x.time, x.teams, x.positions, x.alive)

    def _picture(self, trail: float, time: float) -> np.ndarray:
        canvas, camera, tracks, side = (
            Canvas(self.pixels),
            self._camera,
            self._tracks,
            self._table.torus,
        )
        earliest = time - trail * self._stride_time
        first, end = np.searchsorted(self._times, [earliest, time], "right").tolist()
        first = min(max(first - 1, end - _MOST_PIECES // self.crowd, 0), end - 1)
        places = tracks.positions[first:end] % side if side else tracks.positions[first:end]
        scenery.draw_arena(canvas, camera)
        ways = shortest(np.diff(places, axis=0), side)
        is_whole, freshness = ~np.isnan(ways[..., 0]), np.linspace(0.1, 0.8, len(ways))[:, None]
        ends, shades = places[1:][is_whole], colours.faded(self._tints, freshness)[is_whole]
        canvas.lines(camera.project(ends - ways[is_whole]), camera.project(ends), shades, 1.5)
        spots, alive = camera.project(places[-1]), tracks.alive[end - 1]
        headings, size = camera.along(tracks.velocities[end - 1]), animals.body_size(self.crowd)
        moves = alive & (length(headings) > 0)
        darts = animals.outlines(animals.DART, spots[moves], headings[moves], size)
        canvas.polygons(darts, self._tints[moves])
        canvas.circles(spots[alive & ~moves], size / 2, self._tints[alive & ~moves])
        animals.draw_crosses(canvas, spots[~alive & ~np.isnan(spots[:, 0])])
        canvas.confine()
        step = self._times[-1] / max(len(self._times) - 1, 1)
        name, now = Path(self._table.name).name, tracks.time[end - 1]
        captions.draw_header(canvas, name, self._note, now, step)
        self._draw_legend(canvas, alive)
        captions.draw_scale(canvas, camera)
        return canvas.picture()

    def _draw_legend(self, canvas: Canvas, alive: np.ndarray) -> None:
        at, room = np.array([21.0, SIDE - MARGIN / 2]), 400 / min(len(self._teams), len(_TINTS))
        for team, tint in list(self._teams.items())[: len(_TINTS)]:
            canvas.circles(at, 5, tint)
            words = f"{alive[self._tracks.teams == team].sum():,} {team}"
            words = canvas.shortened(words, 13, room - 20)
            at[0] += 30 + canvas.text(words, at + np.array([10, 0]), 13, colours.QUIET_TEXT)
