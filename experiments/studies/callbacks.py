"""What the studies measure beyond the scenarios' metrics."""

from collections import deque

import numpy as np

from swarmchase.policies import Match

from ..sweeps.workers import Columns
from .fields import heading_variances


class FinalState:
    """Keeps the agents' last `positions` and `headings`, and how many were `caught`."""

    def __call__(self, match: Match) -> None:
        self.match = match

    def columns(self) -> Columns:
        last = self.match.batch.snapshot()
        return {
            "positions": last.positions.astype(np.float32),
            "headings": last.headings.astype(np.float32),
            "caught": np.count_nonzero(~last.alive, axis=1),
        }


class OrderInTime:
    """Keeps the `orders` of a flock: the length of its mean heading, at each step."""

    def __init__(self) -> None:
        self.orders: list[np.ndarray] = []

    def __call__(self, match: Match) -> None:
        self.orders.append(np.linalg.norm(match.batch.snapshot().headings.mean(axis=1), axis=-1))

    def columns(self) -> Columns:
        return {"orders": np.transpose(self.orders)}


class GrowthOfOrder:
    """Turns a flock's headings a little towards the x axis, and keeps the `growth` of that order.

    It is the exponential rate, over the whole episode, of the mean heading's x component.
    """

    START = 0.2

    def __init__(self) -> None:
        self.first: np.ndarray | None = None

    def __call__(self, match: Match) -> None:
        self.match = match
        if self.first is None:
            now = match.batch.snapshot()
            turn = np.exp(-2j * self.START * now.headings[..., 1])
            turned = (now.velocities @ [1, 1j]) * turn
            velocities = np.stack([turned.real, turned.imag], axis=-1)
            match.reset(options={"positions": now.positions, "velocities": velocities})
            self.first = match.batch.snapshot().headings[..., 0].mean(axis=1)

    def columns(self) -> Columns:
        last = self.match.batch.snapshot()
        return {"growth": np.log(last.headings[..., 0].mean(axis=1) / self.first) / last.time}


class SpreadOfHeadings:
    """Points a whole flock along the x axis, and keeps its headings' `variances` at each step."""

    def __init__(self) -> None:
        self.variances: list[list[np.ndarray]] = []

    def __call__(self, match: Match) -> None:
        if not self.variances:
            start = match.batch.snapshot()
            along_x = np.linalg.norm(start.velocities, axis=-1, keepdims=True) * [1, 0]
            match.reset(options={"positions": start.positions, "velocities": along_x})
        now, size = match.batch.snapshot(), match.batch.scenario.stage().size
        worlds = zip(now.positions, now.headings, strict=True)
        self.variances.append([heading_variances(*world, size, 1)[0, 0] for world in worlds])

    def columns(self) -> Columns:
        return {"variances": np.swapaxes(self.variances, 0, 1)}


def surrounds(offsets: np.ndarray) -> bool:
    """Whether the origin lies in the convex hull of some points, which are rows."""
    from scipy.optimize import nnls

    system = np.vstack([offsets.T, np.ones(len(offsets))])
    return bool(nnls(system, np.eye(len(system))[-1])[1] < 1e-9)


class Encircling:
    """Notes whether a single prey was ever `encircled`, and the `tracks` that led up to it.

    It is encircled when it is clear of the wall, inside the hull of the chasers that are close.
    """

    CLOSE = 30.0
    CLEAR_OF_THE_WALL = 15.0
    STEPS_KEPT = 40

    def __init__(self) -> None:
        self.recent: deque[np.ndarray] = deque(maxlen=self.STEPS_KEPT)

    def __call__(self, match: Match) -> None:
        now, arena_radius = match.batch.snapshot(), match.batch.scenario.stage().size
        positions = now.positions
        if not self.recent:
            self.recent.extend([positions] * self.STEPS_KEPT)
            self.encircled = np.zeros(len(positions), bool)
            self.tracks = np.zeros((len(positions), self.STEPS_KEPT, *positions.shape[1:]), "f4")
        self.recent.append(positions)
        offsets = positions[:, :-1] - positions[:, -1:]
        close = np.linalg.norm(offsets, axis=-1) < self.CLOSE
        clear = np.linalg.norm(positions[:, -1], axis=-1) < arena_radius - self.CLEAR_OF_THE_WALL
        likely = now.running & clear & ~self.encircled & (close.sum(axis=1) > now.dim)
        for world in likely.nonzero()[0]:
            if surrounds(offsets[world, close[world]]):
                self.encircled[world] = True
                self.tracks[world] = [past[world] for past in self.recent]

    def columns(self) -> Columns:
        return {"encircled": self.encircled, "tracks": self.tracks}
