"""Writes docs/api.md from the docstrings of the names in each package's `__all__`."""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import docstring_parser
from pydantic import BaseModel

from swarmchase.jit.records import Struct
from swarmchase.physics.parameters import Parameters
from swarmchase.utils.files import write_text

PAGE = Path(__file__).parent / "api.md"
PACKAGES = ("envs", "experiments", "training", "policies", "scripted", "physics")
INTRODUCTION = """# API reference

This page lists the public names of each package. `python docs/api_page.py` makes it from the
docstrings, so `help()` says the same. The [tutorial](tutorial.md) is a better place to start.
[Extending](extending.md) explains the `world`, `me` and `pen` of compiled code, and their fields.
"""
# The methods that only swarmchase itself calls.
INTERNAL = {
    "Batch": "advance episode_id episode_info require_start set_actions set_team_actions "
    "split start_episodes",
    "Curriculum": "check ease record",
    "InputError": "at",
    "LivingRolloutBuffer": "column minibatches",
    "ParallelView": "checked",
    "Rule": "scaled scaling with_scaled",
    "Scenario": "default_players for_task lineage nested_records objection scaling "
    "stored team_or_first",
    "Sweep": "of",
    "Task": "outcome_of",
    "Tracks": "from_columns",
}
# Users get these from a function, and never call their constructors.
RETURNED = "Batch Behaviour Curriculum Evaluation Recording Run Snapshot Sweep TrackTable Tuning"


class Entry(NamedTuple):
    """A function, a class or a member. `arguments` is `None` for what is not called."""

    name: str
    arguments: list[inspect.Parameter] | None
    text: str
    explained: dict[str, str]
    members: tuple["Entry", ...] = ()
    is_class: bool = False

    @property
    def title(self) -> str:
        """A heading that tells the class `Sweep` from the function `sweep`."""
        return f"class {self.name}" if self.is_class else self.name

    def heading(self) -> str:
        """The name with the arguments and their defaults, without their types."""
        if self.arguments is None:
            return self.name
        bare = [x.replace(annotation=x.empty) for x in self.arguments]
        written = str(inspect.Signature(bare)).replace("'", '"')
        return self.name + re.sub(r"<factory>|(?:slice|Unit)\(.*?\)", "...", written)

    def unexplained(self, shared: dict[str, str]) -> list[str]:
        """The arguments that no list explains, and that the text does not name as `code`."""
        known = {*shared, *self.explained, *re.findall(r"`\**(\w+)", self.text)}
        own = [f"{self.name}: {x.name}" for x in self.arguments or () if x.name not in known]
        own += [f"{self.name} has no docstring"] * (not self.text)
        return own + [f"{self.name}.{x}" for one in self.members for x in one.unexplained(shared)]


def entry(name: str, docstring: str | None, arguments: list[inspect.Parameter] | None) -> Entry:
    """What a docstring in Google's style says."""
    text = inspect.cleandoc(docstring or "")
    listed = docstring_parser.parse(text, docstring_parser.Style.GOOGLE).params
    explained = {x.arg_name.lstrip("*"): " ".join((x.description or "").split()) for x in listed}
    return Entry(name, arguments, re.split(r"\n+(?:Args|Attributes):\n", text)[0], explained)


def arguments_of(function: Any) -> list[inspect.Parameter]:
    """The parameters that a caller gives."""
    return [x for x in inspect.signature(function).parameters.values() if x.name != "self"]


def members_of(kind: type) -> Iterator[Entry]:
    """The methods and properties of a class, but for those that a library or a public base has."""
    public = {x for package in PACKAGES for x in names_in(package).values() if inspect.isclass(x)}
    if kind.__name__ not in ("Rule", "Scenario") and issubclass(kind, Struct):
        return
    bases = [x for x in kind.__mro__ if x is kind or x not in public]
    ours = [x for x in bases if x.__module__.startswith("swarmchase.") and x is not Parameters]
    hidden = {name for x in bases if x not in ours for name in dir(x)} - {"but"}
    hidden |= set(INTERNAL.get(kind.__name__, "").split())
    for name in dict.fromkeys(name for base in ours for name in vars(base)):
        member = inspect.getattr_static(kind, name)
        if name.startswith("_") or name in hidden:
            continue
        if isinstance(member, property):
            yield entry(name, member.__doc__, None)
        elif inspect.isroutine(member):
            yield entry(
                name, inspect.getdoc(getattr(kind, name)), arguments_of(getattr(kind, name))
            )


def of_class(name: str, kind: type) -> Entry:
    """A class with its arguments or fields, and its members."""
    found = entry(name, kind.__doc__, None)._replace(members=tuple(members_of(kind)), is_class=True)
    if issubclass(kind, BaseModel):
        fields = {key: x.description for key, x in kind.model_fields.items() if x.description}
        is_rule = issubclass(kind, Parameters) and name not in ("Rule", "Scenario")
        return found._replace(explained=found.explained | ({} if is_rule else fields))
    is_made = dataclasses.is_dataclass(kind) or issubclass(kind, tuple) or "__init__" in vars(kind)
    if is_made and name not in RETURNED.split() and not getattr(kind, "_is_protocol", False):
        return found._replace(arguments=arguments_of(kind))
    return found


def names_in(package: str) -> dict[str, Any]:
    """The public names of a package."""
    module = importlib.import_module(f"swarmchase.{package}")
    return {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}


def of_package(package: str) -> Entry:
    """A package, whose own docstring explains its constants and the arguments that many share."""
    members = [
        of_class(name, x) if inspect.isclass(x) else entry(name, x.__doc__, arguments_of(x))
        for name, x in names_in(package).items()
        if callable(x)
    ]
    module = importlib.import_module(f"swarmchase.{package}")
    return entry(module.__name__, module.__doc__, None)._replace(members=tuple(members))


def unexplained() -> list[str]:
    """Every public name without a docstring, and every argument that its docstring leaves out."""
    found, recurring = [], of_package("physics").explained
    of_hooks = {name: recurring[name] for name in ("world", "me", "pen")}
    for package in PACKAGES:
        about = of_package(package)
        found += about.unexplained(about.explained | of_hooks)
        others = names_in(package).keys() - {member.name for member in about.members}
        found += [
            f"{about.name}: {name}" for name in sorted(others) if f"`{name}`" not in about.text
        ]
    return found


def _table(explained: dict[str, str]) -> list[str]:
    rows = [f"| `{name}` | {text.replace('|', '&#124;')} |" for name, text in explained.items()]
    return ["\n".join(["| name | meaning |", "| --- | --- |", *rows])] if rows else []


def _member(member: Entry) -> str:
    lines = [f"- `{member.heading()}`: {' '.join(member.text.split())}"]
    return "\n".join(lines + [f"  - `{name}`: {text}" for name, text in member.explained.items()])


def page() -> str:
    """The text of the page."""
    packages = [of_package(name) for name in PACKAGES]
    contents = [
        f"- **{x.name}**: "
        + ", ".join(f"[{one.name}](#{one.title.lower().replace(' ', '-')})" for one in x.members)
        for x in packages
    ]
    parts = [INTRODUCTION.rstrip(), "\n".join(contents)]
    for package in packages:
        parts += [f"## {package.name}", package.text, *_table(package.explained)]
        for one in package.members:
            call = [] if one.arguments is None else [f"`{one.heading()}`"]
            parts += [f"### {one.title}", *call, one.text, *_table(one.explained)]
            parts += ["\n".join(map(_member, one.members))] * bool(one.members)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    write_text(PAGE, page())
    print(*unexplained(), sep="\n")
