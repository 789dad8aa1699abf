"""Where results may go, and writing them so that a reader never sees half a file."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text in one piece."""
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def require_free(path: PathLike, suffix: str, overwrite: bool) -> None:
    """Refuse a file that has another suffix, cannot be written, or would be lost unasked."""
    file = Path(path)
    if file.suffix.lower() != suffix or file.is_dir():
        raise InputError(f"{str(path)!r} must be a file whose name ends in {suffix}.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Choose another name, or overwrite it (--overwrite).")
    folder = next(parent for parent in file.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{file} cannot be written: {folder} is not a folder that you can change.")


def unused(path: PathLike) -> Path:
    """The path itself if nothing is there, or else the first free one of `name-2`, `name-3`, …."""
    first = found = Path(path)
    number = 1
    while found.exists():
        number += 1
        found = first.with_name(f"{first.name}-{number}")
    return found
