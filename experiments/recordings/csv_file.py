"""A recording as plain CSV, with its header in a JSON file beside it."""

import contextlib
import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError
from swarmchase.utils.files import replacing, require_free
from swarmchase.utils.formats import read_json

from .header import MAX_MIB, Header
from .table_reader import CELLS_AT_ONCE, open_table, place_of
from .tracks import Columns


def header_file(path: Path) -> Path:
    """Where the header of a recording lies."""
    return path.with_name(f"{path.name}.json")


def require_writable(path: Path, overwrite: bool) -> None:
    """Refuse a path before anything is played."""
    require_free(path, ".csv", overwrite)
    require_free(
        header_file(path), ".json", overwrite or (not path.exists() and _is_left_over(path))
    )


def _is_left_over(path: Path) -> bool:
    """Whether the header of a recording lies there without its rows, as after a kill."""
    with contextlib.suppress(InputError):
        return bool(read_header(path))
    return False


@contextlib.contextmanager
def writing(path: Path, header: Header) -> Iterator[Any]:
    """Give a function that adds rows. `header` is stored as it stands when the block ends."""
    with replacing(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(header.types)  # no cell or heading begins with a user's text

            def add(columns: Columns) -> None:
                step = CELLS_AT_ONCE // len(columns) + 1
                for first in range(0, len(columns["time"]), step):
                    cells = (_cells(x[first : first + step]) for x in columns.values())
                    writer.writerows(zip(*cells, strict=True))

            yield add
        with replacing(header_file(path)) as beside:
            beside.write_bytes(header.model_dump_json().encode() + b"\n")


def _cells(column: np.ndarray) -> list[Any]:
    """Single precision is written with its own few digits."""
    return (column.astype(str) if column.dtype == np.float32 else column).tolist()


def read_header(path: Path) -> Header:
    """The header of the recording at `path`."""
    if not header_file(path).is_file():
        raise InputError(
            f"{path} is not a whole recording: {header_file(path).name} is not beside it."
        )
    return read_json(header_file(path), Header, MAX_MIB)


def read_rows(path: Path, header: Header, first: int) -> Iterator[Columns]:
    """The rows from `first` on, in pieces, with the number of each one's `line`."""
    known = {name.lower() for name in header.types}
    with open_table(path, lambda heading: heading.lower() in known) as table:
        try:
            columns = {x: (place_of(x, table.headings), kind) for x, kind in header.types.items()}
        except InputError as error:
            raise error.at(str(path)) from None
        optional = [name for name, kind in header.types.items() if kind is np.float32]
        for piece in table.pieces(columns, optional, skip=first):
            yield piece | {x: piece[x].astype(str) for x in ("agent", "team")}
