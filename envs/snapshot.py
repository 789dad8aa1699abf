"""A copy of everything that a world's future depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swarmchase.physics.world import GONE


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state of one world, or with a leading axis of a batch. Rows: predators, then prey."""

    arrays: Mapping[str, np.ndarray]
    setup: str  # what an environment must have been built with to restore it
    dim: int
    dt: float
    turn: Mapping[str, Any] | None = None  # where an AEC environment stands in its cycle

    def __getitem__(self, worlds: Any) -> "Snapshot":
        """The snapshot of one world of a batch, or of several."""
        return replace(self, arrays={name: rows[worlds] for name, rows in self.arrays.items()})

    def _of_agents(self, field: str) -> np.ndarray:
        agents = self.arrays["agents"]
        if self.arrays["order"].shape[-1]:
            agents = np.take_along_axis(agents, np.argsort(agents["index"], axis=-1), axis=-1)
        values = agents[field]
        return np.array(values[..., : self.dim] if values.ndim > agents.ndim else values)

    def _of_episode(self, field: str) -> Any:
        return self.arrays["episodes"][..., 0][field].copy()

    @property
    def positions(self) -> np.ndarray:
        """Each agent's position, `[..., agent, dim]`."""
        return self._of_agents("position")

    @property
    def velocities(self) -> np.ndarray:
        """Each agent's velocity."""
        return self._of_agents("velocity")

    @property
    def headings(self) -> np.ndarray:
        """The unit vector along which each agent moves, or last moved."""
        return self._of_agents("heading")

    @property
    def alive(self) -> np.ndarray:
        """Which agents have not been caught."""
        return self._of_agents("alive")

    @property
    def time(self) -> Any:
        """The time since the episode started."""
        return self._of_episode("ticks") * self.dt

    @property
    def running(self) -> Any:
        """Whether the episode goes on."""
        return self._of_episode("running")[()]

    @property
    def nest(self) -> np.ndarray:
        """The centre of the nest; the origin where there is none."""
        return self._of_episode("home")[..., : self.dim]

    @property
    def food(self) -> np.ndarray:
        """Each food item's position, `[..., item, dim]`."""
        return np.array(self.arrays["items"]["position"][..., : self.dim])

    @property
    def food_delivered(self) -> np.ndarray:
        """Which food items have reached the nest."""
        return self.arrays["items"]["holder"] == GONE
