"""A sweep's folder: `sweep.json` says what is played, and `parts/` has a file a finished job."""

import contextlib
import logging
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveInt, model_validator

from swarmchase.envs.scenario import Metric
from swarmchase.physics import InputError
from swarmchase.policies.shipped_players import LATEST
from swarmchase.utils.files import PathLike, replacing, write_text
from swarmchase.utils.formats import read_json

from ..episodes import MAX_EPISODES
from .workers import Job, Outcome

PLAN, TABLE = "sweep.json", "episodes.csv"
MAX_MIB = 128
_SECONDS = "cpu seconds"
_CHANGED = "the parameters, weights or code of a player, the scenario or the watcher differ"
_log = logging.getLogger("swarmchase.sweep")


class Plan(BaseModel):
    """What a sweep plays. A folder is resumed only by a sweep with the same plan."""

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-sweep"] = "swarmchase-sweep"
    version: Literal[1, 2] = 2
    swarmchase: str  # the version that plays
    scenario: str
    episodes: PositiveInt
    purpose: str
    axes: list[str]
    settings: dict[str, Any]  # the scenario's parameters at the first point, but for the axes
    points: Annotated[list[dict[str, Any]], Field(min_length=1)]
    metrics: dict[str, Metric]
    fingerprint: str  # of every point's scenario and players, and of the watcher
    opaque: str | None = None  # the type of an object that the fingerprint cannot look into
    episodes_a_job: list[PositiveInt]  # for each point
    upper_limits: list[dict[str, float]] = []  # of each point's metrics; version 1 has none
    shipped: int = 0  # the latest version of the shipped players when it began
    python: str | None = None  # such as "3.11", whose bytecode the fingerprint reads
    sources: dict[str, list[dict[str, str]]] = {}  # by team, the files that players' names meant

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.episodes * len(self.points) > MAX_EPISODES:
            raise ValueError(f"it has more than {MAX_EPISODES:,} episodes")
        if len(self.episodes_a_job) != len(self.points):
            raise ValueError("points and episodes_a_job differ in length")
        if not all(point.keys() >= {*self.axes, "seed"} for point in self.points):
            raise ValueError("a point lacks an axis")
        return self

    @property
    def maker(self) -> str:
        """What computed the fingerprint. Those of two makers cannot be compared."""
        return f"swarmchase {self.swarmchase}" + (
            f" on Python {self.python}" if self.python else ""
        )

    def jobs(self) -> list[Job]:
        """All jobs, in the order of the table's rows."""
        return [
            Job(point, first, min(size, self.episodes - first))
            for point, size in enumerate(self.episodes_a_job)
            for first in range(0, self.episodes, size)
        ]


def read_plan(folder: PathLike) -> Plan:
    """The plan stored in a folder."""
    if not Path(folder, PLAN).is_file():
        raise InputError(f"{folder} is not the folder of a sweep: it has no {PLAN}.")
    return read_json(Path(folder, PLAN), Plan, MAX_MIB)


def shipped_version(folder: PathLike | None) -> int:
    """The version of the shipped players that a sweep in this folder means by their plain names."""
    return read_plan(folder).shipped if folder and Path(folder, PLAN).is_file() else LATEST


def agreed_plan(folder: PathLike, plan: Plan) -> tuple[Plan, str | None]:
    """The plan to follow in a folder that is new, empty, or holds a sweep with these settings.

    If another release or Python began that sweep, its `maker` comes too, and the caller has to
    check the stored episodes.
    """
    path = Path(folder)
    if not (path / PLAN).exists():
        if path.exists() and (not path.is_dir() or any(path.glob("[!.]*"))):
            raise InputError(f"{folder} exists and is not a sweep. Choose a new or empty folder.")
        if plan.opaque:
            _log.warning(f"This sweep cannot be resumed: {_unseen(plan.opaque)}.")
        return plan, None
    stored = read_plan(path)
    other_maker = None if stored.maker == plan.maker else stored.maker
    _require_same(folder, stored, plan, by_fingerprint=other_maker is None)
    return plan.model_copy(update={"episodes_a_job": stored.episodes_a_job}), other_maker


def _unseen(kind: str) -> str:
    return f"it uses a {kind}, which has no pickle, so a change in that would go unseen"


def _require_same(folder: PathLike, stored: Plan, plan: Plan, by_fingerprint: bool) -> None:
    difference = _difference(stored.model_dump(mode="json"), plan.model_dump(mode="json"))
    if not difference and (opaque := stored.opaque or plan.opaque):
        raise InputError(f"{folder} cannot be resumed: {_unseen(opaque)}. Use a new folder.")
    if difference or (by_fingerprint and stored.fingerprint != plan.fingerprint):
        raise InputError(
            f"{folder} holds a sweep with other settings: {difference or _CHANGED}. "
            "Use a new folder."
        )


def _difference(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """The first setting in which two plans differ, in words."""
    heads = ("scenario", "episodes", "purpose", "axes")

    def facts(plan: dict[str, Any]) -> list[dict[str, Any]]:
        count = {"the number of points": len(plan["points"])}
        return [{name: plan[name] for name in heads}, plan["settings"], count, *plan["points"]]

    for there, here in zip(facts(old), facts(new), strict=True):
        for name in there:
            if there[name] != here.get(name):
                return f"{name} is {there[name]} there and {here.get(name)} here"
    return None


def write_plan(folder: PathLike, plan: Plan, take_over: bool = False) -> None:
    """Claim a folder for a sweep, if that has not been done or another maker's is taken over."""
    if Path(folder, PLAN).exists() and not take_over:  # another sweep may have come first
        _require_same(folder, read_plan(folder), plan, by_fingerprint=True)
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
