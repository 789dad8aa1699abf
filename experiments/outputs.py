"""Looking at where results will go before the work starts."""

import os
from pathlib import Path

from swarmchase.envs.files import PathLike
from swarmchase.physics.errors import InputError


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
