"""A recording as plain CSV, with its header in a JSON file beside it."""

import contextlib
import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError
from swarmchase.utils.files import replacing, require_free
from swarmchase.utils.formats import read_json

from .header import MAX_MIB, Header
from .tracks import Columns

_CELLS_AT_ONCE = 200_000
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


def _beside(path: Path) -> Path:
    return path.with_name(f"{path.name}.json")


def require_writable(path: Path, overwrite: bool) -> None:
    """Refuse a path before anything is played."""
    require_free(path, ".csv", overwrite)
    require_free(_beside(path), ".json", overwrite or (not path.exists() and _is_left_over(path)))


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
                step = _CELLS_AT_ONCE // len(columns) + 1
                for first in range(0, len(columns["time"]), step):
                    cells = (_cells(x[first : first + step]) for x in columns.values())
                    writer.writerows(zip(*cells, strict=True))

            yield add
        with replacing(_beside(path)) as beside:
            beside.write_bytes(header.model_dump_json().encode() + b"\n")


def _cells(column: np.ndarray) -> list[Any]:
    """Single precision is written with its own few digits."""
    return (column.astype(str) if column.dtype == np.float32 else column).tolist()


def read_header(path: Path) -> Header:
    """The header of the recording at `path`."""
    if not _beside(path).is_file():
        raise InputError(f"{path} is not a whole recording: {_beside(path).name} is not beside it.")
    return read_json(_beside(path), Header, MAX_MIB)


def read_rows(path: Path, header: Header, first: int) -> Iterator[Columns]:
    """The rows from `first` on, in pieces. Damage raises `ValueError`."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            rows = filter(None, csv.reader(file))
            names = [name.strip() for name in next(rows, [])]
            places = {name: names.index(name) for name in header.types if name in names}
            for name in header.types.keys() - places.keys():
                raise ValueError(f"it has no column {name}")
            rest = itertools.islice(rows, first, None)
            while piece := list(itertools.islice(rest, _CELLS_AT_ONCE // len(names) + 1)):
                if {len(row) for row in piece} != {len(names)}:
                    raise ValueError(f"a row does not have {len(names)} cells")
                cells = list(zip(*piece, strict=True))
                yield {x: _parsed(cells[places[x]], kind) for x, kind in header.types.items()}
        except (csv.Error, KeyError, OverflowError) as error:
            raise ValueError(f"a cell cannot be read: {error}") from None


def _parsed(cells: tuple[str, ...], kind: type) -> np.ndarray:
    if kind is bool:
        return np.array([_TRUTH[cell.strip().lower()] for cell in cells])
    return np.array(cells if kind in (str, int) else [cell or "nan" for cell in cells], kind)
