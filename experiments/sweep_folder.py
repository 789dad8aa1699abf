"""A sweep's folder: `sweep.json` says what is played, and `parts/` has a file a finished job."""

import contextlib
import hashlib
import inspect
import json
import zipfile
from pathlib import Path
from typing import Any

import joblib
import numpy as np
from pydantic import BaseModel, ConfigDict, PositiveInt, ValidationError

from swarmchase.envs.files import PathLike, replacing, write_text
from swarmchase.envs.scenario import Metric
from swarmchase.physics import InputError
from swarmchase.physics.parameters import Parameters
from swarmchase.scripted.names import loaded_files

from .grids import Point
from .jobs import Job, Outcome

VERSION = 1
_SECONDS = "cpu seconds"


class Plan(BaseModel):
    """What a sweep plays. A folder is resumed only by a sweep with the same plan."""

    model_config = ConfigDict(frozen=True)

    version: int = VERSION
    scenario: str
    episodes: PositiveInt
    purpose: str
    axes: list[str]
    settings: dict[str, Any]  # the scenario's parameters at the first point, but for the axes
    points: list[dict[str, Any]]
    metrics: dict[str, Metric]
    fingerprint: str  # of every point's scenario and players, and of the watcher
    episodes_a_job: list[PositiveInt]  # for each point

    def jobs(self) -> list[Job]:
        """All jobs, in the order of the table's rows."""
        return [
            Job(point, first, min(size, self.episodes - first))
            for point, size in enumerate(self.episodes_a_job)
            for first in range(0, self.episodes, size)
        ]


def fingerprint(points: list[Point], watcher: Any) -> str:
    """A digest that changes with any parameter, any policy's weights and any user's code."""
    digest, sources = hashlib.sha256(), dict[Any, str]()
    things = [x for p in points for x in (p.scenario, *p.players.values(), p.options)]
    for thing in (*things, watcher):
        thing = getattr(thing, "function", thing)
        is_code = inspect.isfunction(thing) or inspect.isclass(thing)
        code = thing if is_code else type(thing)
        if code not in sources:
            sources[code] = _source(code)
        digest.update(f"{sources[code]} {'' if is_code else _state(thing)}".encode())
    return digest.hexdigest()


def _source(code: Any) -> str:
    """The name of a class or a function, and if it is the user's own, its text."""
    text = ""
    if code.__module__ in loaded_files():
        text = loaded_files()[code.__module__].read_text("utf-8", "replace")
    elif not code.__module__.startswith("swarmchase."):
        with contextlib.suppress(OSError, TypeError):
            text = inspect.getsource(code)
    return f"{code.__name__} {getattr(code, 'version', '')} {text}"


def _state(thing: Any) -> str:
    if isinstance(thing, Parameters):
        return thing.model_dump_json()
    with contextlib.suppress(Exception):  # what cannot be pickled is known by its code alone
        return joblib.hash(thing)
    return ""


def read_plan(folder: PathLike) -> Plan:
    """The plan stored in a folder."""
    path = Path(folder, "sweep.json")
    if not path.is_file():
        raise InputError(f"{folder} is not the folder of a sweep: it has no sweep.json.")
    try:
        stored = json.loads(path.read_bytes())
        if stored["version"] <= VERSION:
            return Plan(**stored)
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. Start again in another folder.") from None
    raise InputError(
        f"{path} has format version {stored['version']}, and this swarmchase reads up to "
        f"{VERSION}. Upgrade swarmchase."
    )


def agreed_plan(folder: PathLike, plan: Plan) -> Plan:
    """The plan to follow in a folder that is new, empty, or holds this very sweep."""
    path = Path(folder)
    if not (path / "sweep.json").exists():
        if path.exists() and (not path.is_dir() or any(path.glob("[!.]*"))):
            raise InputError(f"{folder} exists and is not a sweep. Choose a new or empty folder.")
        return plan
    stored = read_plan(path)
    old, new = ({**dict(p), **p.settings} for p in (stored, plan))
    for name in ("scenario", "episodes", "purpose", "axes", *plan.settings):
        if old.get(name) != new[name]:
            difference = f"{name} is {old.get(name)} there and {new[name]} here"
            break
    else:
        if (stored.points, stored.fingerprint) == (plan.points, plan.fingerprint):
            return stored
        difference = (
            "the points, seeds or players differ"
            if stored.points != plan.points
            else "the parameters, weights or code of a player, the scenario or the watcher differ"
        )
    raise InputError(f"{folder} holds a sweep with other settings: {difference}. Use a new folder.")


def write_plan(folder: PathLike, plan: Plan) -> None:
    """Claim a folder for a sweep."""
    write_text(Path(folder, "sweep.json"), plan.model_dump_json(indent=1) + "\n")


def _part(folder: PathLike, job: Job) -> Path:
    return Path(folder, "parts", f"{job.point}-{job.first}.npz")


def write_outcome(folder: PathLike, outcome: Outcome) -> None:
    """Keep a finished job."""
    arrays: dict[str, Any] = {**outcome.columns, _SECONDS: outcome.seconds}
    with replacing(_part(folder, outcome.job)) as scratch:
        np.savez(scratch, **arrays)


def read_outcomes(folder: PathLike, plan: Plan) -> dict[Job, Outcome]:
    """The jobs that have finished. One whose file is damaged has not."""
    outcomes = {}
    damage = (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile)
    for job in plan.jobs():
        with contextlib.suppress(*damage), _part(folder, job).open("rb") as file:
            columns = dict(np.load(file, allow_pickle=False))
            seconds = float(columns.pop(_SECONDS))
            if {len(column) for column in columns.values()} == {job.episodes}:
                outcomes[job] = Outcome(job, columns, seconds)
    return outcomes
