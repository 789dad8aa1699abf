"""Measures of how a team moves, for recordings and for tournaments.

Positions and velocities are `[moment, agent, dim]`, where a moment may as well be a world. They are
NaN for an agent that does not count, and a measure is NaN where it is not defined. `torus` is the
side of a periodic arena, or `None`. A `Side` may differ by moment, as `[moment, 1, 1]`.
"""

import math

import numpy as np

from swarmchase.envs.description import Stage
from swarmchase.physics.world import TORUS

_MOST_PAIRS = 1600  # in a moment; beyond that, a tree finds the nearest sooner

Side = float | np.ndarray | None


def torus_of(stage: Stage) -> float | None:
    """The side of an arena, if it is periodic."""
    return stage.size if stage.arena == TORUS else None


def length(vectors: np.ndarray) -> np.ndarray:
    """The length of each vector."""
    return np.sqrt(np.einsum("...d,...d->...", vectors, vectors))


def shortest(offsets: np.ndarray, torus: Side) -> np.ndarray:
    """Differences of positions, the short way round."""
    return offsets if torus is None else offsets - torus * np.round(offsets / torus)


def directions(vectors: np.ndarray) -> np.ndarray:
    """Unit vectors. A vector of no length has no direction."""
    lengths = length(vectors)[..., None]
    return vectors / np.where(lengths > 0, lengths, np.nan)


def _mean(vectors: np.ndarray, least: int = 1) -> np.ndarray:
    """The mean over the agents that count, where there are enough of them."""
    counts = ~np.isnan(vectors[..., :1])
    count = counts.sum(axis=1)
    return np.where(counts, vectors, 0).sum(axis=1) / np.where(count >= least, count, np.nan)


def centre(positions: np.ndarray, torus: Side) -> np.ndarray:
    """The centroid, as `[moment, 1, dim]`. On a torus it is that about the circular mean."""
    if torus is None:
        return _mean(positions)[:, None]
    angles = positions * (2 * math.pi / torus)
    near = np.arctan2(_mean(np.sin(angles)), _mean(np.cos(angles)))[:, None] * torus / (2 * math.pi)
    return near + _mean(shortest(positions - near, torus))[:, None]


def polarisation(velocities: np.ndarray) -> np.ndarray:
    """The length of the mean direction of those who move, where at least two do."""
    return length(_mean(directions(velocities), least=2))


def milling(positions: np.ndarray, velocities: np.ndarray, torus: float | None) -> np.ndarray:
    """The length of the mean of r × v, for unit vectors from the centroid and along the motion."""
    outward = directions(shortest(positions - centre(positions, torus), torus))
    ahead = directions(velocities)
    if positions.shape[-1] == 3:
        return length(_mean(np.cross(outward, ahead), least=2))
    spins = outward[..., :1] * ahead[..., 1:] - outward[..., 1:] * ahead[..., :1]
    return length(_mean(spins, least=2))


def turn(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The angle between two headings or velocities, which is 0 if either has no length."""
    first, second = before * length(after)[..., None], after * length(before)[..., None]
    return 2 * np.arctan2(length(first - second), length(first + second))


def nearest(positions: np.ndarray, others: np.ndarray | None, torus: float | None) -> np.ndarray:
    """Each agent's distance to the nearest of the `others`, or else to its nearest mate."""
    targets = positions if others is None else others
    if positions.shape[1] * targets.shape[1] > _MOST_PAIRS:
        return _nearest_by_tree(positions, targets, 2 if others is None else 1, torus)
    gaps = length(shortest(positions[:, :, None] - targets[:, None], torus))
    if others is None:
        gaps[:, np.eye(positions.shape[1], dtype=bool)] = np.nan
    return np.fmin.reduce(gaps, axis=2, initial=np.nan)


def _nearest_by_tree(
    positions: np.ndarray, targets: np.ndarray, rank: int, torus: float | None
) -> np.ndarray:
    from scipy.spatial import KDTree

    found = np.full(positions.shape[:2], np.nan)
    for row, own, others in zip(found, positions, targets, strict=True):
        counts, others = ~np.isnan(own[:, 0]), others[~np.isnan(others[:, 0])]
        if counts.any() and len(others) >= rank:
            # A tiny negative number comes out as the side itself the first time.
            tree = KDTree(others if torus is None else others % torus % torus, boxsize=torus)
            row[counts] = tree.query(own[counts], [rank])[0][:, 0]
    return found


def encirclement(positions: np.ndarray, opponents: np.ndarray, torus: Side) -> np.ndarray:
    """One less the length of the mean direction to a team from the opponent nearest to its centre.

    It takes at least two members.
    """
    gaps = length(shortest(opponents - centre(positions, torus), torus))
    target = opponents[np.arange(len(gaps)), np.nan_to_num(gaps, nan=np.inf).argmin(axis=1)]
    return 1 - length(_mean(directions(shortest(positions - target[:, None], torus)), least=2))
