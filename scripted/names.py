"""Finding a rule by its name, and a class or function in a user's file."""

import functools
import importlib.util
import re
import sys
import zlib
from pathlib import Path
from types import ModuleType
from typing import Any

from swarmchase.physics.errors import InputError, choose

from .basic import Random, Still
from .chasers import Pack, Pursuit
from .escapers import Direct, Zigzag
from .foraging import Assigned, Forager
from .rule import Rule
from .selective import Selective
from .stimuli import Confused, Nearest, Stimuli
from .vicsek import Vicsek

RULES: dict[str, type[Rule]] = {
    rule.name: rule
    for rule in (
        *(Pursuit, Pack, Direct, Zigzag),
        *(Stimuli, Confused, Nearest),
        *(Selective, Vicsek),
        *(Assigned, Forager),
        *(Random, Still),
    )
}

RuleLike = str | Rule | type[Rule]

_files: dict[str, Path] = {}


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """Split `name:key=value,…` or `file.py:Name:key=value,…` into the name and its settings."""
    in_file = re.match(r"(.+?\.py:\w+)(?::(.*))?$", text.strip(), re.DOTALL)
    name, listed = in_file.groups("") if in_file else text.strip().partition(":")[::2]
    settings: dict[str, str] = {}
    for setting in filter(str.strip, listed.split(",")):
        key, equals, value = (piece.strip() for piece in setting.partition("="))
        if not equals or key in settings:
            raise InputError(f"In {text!r}, give each parameter once, as name=value: {setting!r}.")
        settings[key] = value
    return name, settings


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


def make_rule(rule: RuleLike) -> Rule:
    """The rule named `pack`, `pack:interaction=0.8` or `file.py:Name`, or given as an object."""
    if isinstance(rule, Rule):
        return rule
    kind: Any = rule
    settings: dict[str, str] = {}
    if isinstance(rule, str):
        name, settings = split_name(rule)
        if name.lower() in ("tuned", "learned") or name.lower().endswith((".json", ".npz")):
            raise InputError(
                f"{name!r} is a stored player, and only a rule fits here. Load it with "
                "swarmchase.policies.make_player, or train against it with make_vec_env(opponent=)."
            )
        kind = from_file(name) if is_in_file(name) else RULES[choose("rule", name, RULES)]
    if not (isinstance(kind, type) and issubclass(kind, Rule)):
        raise InputError(f"{rule!r} is neither the name of a rule nor a Rule.")
    return kind(**settings)
