"""Reading files that state their format and version, and writing CSV."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from .errors import InputError, brief
from .files import PathLike, replacing

Model = TypeVar("Model", bound=BaseModel)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_version(found: object, newest: int) -> None:
    """Refuse a format's version that this release cannot read. It reads all from 1 on."""
    if isinstance(found, int) and found > newest:
        raise InputError(f"its format is version {found}; upgrade swarmchase to read it.")
    if found not in range(1, newest + 1):
        raise InputError(f"its version is {brief(found)}, and the newest is {newest}.")


def parse_json(data: bytes, model: type[Model]) -> Model:
    """JSON as a model whose fields `format` and `version` are literals.

    It raises `InputError` for a version that cannot be read, and `ValueError` for other faults.
    """
    name, fields = _format_of(model), json.loads(data)
    if not isinstance(fields, dict) or fields.get("format") != name:
        raise ValueError(f"its format is not {name}")
    check_version(fields.get("version", 1), max(get_args(model.model_fields["version"].annotation)))
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}") from None


def read_json(path: PathLike, model: type[Model], max_mib: int) -> Model:
    """A UTF-8 or UTF-16 file as a model that `parse_json` takes."""
    file, kind = Path(path), f"{_format_of(model).removeprefix('swarmchase-')} file"
    if not file.is_file():
        raise InputError(f"There is no {kind} {str(file)!r}.")
    if file.stat().st_size > max_mib * 2**20:
        raise InputError(f"{file} is larger than a {kind}'s limit of {max_mib} MiB.")
    try:
        return parse_json(file.read_bytes(), model)
    except InputError as error:
        raise error.at(str(file)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is damaged, or is not a swarmchase {kind} ({error}).") from None


def _format_of(model: type[BaseModel]) -> str:
    return str(get_args(model.model_fields["format"].annotation)[0])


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
