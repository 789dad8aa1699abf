"""The coarse-grained fields of a flock (Romanczuk and Schimansky-Geier 2012, section 3)."""

from typing import NamedTuple

import numpy as np

from swarmchase.utils.errors import InputError, whole_number

MAX_CELLS = 1024


class Fields(NamedTuple):
    """A flock's fields as `[x, y]` arrays. All are zero in an empty cell."""

    density: np.ndarray  # integrates to 1 over the torus (eq. 3.2)
    velocity: np.ndarray  # the mean heading (eq. 3.3) times the speed, with a last axis of 2
    order: np.ndarray  # the length of the mean heading


def coarse_grain(
    positions: np.ndarray, headings: np.ndarray, size: float, cells: int, speed: float = 1.0
) -> Fields:
    """Average a snapshot's agents over `cells` by `cells` squares of a torus of side `size`."""
    cells = whole_number("cells", cells, 1, MAX_CELLS)
    positions, headings = np.asarray(positions, float), np.asarray(headings, float)
    if positions.shape != headings.shape or positions.shape[1:] != (2,) or not len(positions):
        raise InputError("positions and headings must both have the shape [agent, 2].")
    if not (0 < size < np.inf and np.isfinite([positions, headings]).all()):
        raise InputError("size must be positive, and it, positions and headings finite.")
    x, y = (np.floor(positions * (cells / size)).astype(int) % cells).T
    counts, sums = np.zeros((cells, cells)), np.zeros((cells, cells, 2))
    np.add.at(counts, (x, y), 1)
    np.add.at(sums, (x, y), headings)
    mean = sums / np.maximum(counts, 1)[..., None]
    density = counts / (len(positions) * (size / cells) ** 2)
    return Fields(density, speed * mean, np.linalg.norm(mean, axis=-1))
