"""The two flock models in plain NumPy with scipy's cKDTree: what a student would write first."""

import numpy as np
from scipy.spatial import cKDTree


class PlainFlock:
    """Agents on a torus, with headings as angles."""

    def __init__(self, positions: np.ndarray, angles: np.ndarray, size: float) -> None:
        self.positions, self.angles, self.size = positions % size, angles, size
        self.random = np.random.default_rng(0)

    def headings(self) -> np.ndarray:
        return np.column_stack([np.cos(self.angles), np.sin(self.angles)])

    def pairs(self, radius: float) -> tuple[np.ndarray, np.ndarray]:
        tree = cKDTree(self.positions, boxsize=self.size)
        return tuple(tree.query_pairs(radius, output_type="ndarray").T)

    def total(self, agents: np.ndarray, values: np.ndarray | None) -> np.ndarray:
        return np.bincount(agents, values, len(self.angles))


class PlainSelective(PlainFlock):
    """Romanczuk and Schimansky-Geier's model at the defaults of the `selective` scenario."""

    def step(self, dt: float = 0.005, noise: float = 0.1) -> None:
        headings, (i, j) = self.headings(), self.pairs(5.0)
        offsets = self.positions[j] - self.positions[i]
        offsets -= self.size * np.round(offsets / self.size)
        distances = np.hypot(*offsets.T)
        directions = offsets / distances[:, None]
        parting = np.einsum("ij,ij->i", headings[j] - headings[i], directions)
        close = distances < 1.0
        force = np.zeros_like(self.positions)
        for chosen, strength in (
            (close, np.full(len(i), -20.0)),
            (~close & (parting < 0), 3.0 * parting),
            (~close & (parting > 0), 3.0 * parting),
        ):
            first, second = i[chosen], j[chosen]
            pulls = directions[chosen] * strength[chosen, None]
            count = np.maximum(self.total(first, None) + self.total(second, None), 1)
            for axis, pull in enumerate(pulls.T):
                force[:, axis] += (self.total(first, pull) - self.total(second, pull)) / count
        turning = force[:, 1] * headings[:, 0] - force[:, 0] * headings[:, 1]
        kicks = np.sqrt(2 * noise * dt) * self.random.standard_normal(len(turning))
        self.angles = self.angles + turning * dt + kicks
        self.positions = (self.positions + self.headings() * dt) % self.size


class PlainVicsek(PlainFlock):
    """Vicsek's model at the defaults of the `vicsek` scenario."""

    def step(self, speed: float = 0.03, noise: float = 0.5) -> None:
        headings, (i, j) = self.headings(), self.pairs(1.0)
        x, y = (part + self.total(i, part[j]) + self.total(j, part[i]) for part in headings.T)
        self.angles = np.arctan2(y, x) + self.random.uniform(-noise / 2, noise / 2, len(x))
        self.positions = (self.positions + speed * headings) % self.size
