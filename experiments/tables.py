"""Writing tables as CSV."""

import csv
from collections.abc import Iterable, Sequence
from typing import Any

from swarmchase.envs.files import PathLike, replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in one piece. Text that a spreadsheet would run gets a leading apostrophe."""
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    marked = f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell
    return marked.replace("\r", "\n")  # csv would leave a lone \r unquoted, and start a new row
