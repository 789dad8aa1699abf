"""Opening a table of anybody's tracks."""

import contextlib
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief

from .. import displays
from ..movement import length
from . import parquet_file
from .table_reader import Table, open_table
from .track_arrays import derived_velocities, moments_of, tracks_of
from .track_columns import Chosen, checked_choice, is_known, places_of, unit_in
from .tracks import Columns, Tracks, joined

MAX_ROWS = 5_000_000
MAX_PLACES = 20_000_000  # moments times agents, summed over the episodes
_LABELS = ("episode", "team", "agent")
_VECTORS = {"positions": "", "velocities": "v"}


@dataclass(frozen=True, eq=False)
class TrackTable:
    """What `read_tracks` returns. `table[i]` gives episode `i` as `Tracks`, as a recording does.

    Where an agent is missing, its position and velocity are NaN, and `alive` is false. Where whole
    frames are missing, one such moment stands for them. `labels` has what the table calls each
    episode, and `units` its units of length and time, as far as it states them.
    """

    name: str
    episodes: list[Tracks] = field(repr=False)
    labels: list[str] = field(repr=False)
    units: tuple[str, str]
    torus: float | None

    def __len__(self) -> int:
        return len(self.episodes)

    def __iter__(self) -> Iterator[Tracks]:
        return iter(self.episodes)

    def __getitem__(self, episode: int) -> Tracks:
        return self.episodes[episode]

    def _repr_html_(self) -> str:
        return displays.of_track_table(self)


def read_tracks(
    table: Any,
    *,
    fps: float | None = None,
    columns: Chosen | None = None,
    torus: float | None = None,
) -> TrackTable:
    """Read tracks of any origin, for `behaviour` and `watch`.

    The table has a row for each agent and moment, in any order. It needs a `time` or a `frame`, `x`
    and `y`, and for several agents their name, `agent`. It may have `z`, `team`, `episode`, `alive`
    and the velocities `vx`, `vy` and `vz`, which are otherwise derived, and never across a gap.

    Args:
        table: A file of text such as CSV, a `.parquet` file, a data frame, or a dict of columns.
        fps: The frames in a second. Without it, a table of frames keeps them as its unit of time.
        columns: The headings that are not the usual ones, as in `{"x": "pos_x"}`. `None` in place
            of a heading leaves that column out.
        torus: The side of the periodic square or cube in which the agents move, if they do.
    """
    for name, value in {"fps": fps, "torus": torus}.items():
        if value is not None and not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"{name} must be a positive number, not {brief(value)}.")
    chosen = checked_choice(columns)
    with _opened(table, chosen) as source:
        try:
            places = places_of(source.headings, chosen, fps is not None)
        except InputError as error:
            raise error.at(source.name) from None
        rows, labels = _rows(source, places)
    if "frame" in places:
        rows["time"], time = rows.pop("frame") / (fps or 1), "s" if fps else "frames"
    else:
        time = unit_in(source.headings[places["time"]]) or "time units"
    episodes = _episodes(source, _with_vectors(rows), labels, torus)
    if fps and "velocities" in rows:
        _require_seconds(source.name, episodes, torus)
    units = unit_in(source.headings[places["x"]]) or "length units", time
    return TrackTable(source.name, episodes, labels["episode"], units, torus)


@contextlib.contextmanager
def _opened(table: Any, chosen: Chosen) -> Iterator[Table]:
    """Tables that are not text go through the same reader, as if the headings were line 1."""
    if not isinstance(table, str | os.PathLike):
        yield _in_memory(table)
    elif not (path := Path(table)).is_file():
        raise InputError(f"There is no file {str(path)!r}.")
    elif path.suffix.lower() == ".parquet":
        with parquet_file.open_table(path) as opened:
            yield opened
    else:
        with open_table(path, lambda heading: is_known(heading, chosen)) as opened:
            yield opened


def _in_memory(table: Any) -> Table:
    if not hasattr(table, "items"):
        raise InputError(f"Give a file, a data frame or a dict of columns, not {brief(table)}.")
    headings, columns = [str(x) for x, _ in table.items()], [x for _, x in table.items()]
    if any(np.ndim(x) != 1 or len(x) != len(columns[0]) for x in columns):
        raise InputError("Each column of the table must be a list, and all of one length.")
    rows = zip(*(map(str, column) for column in columns), strict=True)
    return Table("the table", headings, enumerate(rows, 2))


def _rows(source: Table, places: Mapping[str, int]) -> tuple[Columns, dict[str, list[str]]]:
    """All rows, with a number in place of each label; and the labels, as they first appear."""
    kinds = {key: str if key in _LABELS else bool if key == "alive" else float for key in places}
    columns = {key: (place, kinds[key]) for key, place in places.items()}
    numbers: dict[str, dict[str, int]] = {key: {} for key in _LABELS if key in places}
    pieces, count = [], 0
    for piece in source.pieces(columns, optional=places.keys() - {"time", "frame"}):
        if (count := count + len(piece["line"])) > MAX_ROWS:
            raise InputError(f"{source.name} has more than {MAX_ROWS:,} rows. Split it into parts.")
        for key, known in numbers.items():
            texts = {x: re.sub(r"^(\d+)[.,]0+$", r"\1", x) for x in dict.fromkeys(piece[key])}
            found = {x: known.setdefault(text, len(known)) for x, text in texts.items()}
            piece[key] = np.array([found[x] for x in piece[key]], np.int32)
        pieces.append(piece)
    if not pieces:
        raise InputError(f"{source.name} has no rows below its headings.")
    rows = joined(pieces)
    for key, known in numbers.items():
        _require_clear(source, key, list(known), rows)
    blank = {key: np.zeros(count, np.int32) for key in _LABELS} | {"alive": np.ones(count, bool)}
    labels = {"episode": ["0"], "team": ["agent"], "agent": ["agent_0"]}
    return blank | rows, labels | {key: list(known) for key, known in numbers.items()}


def _require_clear(source: Table, key: str, labels: list[str], rows: Columns) -> None:
    """Refuse an empty label, and two teams that may be one that was mistyped."""
    seen: dict[str, str] = {}
    for number, label in enumerate(labels):
        folded = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if label.lower() in ("", "nan", "none", "<na>"):
            cause = f"The row has no {key}."
        elif key == "team" and seen.setdefault(folded, label) != label:
            cause = (
                f"The team {brief(label)} may be {brief(seen[folded])}. Spell them alike or apart."
            )
        else:
            continue
        raise source.error(rows["line"][(rows[key] == number).argmax()], cause)


def _with_vectors(rows: Columns) -> Columns:
    """Join the coordinates. A `z` that is 0 or missing throughout is no third dimension."""
    axes = "xyz" if "z" in rows and np.nan_to_num(rows["z"]).any() else "xy"
    for name, prefix in _VECTORS.items():
        if all(prefix + axis in rows for axis in axes):
            rows[name] = np.column_stack([rows.pop(prefix + axis) for axis in axes])
    return rows


def _episodes(
    source: Table, rows: Columns, labels: Mapping[str, list[str]], torus: float | None
) -> list[Tracks]:
    if not np.isfinite(rows["positions"]).all(axis=1).any():
        raise InputError(f"{source.name} has no row with a whole position.")
    order = np.lexsort([rows[key] for key in ("time", "agent", "team", "episode")])
    _require_each_once(source, rows, order)
    agents, teams = np.array(labels["agent"]), np.array(labels["team"])
    episodes, places = list[Tracks](), 0
    for own in np.split(order, np.cumsum(np.bincount(rows["episode"]))[:-1]):
        part = {key: column[own] for key, column in rows.items()}
        pairs = part["team"].astype(np.int64) * len(agents) + part["agent"]
        members, part["agent"] = np.unique(pairs, return_inverse=True)
        moments = moments_of(part["time"])
        if (places := places + len(moments) * len(members)) > MAX_PLACES:
            raise InputError(
                f"{source.name} has more than {MAX_PLACES:,} places, counting every agent at "
                f"every moment: an episode has {len(members):,} agents and {len(moments):,} "
                "moments. Split it into episodes, or join the pieces of each agent's track."
            )
        names = agents[members % len(agents)], teams[members // len(agents)]
        episodes.append(tracks_of(len(episodes), part, moments, names, torus))
        _require_one_clock(source.name, episodes[-1])
    return episodes


def _require_each_once(source: Table, rows: Columns, order: np.ndarray) -> None:
    is_repeat = np.all([np.diff(rows[key][order]) == 0 for key in (*_LABELS, "time")], axis=0)
    if is_repeat.any():
        first, second = rows["line"][order[is_repeat.argmax() :][:2]]
        raise source.error(
            second,
            f"The row has the agent and the time of line {first}. If a column tells the agents or "
            "the episodes apart, name it with --column agent=NAME or --column episode=NAME "
            "(in Python, columns=).",
        )


def _require_one_clock(name: str, tracks: Tracks) -> None:
    """Refuse agents that take turns, as those with loggers of their own do."""
    seen, followed = tracks.alive.sum(), (tracks.alive[1:] & tracks.alive[:-1]).sum()
    is_alone = seen < 1.5 * tracks.alive.any(axis=1).sum()
    if len(tracks.agents) > 1 and is_alone and 2 * followed < seen - len(tracks.agents):
        raise InputError(
            f"In {name}, the agents are seldom seen at the same time. Round or interpolate their "
            "times to one clock."
        )


def _require_seconds(name: str, episodes: list[Tracks], torus: float | None) -> None:
    """Refuse velocities that are far from what the positions give, as those for a frame are."""
    given = derived = 0.0
    for x in episodes:
        speeds = (
            length(x.velocities),
            length(derived_velocities(x.time, x.positions, x.alive, torus)),
        )
        both = np.isfinite(speeds).all(axis=0)
        given, derived = given + speeds[0][both].sum(), derived + speeds[1][both].sum()
    if derived and not 0.5 < given / derived < 2:
        raise InputError(
            f"The velocities in {name} are {given / derived:.2g} times what its positions and fps "
            "give. To derive them, use --column vx= (in Python, columns={'vx': None})."
        )
