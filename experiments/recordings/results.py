"""A recording: the tracks of some episodes, and how they were played."""

import operator
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.envs import Scenario, make_scenario
from swarmchase.envs.scenarios import BUILT_IN, ScenarioLike
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike

from .. import displays
from .files import format_of, read_episodes, read_header
from .header import Header
from .tracks import Columns, Tracks, joined


class Recording:
    """What `record` and `load_recording` return. `recording[i]` gives episode `i` as `Tracks`.

    If it has a `path`, the rows stay in that file until they are asked for, and a loop over the
    recording reads one episode at a time. `players`, `settings` and `seed` say what was played.
    """

    def __init__(
        self, header: Header, rows: list[Columns] | Path, scenario: ScenarioLike | None
    ) -> None:
        self.header, self._scenario = header, scenario
        self.path = rows if isinstance(rows, Path) else None
        self._rows = rows.absolute() if isinstance(rows, Path) else rows
        self.players, self.settings, self.seed = header.players, header.settings, header.seed
        self.sources = header.sources

    @property
    def scenario(self) -> Scenario:
        """The scenario, with the recorded settings."""
        header, kind = self.header, self._scenario
        if kind is None and header.is_built_in:
            known = {(one.name, one.version): one for one in BUILT_IN}
            kind = known.get((header.scenario, header.scenario_version))
        if kind is None:
            raise InputError(
                f"{self.path} was recorded in {header.scenario}, which is not built in. In Python, "
                "say where that is: load_recording(path, scenario='file.py:Name')."
            )
        if (name := make_scenario(kind).name) != header.scenario:
            raise InputError(f"{self.path} was recorded in {header.scenario}, not in {name}.")
        return make_scenario(kind, **header.settings)

    @property
    def values(self) -> dict[str, np.ndarray]:
        """Each metric's value in each episode, as in an `Evaluation`."""
        return _by_name([notes.metrics for notes in self.header.episodes])

    @property
    def draws(self) -> dict[str, np.ndarray]:
        """What each episode drew from a range or a list of players, as in an `Evaluation`."""
        return _by_name([notes.draws for notes in self.header.episodes])

    def columns(self) -> dict[str, np.ndarray]:
        """The table by column, with a row for each episode, moment and agent, as pandas takes it.

        The columns are `episode`, `time`, `agent`, `team`, `x`, `y`, `z`, `vx`, `vy`, `vz` and
        `alive`, and then any actions, rewards, dones and observations. In 2D, `z` and `vz` are 0.
        """
        return joined(self._episodes(0))

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        """Write the table and the settings.

        Args:
            path: A `.csv` or `.parquet` file.
            overwrite: Whether it may replace a file.
        """
        stored = format_of(file := Path(path))
        stored.require_writable(file, overwrite)
        with stored.writing(file, self.header) as add:
            for columns in self._episodes(0):
                add(columns)

    def to_dict(self) -> dict[str, Any]:
        """All but the single episodes, for JSON."""
        names = {"scenario", "task", "players", "sources", "seed", "settings"}
        about = self.header.model_dump(include=names)
        sizes = {"episodes": len(self), "rows": sum(x.rows for x in self.header.episodes)}
        path = None if self.path is None else str(self.path)
        return {**about, **sizes, "columns": list(self.header.types), "path": path, "version": 1}

    def _episodes(self, first: int) -> Iterator[Columns]:
        if isinstance(self._rows, Path):
            return read_episodes(self._rows, self.header, first)
        return iter(self._rows[first:])

    def __len__(self) -> int:
        return len(self.header.episodes)

    def __iter__(self) -> Iterator[Tracks]:
        for episode, columns in enumerate(self._episodes(0)):
            yield Tracks.from_columns(columns, self.header, episode)

    def __getitem__(self, episode: int) -> Tracks:
        if not -len(self) <= operator.index(episode) < len(self):
            raise IndexError(f"The recording has episodes 0 to {len(self) - 1}, not {episode}.")
        episode %= len(self)
        return Tracks.from_columns(next(self._episodes(episode)), self.header, episode)

    def _repr_html_(self) -> str:
        return displays.of_recording(self, next(self._episodes(0)))

    def __repr__(self) -> str:
        about = "{episodes:,} episodes of {scenario}, {rows:,} rows".format(**self.to_dict())
        return f"<Recording of {about}{f', in {self.path}' if self.path else ''}>"


def _by_name(episodes: list[dict[str, Any]]) -> dict[str, np.ndarray]:
    return {name: np.array([one.get(name) for one in episodes]) for name in episodes[0]}


def load_recording(path: PathLike, scenario: ScenarioLike | None = None) -> Recording:
    """Open a recording's file. Its rows are read when they are asked for.

    Args:
        path: The `.csv` or `.parquet` file that `record` or `Recording.save` wrote.
        scenario: For replaying one of your own scenarios, its class or `"file.py:Name"`. A file
            never names code to run.
    """
    return Recording(read_header(Path(path)), Path(path), scenario)
