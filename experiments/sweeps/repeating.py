"""Resuming the sweep of another release or Python, whose fingerprint says nothing here.

It resumes if its episodes would be the same, and playing them again tells.
"""

import logging
from collections.abc import Iterable, Mapping

import numpy as np

from swarmchase.envs.batch.mixture import Mixture
from swarmchase.envs.scenarios import BUILT_IN
from swarmchase.scripted import RULES
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike

from .grid import Point
from .workers import Job, Outcome

SAMPLE = 20
_ROUNDING = 1e-6
_log = logging.getLogger("swarmchase.sweep")


def jobs_to_repeat(done: Mapping[Job, Outcome], points: list[Point], is_watched: bool) -> list[Job]:
    """The stored episodes to play again: all, but a sample where only swarmchase can have changed.

    Other weights or code of the user's could agree in a sample, and differ in a rare episode.
    """
    jobs, sampled = [], set()
    for job in done:
        if is_watched or not _is_built_in(points[job.point]):
            jobs.append(job)
        elif job.point not in sampled:
            sampled.add(job.point)
            jobs.append(job._replace(episodes=min(job.episodes, SAMPLE)))
    return jobs


def _is_built_in(point: Point) -> bool:
    """Whether the plan's settings and names say all about a point."""
    lists = (x.players if isinstance(x, Mixture) else [x] for x in point.players.values())
    kinds = {type(player) for players in lists for player in players}
    return type(point.scenario) in BUILT_IN and kinds <= set(RULES.values())


def require_same_episodes(
    folder: PathLike, maker: str, done: Mapping[Job, Outcome], again: Iterable[Outcome]
) -> None:
    """Refuse a folder unless the episodes that are played `again` are as they were stored."""
    _log.warning(f"{folder} was begun by {maker}. Playing episodes again to see if they agree.")
    stored = {(job.point, job.first): outcome.columns for job, outcome in done.items()}
    for job, new, _ in again:
        old = stored[job.point, job.first]
        for name in sorted(old.keys() | new.keys()):
            if not (name in old and name in new and _agree(old[name][: job.episodes], new[name])):
                raise InputError(
                    f"{folder} was begun by {maker}, and its episodes are not the same now: {name} "
                    f"differs at point {job.point}. The parameters, weights or code of a player, "
                    "the scenario or the watcher have changed, or this release or processor "
                    "rounds differently. Use a new folder."
                )


def _agree(old: np.ndarray, new: np.ndarray) -> bool:
    if old.shape == new.shape and old.dtype.kind == new.dtype.kind == "f":
        return np.allclose(old, new, _ROUNDING, 0, equal_nan=True)
    return np.array_equal(old, new)
