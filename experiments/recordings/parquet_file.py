"""A recording as Parquet, with its header in the file's metadata. It needs pyarrow."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError
from swarmchase.utils.files import replacing, require_free
from swarmchase.utils.formats import parse_json

from .header import MAX_MIB, Header
from .table_reader import Table
from .tracks import Columns

_KEY = b"swarmchase"
_GROUP_BYTES = 16 * 2**20


def _arrow() -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs pyarrow: pip install 'swarmchase[parquet]'. A .csv file needs nothing."
        ) from None
    return pyarrow


def require_writable(path: Path, overwrite: bool) -> None:
    """Refuse a path before anything is played."""
    _arrow()
    require_free(path, ".parquet", overwrite)


@contextlib.contextmanager
def writing(path: Path, header: Header) -> Iterator[Any]:
    """Give a function that adds rows. `header` is stored as it stands when the block ends."""
    arrow, waiting = _arrow(), list[Any]()
    schema = arrow.table({name: np.zeros(0, kind) for name, kind in header.types.items()}).schema
    size = 0

    def flush() -> None:
        nonlocal size
        if waiting:
            writer.write_table(arrow.concat_tables(waiting))
        waiting[:], size = [], 0

    def add(columns: Columns) -> None:
        nonlocal size
        waiting.append(arrow.table(columns, schema))
        if (size := size + waiting[-1].nbytes) > _GROUP_BYTES:
            flush()

    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        # pyarrow would take a table's metadata from a stored schema, which predates the header.
        arrow.parquet.ParquetWriter(file, schema, compression="zstd", store_schema=False) as writer,
    ):
        yield add
        flush()
        writer.add_key_value_metadata({_KEY: header.model_dump_json().encode()})


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    arrow = _arrow()
    with path.open("rb") as file:
        try:
            yield arrow.parquet.ParquetFile(file, thrift_string_size_limit=MAX_MIB * 2**20)
        except (arrow.ArrowException, OSError) as error:
            raise ValueError(str(error).strip().rstrip(".")) from None


@contextlib.contextmanager
def open_table(path: Path) -> Iterator[Table]:
    """Anybody's Parquet file, as a table of text."""
    try:
        with _opened(path) as file:
            batches = (
                [map(str, x.to_pylist()) for x in one.columns] for one in file.iter_batches()
            )
            rows = (row for columns in batches for row in zip(*columns, strict=True))
            yield Table(str(path), file.schema_arrow.names, enumerate(rows, 2))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path} is damaged, or is not a Parquet file ({error}).") from None


def has_header(path: Path) -> bool:
    """Whether a file is a recording, or is too damaged to tell."""
    with contextlib.suppress(ValueError), _opened(path) as file:
        return _KEY in (file.metadata.metadata or {})
    return True


def read_header(path: Path) -> Header:
    """The header of the recording at `path`. Damage raises `ValueError`."""
    with _opened(path) as file:
        text = (file.metadata.metadata or {}).get(_KEY)
    if text is None:
        raise ValueError("its metadata has no settings; a copy made with pandas loses them")
    try:
        return parse_json(text, Header)
    except InputError as error:
        raise error.at(str(path)) from None


def read_rows(path: Path, header: Header, first: int) -> Iterator[Columns]:
    """The rows from `first` on, in pieces. Damage raises `ValueError`."""
    with _opened(path) as file:
        for name in header.types.keys() - set(file.schema_arrow.names):
            raise ValueError(f"it has no column {name}")
        for group in range(file.num_row_groups):
            if first < (count := file.metadata.row_group(group).num_rows):
                table = file.read_row_group(group, list(header.types)).slice(first)
                yield {x: table[x].to_numpy().astype(kind) for x, kind in header.types.items()}
            first = max(first - count, 0)
