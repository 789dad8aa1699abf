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
    shares, mean, _ = _moments(positions, headings, size, cells)
    return Fields(shares * (cells / size) ** 2, speed * mean, np.linalg.norm(mean, axis=-1))


def heading_variances(
    positions: np.ndarray, headings: np.ndarray, size: float, cells: int
) -> np.ndarray:
    """The covariance of the headings in each cell of `coarse_grain` (eq. 3.5), `[x, y, 2, 2]`."""
    _, mean, products = _moments(positions, headings, size, cells)
    return np.asarray(products - mean[..., :, None] * mean[..., None, :])


def _moments(
    positions: np.ndarray, headings: np.ndarray, size: float, cells: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's share of the agents, and the first and second moments of their headings."""
    cells = whole_number("cells", cells, 1, MAX_CELLS)
    positions, headings = np.asarray(positions, float), np.asarray(headings, float)
    if positions.shape != headings.shape or positions.shape[1:] != (2,) or not len(positions):
        raise InputError("positions and headings must both have the shape [agent, 2].")
    if not (0 < size < np.inf and np.isfinite([positions, headings]).all()):
        raise InputError("size must be positive, and it, positions and headings finite.")
    x, y = (np.floor(positions * (cells / size)).astype(int) % cells).T
    counts, first, second = (np.zeros((cells, cells, *[2] * rank)) for rank in range(3))
    np.add.at(counts, (x, y), 1)
    weighted = headings / counts[x, y, None]
    np.add.at(first, (x, y), weighted)
    np.add.at(second, (x, y), weighted[:, :, None] * headings[:, None, :])
    return counts / len(positions), first, second
