"""Choosing a recording's format, and reading its rows with a check against its header."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

import numpy as np

from swarmchase.utils.errors import InputError, brief

from . import csv_file, parquet_file
from .header import Header
from .tracks import Columns, joined, names_of

FORMATS = {".csv": csv_file, ".parquet": parquet_file}


def names_a_recording(name: object) -> bool:
    """Whether text that could name a scenario is the path of a recording or a table of tracks."""
    return isinstance(name, str) and name.lower().endswith((*FORMATS, ".tsv", ".txt"))


def format_of(path: Path) -> ModuleType:
    """The module with `require_writable`, `writing`, `read_header` and `read_rows` for a file."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{str(path)!r} must end in .csv or .parquet, which sets the format.")
    return FORMATS[path.suffix.lower()]


@contextlib.contextmanager
def _explaining(path: Path) -> Iterator[None]:
    if not path.is_file():
        raise InputError(f"There is no recording {str(path)!r}.")
    try:
        yield
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is damaged, or is not a swarmchase recording ({error})."
        ) from None


def read_header(path: Path) -> Header:
    """The header of a recording's file."""
    with _explaining(path):
        header: Header = format_of(path).read_header(path)
        if not header.episodes:
            raise ValueError("it has no episodes")
        return header


def read_episodes(path: Path, header: Header, first: int) -> Iterator[Columns]:
    """The rows of each episode from `first` on."""
    skipped = sum(notes.rows for notes in header.episodes[:first])
    rows = format_of(path).read_rows(path, header, skipped)
    with _explaining(path), contextlib.closing(rows):
        held, count = list[Columns](), 0
        for number, notes in enumerate(header.episodes[first:], first):
            while count < notes.rows:
                if (piece := next(rows, None)) is None:
                    raise ValueError(f"it ends within episode {number}")
                held.append(piece)
                count += len(piece["time"])
            table = joined(held) if held[1:] else held[0]
            held, count = [{x: table[x][notes.rows :] for x in table}], count - notes.rows
            yield _checked({x: table[x][: notes.rows] for x in table}, header, number)


def _checked(columns: Columns, header: Header, number: int) -> Columns:
    notes = header.episodes[number]
    agents, teams = names_of(notes.teams)
    problem = f"the rows of episode {number} are not those that were recorded"
    lines, count = columns.pop("line", None), len(agents)
    labels = {"episode": np.full(count, number), "agent": agents, "team": teams}
    for name, wanted in labels.items():
        if (is_wrong := columns[name].reshape(-1, count) != wanted).any():
            row = int(is_wrong.argmax())
            place = "a row" if lines is None else f"line {lines[row]}"
            found = brief(columns[name][row].item())
            raise ValueError(
                f"{problem}: {place} has the {name} {found}, not {wanted[row % count]}"
            )
    last_x = columns["x"][-count:].mean()
    is_in_order = (np.diff(columns["time"][::count]) > 0).all()
    if not (is_in_order and math.isclose(last_x, notes.last_x, rel_tol=1e-4, abs_tol=1e-4)):
        raise ValueError(problem)
    return columns
