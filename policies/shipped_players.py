"""The players that come with the package: a look-up in the table `shipped/index.toml`."""

import contextlib
import functools
import hashlib
import operator
import tomllib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarmchase.envs import Scenario
from swarmchase.envs.kinds import Each
from swarmchase.envs.scenarios import Chase
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike

FOLDER = Path(__file__).parent / "shipped"
_COMPARISONS = {"==": operator.eq, ">": operator.gt, ">=": operator.ge, "<=": operator.le}
_MAKERS = {"tuned": "tune", "learned": "train", "simple": "tune", "expert": "admit"}
# Only a built-in task has these. Before release 0.3.0, they could only be names of folders.
OF_TASKS = ("simple", "expert")


class Row(NamedTuple):
    """A row of the table, which explains its columns."""

    name: str
    scenario: str
    team: str
    file: str
    sha256: str
    when: str = ""
    since: int = 0

    @property
    def path(self) -> Path:
        """Where the file is."""
        return FOLDER / self.file

    @property
    def version(self) -> int | None:
        """The version that the name has, if any."""
        return int(self.name.partition("_v")[2]) if "_v" in self.name else None

    def checked_path(self) -> Path:
        """`path`, if the file is still the one that was released."""
        if not self.path.is_file() or digest_of(self.path) != self.sha256:
            raise InputError(f"{self.path} is missing or has changed. Install swarmchase again.")
        return self.path


ROWS = [Row(**row) for row in tomllib.loads((FOLDER / "index.toml").read_text("utf-8"))["rows"]]
NAMES = [*_MAKERS, *sorted({row.name for row in ROWS} - _MAKERS.keys())]
# The others are the tasks' opponents, such as `league3_v1`.
MAIN_NAMES = [name for name in NAMES if name.partition("_v")[0] in _MAKERS]
LATEST = max(row.since for row in ROWS)
_newest = ContextVar("newest", default=LATEST)


@contextlib.contextmanager
def shipped_as_of(version: int) -> Iterator[None]:
    """Let the names without a version mean what they did when `version` was the latest.

    Stored work goes on inside this, so that its players stay the same.
    """
    token = _newest.set(version)
    try:
        yield
    finally:
        _newest.reset(token)


def find_row(name: str, scenario: Scenario, team: str) -> Row | None:
    """The row that one of `NAMES` stands for, for a team of a scenario, if there is any."""
    task = [scenario.task.name] if scenario.task else []
    for place in (*task, *scenario.lineage()):
        for wanted in (name, f"{name}_v0"):
            for row in _rows_for(wanted, place, team, _newest.get()):
                if _holds(row, scenario):
                    return row
    return None


def shipped_file(name: str, scenario: Scenario, team: str) -> Row:
    """As `find_row`, but where there is none it says what to do."""
    if row := find_row(name, scenario, team := scenario.team(team)):
        return row
    kind, where = name.partition("_v")[0], f"{team} in {scenario.stage().dim}D {scenario.name}"
    if kind in OF_TASKS:
        tasks = "a built-in task" if kind == "simple" else "a task of the set v1"
        raise InputError(f"{kind} plays only the learning team of {tasks}, not {where}.")
    if kind not in _MAKERS:
        raise InputError(f"No {name} player is shipped for {where}.")
    others = [x for x in NAMES if x.startswith(f"{kind}_v") and find_row(x, scenario, team)]
    remedy = f"Use {others[-1]}, or make" if others else "Make"
    raise InputError(
        f"No {name} player is shipped for {where}. "
        f"{remedy} one with `swarmchase {_MAKERS[kind]}`, and give its path."
    )


def catalogue(kind: str) -> list[Row]:
    """A row for each file of the scenarios' `tuned` or `learned` players, in all versions."""
    return list({row.file: row for row in ROWS if row.name.startswith(f"{kind}_v")}.values())


def digest_of(path: PathLike) -> str:
    """The SHA-256 of a file."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@functools.cache
def _rows_for(name: str, place: str, team: str, newest: int) -> list[Row]:
    rows = [row for row in ROWS if (row.name, row.scenario, row.team) == (name, place, team)]
    since = max((row.since for row in rows if row.since <= newest), default=None)
    return [row for row in rows if row.since == since]


def _holds(row: Row, scenario: Scenario) -> bool:
    conditions = (text.split() for text in row.when.split(" and ") if text)
    return all(
        _COMPARISONS[sign](_fact(name, scenario, row), float(number))
        for name, sign, number in conditions
    )


def _fact(name: str, scenario: Scenario, row: Row) -> float:
    """A value that the table's conditions name."""

    def ends(parameter: str) -> np.ndarray:
        value = scenario.setting(parameter)
        # A tuned file is for changes from the defaults, which a subclass may have moved.
        if row.name.startswith("tuned") and value == scenario.about()[parameter].default:
            value = Chase.about()[parameter].default
        return np.hstack(value.values) if isinstance(value, Each) else np.atleast_1d(value)

    if name == "dim" and row.name.startswith("learned"):
        return scenario.stage().dim
    if name == "hardness":
        late, fast = ends("delay").clip(0, 3) / 3, (ends("prey_speed") - 8).clip(0, 2) / 2
        return float(late.mean() + fast.mean())
    parameter, _, end = name.partition(".")
    return float({"low": np.min, "high": np.max}.get(end, np.mean)(ends(parameter)))
