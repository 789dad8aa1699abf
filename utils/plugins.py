"""Finding a class or a function in a user's file, which is named as `file.py:Name`."""

import functools
import importlib.util
import re
import sys
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

from .assignments import parse_assignments
from .errors import InputError, choose

_files: dict[str, Path] = {}


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,…` or `file.py:Name:key=value,…` into the name and its settings."""
    in_file = re.match(r"(.+?\.py:\w+)(?::(.*))?$", text.strip(), re.DOTALL)
    name, listed = in_file.groups("") if in_file else text.strip().partition(":")[::2]
    texts = filter(str.strip, listed.split(","))
    return name, parse_assignments(texts, name, "its parameters as name=value")


def is_in_file(name: str) -> bool:
    """Whether a name has the form `file.py:Name`."""
    return ".py:" in name


def from_file(name: str) -> Any:
    """What `file.py:Name` refers to. This runs the file."""
    path, _, attribute = name.rpartition(":")
    module = load_file(path)
    public = [key for key in vars(module) if not key.startswith("_")]
    found = attribute if attribute in public else choose(f"name in {path}", attribute, public)
    return getattr(module, found)


def load_file(path: str) -> ModuleType:
    """Run a user's file, once. Its module has the same name in every process."""
    if not Path(path).is_file():
        raise InputError(f"There is no file {path!r}.")
    return _module(Path(path).resolve())


def loaded_files() -> dict[str, Path]:
    """The users' files that have been run, by the name of their module."""
    return _files


@functools.cache
def _module(path: Path) -> ModuleType:
    name = f"swarmchase_file_{zlib.crc32(bytes(path)):08x}"
    spec: Any = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:  # it may import the files beside it
        sys.path.append(str(path.parent))
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path} failed to load: {type(error).__name__}: {error}") from error
    _files[name] = path
    return module
