"""Reading files that state their format and version, and writing CSV."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from .errors import InputError
from .files import PathLike, replacing

Model = TypeVar("Model", bound=BaseModel)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def read_json(path: PathLike, model: type[Model], max_mib: int) -> Model:
    """A UTF-8 or UTF-16 file as a model, whose fields `format` and `version` are literals."""
    (name,), (newest,) = (get_args(model.model_fields[k].annotation) for k in ("format", "version"))
    file, kind = Path(path), f"{name.removeprefix('swarmchase-')} file"
    if not file.is_file():
        raise InputError(f"There is no {kind} {str(file)!r}.")
    if file.stat().st_size > max_mib * 2**20:
        raise InputError(f"{file} is larger than a {kind}'s limit of {max_mib} MiB.")
    try:
        fields = json.loads(file.read_bytes())
        if not isinstance(fields, dict) or fields.get("format") != name:
            raise ValueError(f"its format is not {name}")
        if isinstance(version := fields.get("version"), int) and version > newest:
            raise InputError(f"its format is version {version}; upgrade swarmchase to read it.")
        return model.model_validate(fields)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}"
    except (ValueError, RecursionError) as error:
        cause = str(error)
    raise InputError(f"{file} is damaged, or is not a swarmchase {kind} ({cause}).")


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
