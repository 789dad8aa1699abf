"""Measuring how the teams of recordings move."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from swarmchase.utils.common import Progress, listed
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike

from .. import displays
from ..intervals import Estimate
from ..movement import torus_of
from ..recordings.opening import opened
from ..recordings.results import Recording
from ..recordings.track_table import TrackTable
from ..recordings.tracks import Tracks
from ..reports import require_room
from ..wording import Wording
from .measuring import Measured, measured
from .report import NAME, report_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE = f"{NAME}.html"


@dataclass(frozen=True, eq=False, repr=False)
class Behaviour:
    """The result of `behaviour`. `recordings` has the measures of each recording, by name.

    Each has `teams`, `values` and `samples`. Where there is only one recording, this has them too.
    """

    recordings: dict[str, Measured]

    @property
    def teams(self) -> dict[str, dict[str, Estimate]]:
        """By team and measure, the mean over all moments, with its interval over the episodes."""
        return self._only().teams

    @property
    def values(self) -> dict[str, dict[str, np.ndarray]]:
        """By team and measure, each episode's mean; NaN where the measure is not defined."""
        return self._only().values

    @property
    def samples(self) -> dict[str, dict[str, np.ndarray]]:
        """By team and measure, the single values, or up to 100,000 of them drawn at random."""
        return self._only().samples

    def _only(self) -> Measured:
        first, *others = self.recordings.values()
        if others:
            raise InputError("These are several recordings. Look one up in `recordings`.")
        return first

    def figure(self) -> "Figure":
        """The distributions side by side."""
        return report_of(self.recordings).sections[0].figure()

    def to_dict(self) -> dict[str, Any]:
        """The estimates, for JSON."""
        recordings = {}
        for name, one in self.recordings.items():
            teams = {
                team: {k: x.to_dict() for k, x in own.items()} for team, own in one.teams.items()
            }
            recordings[name] = {"episodes": one.episodes, "units": one.units, "teams": teams}
        return {"version": 1, "recordings": recordings}

    def _repr_html_(self) -> str:
        return displays.of_report(report_of(self.recordings))

    def __repr__(self) -> str:
        return f"<Behaviour of {', '.join(self.recordings)}>"


def behaviour(
    recordings: Any,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> Behaviour:
    """Measure how each team moves, leaving out the agents that are caught or missing.

    The measures are `polarisation`, `milling`, `speed`, `turning`, `neighbour_distance`,
    `opponent_distance` and `encirclement`. A team has those that are defined for it.

    Args:
        recordings: What `record`, `load_recording` or `read_tracks` returned, or a file that those
            open. Several are a list, or a dict by name.
        out: A folder for the page `behaviour.html`, the figure as PDF and PNG, and the table as
            CSV, Markdown and LaTeX.
        overwrite: Whether those files may exist.
        progress: Called with the episodes measured so far and their total.
        **reading: `fps`, `columns` and `torus`, as for `read_tracks`. They hold for each file that
            is not one of our recordings.
    """
    if out is not None:
        require_room(out, [PAGE], [NAME], overwrite)
    is_named = isinstance(recordings, Mapping)
    given = list(recordings.values()) if is_named else listed(recordings)
    if not given:
        raise InputError("Give at least one recording.")
    sources = opened(given, reading)
    names = [str(name) for name in recordings] if is_named else _names(given, sources)
    total, done = sum(map(len, sources)), iter(range(1, 2**62))

    def episodes(source: Recording | TrackTable) -> Iterator[tuple[Tracks, float | None]]:
        for tracks, torus in _with_torus(source):
            yield tracks, torus
            if progress is not None:
                progress(next(done), total)

    units = [
        x.units if isinstance(x, TrackTable) else Wording.of(x.scenario).units for x in sources
    ]
    found = [measured(episodes(x), len(x), unit) for x, unit in zip(sources, units, strict=True)]
    for name, one in zip(names, found, strict=True):
        if not any(one.teams.values()):
            raise InputError(f"{name} has nothing to measure: no agent moves or has another by it.")
    result = Behaviour(dict(zip(names, found, strict=True)))
    if out is not None:
        report_of(result.recordings).write(out, PAGE, [NAME])
    return result


def _with_torus(source: Recording | TrackTable) -> Iterator[tuple[Tracks, float | None]]:
    if isinstance(source, TrackTable):
        return ((tracks, source.torus) for tracks in source)
    scenario = source.scenario
    drawn = (notes.parameters(scenario) for notes in source.header.episodes)
    return zip(source, (torus_of(scenario.at(x).stage()) for x in drawn), strict=True)


def _names(given: list[Any], sources: list[Recording | TrackTable]) -> list[str]:
    """A file's stem, or else who played. Names that are the same get the path, or a number."""
    names = []
    for source in sources:
        if isinstance(source, TrackTable):
            names.append(Path(source.name).stem)
        else:
            names.append(source.path.stem if source.path else " vs ".join(source.players.values()))
    return [
        name if names.count(name) == 1 else _told_apart(name, one, given, n)
        for n, (name, one) in enumerate(zip(names, given, strict=True), 1)
    ]


def _told_apart(name: str, one: Any, given: list[Any], number: int) -> str:
    is_path = isinstance(one, str | os.PathLike) and [str(x) for x in given].count(str(one)) == 1
    return str(one) if is_path else f"{name} ({number})"
