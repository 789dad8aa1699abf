"""A copy of everything that a world's future depends on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swarmchase.physics.world import GONE
from swarmchase.utils.errors import InputError


def rows_of_agents(arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """For each place in the array of agents, its row among those of the largest teams, or −1."""
    agents, teams = arrays["agents"], arrays["teams"]
    shifts = np.cumsum(teams["most"], axis=-1) - teams["most"] - teams["start"]
    rows = agents["index"] + np.take_along_axis(shifts, agents["team"].astype(int), axis=-1)
    return np.where(np.arange(agents.shape[-1]) < arrays["constants"]["n_agents"], rows, -1)


def parameter_in(arrays: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """Each world's value of a parameter, or of an entry such as `predator_speed[0]`."""
    return arrays["entries" if name.endswith("]") else "parameters"][name][..., 0]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The state of one world, or with a leading axis of a batch. Rows: predators, then prey.

    Where the teams' sizes vary, the rows are those of the largest teams, with zeros for the absent.
    """

    arrays: Mapping[str, np.ndarray]
    setup: str  # what an environment must have been built with to restore it
    dim: int
    dt: float
    turn: Mapping[str, Any] | None = None  # where an AEC environment stands in its cycle
    shared: Mapping[str, Any] = field(default_factory=dict)  # what belongs to no single world

    def __getitem__(self, worlds: Any) -> "Snapshot":
        """The snapshot of one world of a batch, or of several."""
        return replace(self, arrays={name: rows[worlds] for name, rows in self.arrays.items()})

    def require_fit(self, setup: str, n_worlds: int) -> None:
        """Refuse to be restored in a batch with this `setup` and `n_worlds`, unless it fits."""
        if self.setup != setup:
            raise InputError(f"The snapshot is of {self.setup}; this is {setup}.")
        if (worlds := self.arrays["agents"].shape[:-1]) not in ((), (n_worlds,)):
            raise InputError(f"The snapshot has {worlds[0]} worlds, not {n_worlds}.")
        is_whole = self.shared["n_worlds"] == n_worlds and (worlds or n_worlds == 1)
        if not is_whole and any(x is not None for x in self.shared["opaque"].values()):
            raise InputError("A policy's state cannot be split into worlds, so restore them all.")

    def _of_agents(self, name: str) -> np.ndarray:
        values = self.arrays["agents"][name]
        return self._by_row(
            values[..., : self.dim] if self.arrays["agents"].dtype[name].shape else values
        )

    def _by_row(self, values: np.ndarray) -> np.ndarray:
        """Values in the order in which the agents are stored, in that of the rows."""
        teams = self.arrays["teams"]
        if not self.arrays["order"].shape[-1] and (teams["size"] == teams["most"]).all():
            return np.array(values)
        rows, result = rows_of_agents(self.arrays), np.zeros_like(values)
        places = np.nonzero(rows >= 0)
        result[(*places[:-1], rows[places])] = values[places]
        return result

    def _constant(self, name: str) -> np.ndarray:
        return self.arrays["constants"][name]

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
        """Which agents are present, and have not been caught."""
        return self._of_agents("alive")

    @property
    def messages(self) -> np.ndarray:
        """What each agent said in the last tick, `[..., agent, message_size]`. Zero is silence."""
        agents, said = self.arrays["agents"], self.arrays["said"]
        said = said.reshape(*agents.shape, said.shape[-1] // agents.shape[-1])
        return self._by_row(np.take_along_axis(said, agents["index"][..., None], axis=-2))

    @property
    def present(self) -> np.ndarray:
        """Which agents take part in the episode, caught or not."""
        teams = self.arrays["teams"]
        most = teams["most"].reshape(-1, teams.shape[-1])[0]
        flags = [np.arange(n) < teams["size"][..., team, None] for team, n in enumerate(most)]
        return np.concatenate(flags, axis=-1)

    @property
    def parameters(self) -> dict[str, Any]:
        """The episode's values of the parameters that vary."""
        return {x: parameter_in(self.arrays, x).copy()[()] for x in self.shared.get("varied", ())}

    @property
    def obstacles(self) -> np.ndarray:
        """Each obstacle's centre, `[..., obstacle, dim]`."""
        return np.array(self.arrays["obstacles"]["centre"][..., : self.dim])

    @property
    def obstacle_radii(self) -> np.ndarray:
        """Each obstacle's radius; 0 for one that this episode does not have."""
        is_there = np.arange(self.arrays["obstacles"].shape[-1]) < self._constant("n_obstacles")
        return self._constant("obstacle_radius") * is_there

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
