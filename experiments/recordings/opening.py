"""Telling one of our recordings from anybody's table of tracks."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from swarmchase.utils.errors import InputError, brief, choose

from . import csv_file, parquet_file
from .results import Recording, load_recording
from .table_reader import open_table
from .track_table import TrackTable, read_tracks

READING = ("fps", "columns", "torus")
_OUR_COLUMNS = {"episode", "time", "agent", "team", "x", "y", "z", "vx", "vy", "vz", "alive"}


def opened(given: Iterable[Any], reading: Mapping[str, Any]) -> list[Recording | TrackTable]:
    """Each file as what it is. `reading` is passed to `read_tracks`, and must be of use."""
    options = {choose("option", key, READING): x for key, x in reading.items() if x is not None}
    found, is_used = list[Recording | TrackTable](), False
    for one in given:
        if isinstance(one, Recording | TrackTable):
            found.append(one)
        elif not isinstance(one, str | os.PathLike):
            raise InputError(
                f"Give a recording, its file or what read_tracks gave, not {brief(one)}."
            )
        elif _has_header(path := Path(one)):
            found.append(load_recording(path))
        else:
            if not options:
                _refuse_half_a_recording(path)
            found.append(read_tracks(path, **options))
            is_used = True
    if options and not is_used:
        raise InputError(f"{min(options)} says how to read a table's file, and none is given.")
    return found


def _has_header(path: Path) -> bool:
    if path.suffix.lower() == ".parquet":
        return path.is_file() and parquet_file.has_header(path)
    return path.suffix.lower() == ".csv" and csv_file.header_file(path).is_file()


def _refuse_half_a_recording(path: Path) -> None:
    """Without its header, a flock's recording would be measured as if it were not on a torus."""
    if not path.is_file():
        return
    is_parquet = path.suffix.lower() == ".parquet"
    with parquet_file.open_table(path) if is_parquet else open_table(path, _is_ours) as table:
        if {heading.lower() for heading in table.headings} >= _OUR_COLUMNS:
            lack = "it has no settings" if is_parquet else f"{path.name}.json is not beside it"
            raise InputError(
                f"{path} is not a whole recording: {lack}. To read the table alone, give --torus "
                "SIDE for a flock, and otherwise --column time=time (in Python, use read_tracks)."
            )


def _is_ours(heading: str) -> bool:
    return heading.lower() in _OUR_COLUMNS
