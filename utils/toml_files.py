"""Reading TOML files, as editors on any system save them."""

import codecs
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .errors import InputError
from .files import PathLike
from .formats import check_version

VERSION, MAX_BYTES = 1, 2**20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: PathLike, check: Callable[[dict[str, Any]], Any] = dict) -> dict[str, Any]:
    """Read any TOML file of at most `MAX_BYTES`, in UTF-8, UTF-16 or UTF-32, with any line ends.

    `check` sees each key and its value alone, and its `InputError` gets the key's line.
    """
    text = _read_text(path)
    values = _parsed(path, text)
    for key, value in values.items():
        try:
            check({key: value})
        except InputError as error:
            raise error.at(_place(path, text, key)) from None
    return values


def place_of(path: PathLike, key: str) -> str:
    """For a message, the file and the line on which a key is named."""
    return _place(path, _read_text(path), key)


def _read_text(path: PathLike) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is larger than {MAX_BYTES:,} bytes, the limit for a TOML file.")
    # A stray byte is harmless in a comment. Anywhere else, `_parsed` refuses what replaces it.
    text = data.decode(_encoding_of(data), errors="replace").lstrip("\ufeff")
    return re.sub(r"\r+\n?", "\n", text)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:  # UTF-16 without a mark: TOML begins with an ASCII character
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8"


def _parsed(path: PathLike, text: str) -> dict[str, Any]:
    lines = text.split("\n")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, where = str(error).partition(" (at ")
        found = re.match(r"line (\d+)", where)
        line = int(found[1]) if found else len(text.rstrip().split("\n"))
        raise InputError(
            f"{path}, line {line}: {cause} in {lines[line - 1].strip()[:60]!r}. "
            'TOML is written as name = 1.5, name = true or name = "text", each name once.'
        ) from None
    if "\ufffd" in repr(values):
        line = next((n for n, x in enumerate(lines, 1) if "\ufffd" in x.partition("#")[0]), 1)
        raise InputError(f"{path}, line {line}: This is not UTF-8. Save the file as UTF-8.")
    for key in [key for key in values if key.lower() == "version"]:
        try:
            check_version(values.pop(key), VERSION)
        except InputError as error:
            raise error.at(_place(path, text, key)) from None
    return values


def _place(path: PathLike, text: str, key: str) -> str:
    """The file, and the line on which a key or a table is named."""
    found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", text, re.MULTILINE)
    line = text.count("\n", 0, found.start()) + 1 if found else None
    return f"{path}, line {line}" if line else str(path)
