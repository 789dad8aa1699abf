"""From the rows of one episode in anybody's table, in any order, to its `Tracks`."""

import numpy as np

from ..movement import length, shortest
from .tracks import Columns, Tracks

# Two moments that lie further apart than so many usual steps have a gap between them.
_LONGEST_STEP = 1.5


def moments_of(times: np.ndarray) -> np.ndarray:
    """Each time once, in order, and one more in each gap, at which every agent is missing."""
    moments = np.unique(times)
    if len(moments) < 2:
        return moments
    steps = np.diff(moments)
    usual = np.quantile(steps, 0.5, method="lower")
    return np.sort(np.append(moments, moments[:-1][steps > _LONGEST_STEP * usual] + usual))


def tracks_of(
    episode: int,
    rows: Columns,
    moments: np.ndarray,
    names: tuple[np.ndarray, np.ndarray],
    torus: float | None,
) -> Tracks:
    """`rows` has `time`, `agent` as a number among the `names`, `positions` and `alive`.

    If it has no `velocities`, they are derived.
    """
    shape = (len(moments), len(names[0]), rows["positions"].shape[1])
    at = np.searchsorted(moments, rows["time"]), rows["agent"]
    positions, alive = np.full(shape, np.nan), np.zeros(shape[:2], bool)
    is_found = np.isfinite(length(rows["positions"]))
    positions[at] = np.where(is_found[:, None], rows["positions"], np.nan)
    alive[at] = is_found & rows["alive"]
    if "velocities" in rows:
        velocities = np.full(shape, np.nan)
        is_known = is_found & np.isfinite(length(rows["velocities"]))
        velocities[at] = np.where(is_known[:, None], rows["velocities"], np.nan)
    else:
        velocities = derived_velocities(moments, positions, alive, torus)
    return Tracks(episode, moments, *names, positions, velocities, alive)


def derived_velocities(
    time: np.ndarray, positions: np.ndarray, alive: np.ndarray, torus: float | None
) -> np.ndarray:
    """Central differences; one-sided at a track's ends and beside a gap, and never across one."""
    is_step = (alive[1:] & alive[:-1])[..., None]
    ways = np.where(is_step, shortest(np.diff(positions, axis=0), torus), 0)
    spans = is_step * np.diff(time)[:, None, None]
    way, span = np.zeros(positions.shape), np.zeros((*alive.shape, 1))
    for side in (slice(1, None), slice(None, -1)):
        way[side] += ways
        span[side] += spans
    return way / np.where(span > 0, span, np.nan)
