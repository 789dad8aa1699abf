"""A sweep's folder: `sweep.json` says what is played, and `parts/` has a file a finished job."""

import contextlib
import hashlib
import inspect
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import joblib
import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveInt, model_validator

from swarmchase.envs.scenario import Metric
from swarmchase.physics import InputError
from swarmchase.physics.parameters import Parameters
from swarmchase.utils.files import PathLike, replacing, write_text
from swarmchase.utils.formats import read_json
from swarmchase.utils.plugins import loaded_files

from ..evaluation import MAX_EPISODES
from .grid import Point
from .workers import Job, Outcome, digest_of

PLAN, TABLE = "sweep.json", "episodes.csv"
MAX_MIB = 128
_SECONDS = "cpu seconds"


class Plan(BaseModel):
    """What a sweep plays. A folder is resumed only by a sweep with the same plan."""

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-sweep"] = "swarmchase-sweep"
    version: Literal[1] = 1
    swarmchase: str  # the version that plays
    scenario: str
    episodes: PositiveInt
    purpose: str
    axes: list[str]
    settings: dict[str, Any]  # the scenario's parameters at the first point, but for the axes
    points: Annotated[list[dict[str, Any]], Field(min_length=1)]
    metrics: dict[str, Metric]
    fingerprint: str  # of every point's scenario and players, and of the watcher
    episodes_a_job: list[PositiveInt]  # for each point

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.episodes * len(self.points) > MAX_EPISODES:
            raise ValueError(f"it has more than {MAX_EPISODES:,} episodes")
        if len(self.episodes_a_job) != len(self.points):
            raise ValueError("points and episodes_a_job differ in length")
        if not all(point.keys() >= {*self.axes, "seed"} for point in self.points):
            raise ValueError("a point lacks an axis")
        return self

    def jobs(self) -> list[Job]:
        """All jobs, in the order of the table's rows."""
        return [
            Job(point, first, min(size, self.episodes - first))
            for point, size in enumerate(self.episodes_a_job)
            for first in range(0, self.episodes, size)
        ]


def fingerprint(points: list[Point], watcher: Any) -> str:
    """A digest that changes with any parameter, any policy's weights and any user's code."""
    digest, sources, states = hashlib.sha256(), dict[Any, str](), dict[int, str]()
    things = [x for p in points for x in (p.scenario, *p.players.values(), _deciding(p.options))]
    for given in (*things, watcher):
        if id(given) not in states:
            thing = getattr(given, "function", given)
            code = thing if inspect.isfunction(thing) or inspect.isclass(thing) else type(thing)
            if code not in sources:
                sources[code] = _source(code)
            states[id(given)] = f"{sources[code]} {_state(thing)}"
        digest.update(states[id(given)].encode())
    return digest.hexdigest()


def _deciding(options: dict[str, Any]) -> dict[str, Any]:
    """The options of a batch on which its results depend."""
    return {name: x for name, x in options.items() if name not in ("threads", "debug")}


def _source(code: Any) -> str:
    """The name of a class or a function, and if it is the user's own, a digest of its text."""
    text = ""
    if code.__module__ in loaded_files():
        text = digest_of(str(loaded_files()[code.__module__]))
    elif not code.__module__.startswith("swarmchase."):
        with contextlib.suppress(OSError, TypeError):
            text = hashlib.sha256(inspect.getsource(code).encode()).hexdigest()
    return f"{code.__name__} {getattr(code, 'version', '')} {text}"


def _state(thing: Any) -> str:
    """The values that an object holds, or that a function has enclosed."""
    if isinstance(thing, Parameters):
        return thing.model_dump_json()
    with contextlib.suppress(Exception):  # what cannot be pickled is known by its code alone
        if inspect.isfunction(thing):
            enclosed = [cell.cell_contents for cell in thing.__closure__ or ()]
            return joblib.hash([enclosed, thing.__defaults__, thing.__kwdefaults__])
        return "" if inspect.isclass(thing) else joblib.hash(thing)
    return ""


def read_plan(folder: PathLike) -> Plan:
    """The plan stored in a folder."""
    if not Path(folder, PLAN).is_file():
        raise InputError(f"{folder} is not the folder of a sweep: it has no {PLAN}.")
    return read_json(Path(folder, PLAN), Plan, MAX_MIB)


def agreed_plan(folder: PathLike, plan: Plan) -> Plan:
    """The plan to follow in a folder that is new, empty, or holds this very sweep."""
    path = Path(folder)
    if not (path / PLAN).exists():
        if path.exists() and (not path.is_dir() or any(path.glob("[!.]*"))):
            raise InputError(f"{folder} exists and is not a sweep. Choose a new or empty folder.")
        return plan
    stored = read_plan(path)
    if difference := _difference(stored.model_dump(mode="json"), plan.model_dump(mode="json")):
        raise InputError(
            f"{folder} holds a sweep with other settings: {difference}. Use a new folder."
        )
    return plan.model_copy(update={"episodes_a_job": stored.episodes_a_job})


def _difference(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """The first thing in which two plans differ, in words."""
    heads = ("scenario", "episodes", "purpose", "axes", "swarmchase")

    def facts(plan: dict[str, Any]) -> list[dict[str, Any]]:
        count = {"the number of points": len(plan["points"])}
        return [{name: plan[name] for name in heads}, plan["settings"], count, *plan["points"]]

    for there, here in zip(facts(old), facts(new), strict=True):
        for name in here:
            if there.get(name) != here[name]:
                return f"{name} is {there.get(name)} there and {here[name]} here"
    if old["fingerprint"] != new["fingerprint"]:
        return "the parameters, weights or code of a player, the scenario or the watcher differ"
    return None


def write_plan(folder: PathLike, plan: Plan) -> None:
    """Claim a folder for a sweep, if that has not been done."""
    if Path(folder, PLAN).exists():
        agreed_plan(folder, plan)  # another sweep may have come first
        return
    text = plan.model_dump_json(indent=1) + "\n"
    if len(text.encode()) > MAX_MIB * 2**20:
        raise InputError(f"The list of points is above {MAX_MIB} MiB. Split the sweep.")
    write_text(Path(folder, PLAN), text)


def _part(folder: PathLike, job: Job) -> Path:
    return Path(folder, "parts", f"{job.point}-{job.first}.npz")


def write_outcome(folder: PathLike, outcome: Outcome) -> None:
    """Keep a finished job."""
    arrays: dict[str, Any] = {**outcome.columns, _SECONDS: outcome.seconds}
    with replacing(_part(folder, outcome.job)) as scratch:
        np.savez(scratch, **arrays)


def read_outcomes(folder: PathLike, plan: Plan) -> dict[Job, Outcome]:
    """The jobs that have finished. One whose file is damaged has not."""
    outcomes, measured = {}, {name for name, about in plan.metrics.items() if not about.ratio}
    for job in plan.jobs():
        # zipfile and NumPy raise errors of a dozen kinds for a damaged archive.
        with contextlib.suppress(Exception), _part(folder, job).open("rb") as file:
            archive = np.load(file, allow_pickle=False)
            if any(item.compress_type for item in archive.zip.infolist()):
                continue  # not ours, and it could unpack to any size
            columns = dict(archive)
            seconds = float(columns.pop(_SECONDS))
            if measured <= columns.keys() and set(map(len, columns.values())) == {job.episodes}:
                outcomes[job] = Outcome(job, columns, seconds)
    return outcomes
