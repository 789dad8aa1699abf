"""One episode's tracks as arrays, and the same as the rows of a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from .header import DONES, Header

Columns = dict[str, np.ndarray]
# The columns of each vector begin with these, and end with the axis.
_PREFIXES = {"positions": "", "velocities": "v", "actions": "action_"}


@dataclass(frozen=True, eq=False)
class Tracks:
    """One episode, from its start to its last moment. There is a moment after each step.

    Args:
        episode: Its number, from 0.
        time: The simulated time of each moment.
        agents: The name of each agent that took part, such as `predator_0`.
        teams: The team of each of those.
        positions: As `[moment, agent, dim]`. A prey that is caught stays where that happened.
        velocities: As `[moment, agent, dim]`.
        alive: As `[moment, agent]`.
        actions: If recorded, the action that follows each moment, as `[moment, agent, dim]`, and
            then any message. It is NaN where there is none.
        rewards: If recorded, the reward for that action, as `[moment, agent]`.
        observations: If recorded, what each agent observed, as `[moment, agent, value]`.
        terminated: If recorded, whether the step after each moment ends the agent's episode by a
            capture or a decision, as `[moment, agent]`.
        truncated: Likewise, whether it ends it at the time limit.
        messages: If there are any, what each agent said as the step before each moment ended, as
            `[moment, agent, message_size]`.
    """

    episode: int
    time: np.ndarray
    agents: np.ndarray
    teams: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    alive: np.ndarray
    actions: np.ndarray | None = None
    rewards: np.ndarray | None = None
    observations: np.ndarray | None = None
    terminated: np.ndarray | None = None
    truncated: np.ndarray | None = None
    messages: np.ndarray | None = None

    @classmethod
    def from_columns(cls, columns: Columns, header: Header, episode: int) -> Self:
        """The tracks in all rows of one episode."""
        shape = (header.episodes[episode].moments, -1)
        grid = {name: column.reshape(shape) for name, column in columns.items()}

        def stacked(names: list[str]) -> np.ndarray:
            return np.stack([grid[name] for name in names], axis=-1)

        arrays = {
            field: stacked(names) for field, names in _columns_by_field(header).items() if names
        }
        arrays |= {name: grid[name] for name in DONES if name in grid}
        labels = grid["time"][:, 0], grid["agent"][0], grid["team"][0]
        return cls(episode, *labels, alive=grid["alive"], rewards=grid.get("reward"), **arrays)


def _columns_by_field(header: Header) -> dict[str, list[str]]:
    """The columns of each array that has several values for an agent; none if it is not kept."""
    names = {x: [prefix + axis for axis in "xyz"[: header.dim]] for x, prefix in _PREFIXES.items()}
    names["actions"] += [f"action_{name}" for name in header.message_columns]
    names["actions"] *= header.has_actions
    return names | {"messages": header.message_columns, "observations": header.observation_columns}


def columns_of(tracks: Tracks, header: Header) -> Columns:
    """A row for each moment and agent."""
    grid = {"episode": tracks.episode, "time": tracks.time[:, None], "alive": tracks.alive}
    grid |= {"agent": tracks.agents, "team": tracks.teams, "reward": tracks.rewards}
    grid |= {name: getattr(tracks, name) for name in DONES}
    for field, prefix in _PREFIXES.items():
        if (vectors := getattr(tracks, field)) is not None:
            grid[f"{prefix}z"] = 0 * vectors[..., 0] + 0  # in 2D; it keeps a NaN and drops a sign
    for field, names in _columns_by_field(header).items():
        grid |= {name: getattr(tracks, field)[..., n] for n, name in enumerate(names)}
    return {
        name: np.broadcast_to(np.asarray(grid[name], kind), tracks.alive.shape).flatten()
        for name, kind in header.types.items()
    }


def names_of(teams: Mapping[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """The name and the team of each agent, given the teams' sizes."""
    agents = [f"{team}_{n}" for team, size in teams.items() for n in range(size)]
    return np.array(agents), np.repeat(list(teams), list(teams.values()))


def joined(pieces: Iterable[Columns]) -> Columns:
    """Several tables as one."""
    parts = list(pieces)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
