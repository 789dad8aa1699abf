"""The part of a snapshot that can be seen."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from swarmchase.physics import InputError
from swarmchase.physics.world import TORUS

from ..description import Stage
from ..snapshot import Snapshot


def offsets(stage: Stage, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The way from each start to its end; on a torus, the short way round."""
    way = end - start
    return way - np.round(way / stage.size) * stage.size if stage.arena == TORUS else way


class Scene(NamedTuple):
    """One world at one moment. Rows: predators, then prey."""

    episode: tuple[int, int]  # tells it from the episodes before and after
    time: float
    positions: np.ndarray
    headings: np.ndarray
    alive: np.ndarray
    nest: np.ndarray
    food: np.ndarray
    delivered: np.ndarray
    obstacles: np.ndarray = np.zeros((0, 3))
    parameters: Mapping[str, float] = {}  # those that the episode drew
    messages: np.ndarray | None = None  # said in the step that led here

    @classmethod
    def of(cls, snapshot: Snapshot) -> Self:
        """What a snapshot of one world shows."""
        if not isinstance(snapshot, Snapshot) or np.size(snapshot.time) != 1:
            raise InputError("Only the snapshot of one world can be drawn, as batch.snapshot(0).")
        world = snapshot[0] if np.ndim(snapshot.time) else snapshot
        [record] = world.arrays["episodes"]
        present, n_items = world.present, int(world.arrays["constants"]["n_items"][0])
        return cls(
            (int(record["key"]), int(record["number"])),
            float(world.time),
            world.positions[present],
            world.headings[present].astype(np.float32),
            world.alive[present],
            world.nest,
            world.food[:n_items],
            world.food_delivered[:n_items],
            world.obstacles[world.obstacle_radii > 0],
            {name: value.item() for name, value in world.parameters.items()},
            world.messages[present] if world.arrays["said"].size else None,
        )

    def towards(self, later: Self, time: float, stage: Stage) -> Self:
        """The scene at a time between this one and a later one, with all moving straight."""
        if time >= later.time:
            return later
        share = (time - self.time) / (later.time - self.time)
        positions = self.positions + share * offsets(stage, self.positions, later.positions)
        return self._replace(
            time=time,
            messages=later.messages if time > self.time else self.messages,
            positions=positions % stage.size if stage.arena == TORUS else positions,
            headings=self.headings + share * (later.headings - self.headings),
            food=self.food + share * (later.food - self.food),
        )
