"""Playing a scenario over a grid of parameters, players and seeds."""

import contextlib
import logging
import sysconfig
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.policies.shipped_players import shipped_as_of
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, choose, whole_number
from swarmchase.utils.files import PathLike

from ..cluster import connect, cores_for, on_cluster, release
from ..episodes import MAX_EPISODES
from ..ranges import upper_limits
from ..seeds import Purpose
from .fingerprint import OpaqueError, fingerprint
from .grid import Grid, Point, combinations, lay_out, notes_on, sources_of
from .repeating import jobs_to_repeat, require_same_episodes
from .results import Sweep
from .storage import (
    TABLE,
    Plan,
    agreed_plan,
    read_outcomes,
    shipped_version,
    write_outcome,
    write_plan,
)
from .workers import Watcher, Work, episodes_a_job, on_cores, packed


def sweep(
    scenario: ScenarioLike,
    grid: Grid,
    *,
    episodes: int = 100,
    seed: int = 0,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    watcher: Callable[[], Watcher] | None = None,
    purpose: Purpose = "evaluation",
    progress: Progress | None = None,
    **options: Any,
) -> Sweep:
    """Play the episodes of `evaluate` at every point of a grid. Where they run changes nothing.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        grid: The values of each axis, or a list of such grids. An axis is a scenario parameter,
            a team (its values are players), a rule's parameter as `"TEAM.NAME"`, or `"seed"`.
            A value may itself be a range, as in `[(6, 8), (8, 10)]`, or a list of players.
        episodes: How many to play at each point.
        seed: Chooses the episodes, unless it is an axis.
        out: A folder for `episodes.csv`. Finished work is kept there, and the same call resumes.
        workers: How many local processes play; by default one a core. With 1, this process does.
        scheduler: The address of a running Dask scheduler, whose workers then play instead.
        watcher: Makes a `Watcher` for each batch of episodes, to add columns.
        purpose: Whose seeds to use: `"tuning"` keeps a search off the episodes of `evaluate`.
        progress: Called with the episodes finished so far and their total.
        **options: What all points share, as for `evaluate`: players and parameters.
    """
    episodes = whole_number("episodes", episodes, 1, MAX_EPISODES)
    purpose = typing.cast(Purpose, choose("purpose", purpose, typing.get_args(Purpose)))
    cores = cores_for(workers, scheduler)
    combos = combinations(grid)
    if (total := episodes * len(combos)) > MAX_EPISODES:
        raise InputError(f"The sweep has {total:,} episodes; the limit is {MAX_EPISODES:,}.")
    with shipped_as_of(shipped := shipped_version(out)):
        axes, points = lay_out(scenario, combos, seed, options)
    plan = _plan(axes, points, episodes, purpose).model_copy(update={"shipped": shipped})
    done, other_maker = {}, None
    for note in notes_on(plan.sources):
        logging.getLogger("swarmchase.sweep").warning(note)
    if out is not None:
        plan, other_maker = agreed_plan(out, _with_fingerprint(plan, points, watcher))
        done = read_outcomes(out, plan)
    missing = [job for job in plan.jobs() if job not in done]
    repeated = jobs_to_repeat(done, points, watcher is not None) if other_maker else []
    works, checks = (
        [Work(job, points[job.point], purpose, watcher) for job in jobs]
        for jobs in (missing, repeated)
    )
    cores = min(cores, max(len(works), len(checks)))
    if cores > 1 or (scheduler is not None and (works or checks)):
        packed((works or checks)[0])
    finished, report = sum(job.episodes for job in done), progress or (lambda *_: None)
    with connect(scheduler) as client:

        def playing(some: list[Work]) -> contextlib.closing[Any]:
            return contextlib.closing(
                on_cores(some, cores) if client is None else on_cluster(map(packed, some), client)
            )

        if out is not None:
            if other_maker and checks:
                with playing(checks) as outcomes:
                    require_same_episodes(out, other_maker, done, outcomes)
            write_plan(out, plan, take_over=other_maker is not None)
        report(finished, total)
        with playing(works) as outcomes:
            for outcome in outcomes:
                if out is not None:
                    write_outcome(out, outcome)
                done[outcome.job] = outcome
                report(finished := finished + outcome.job.episodes, total)
    result = Sweep.of(plan, done)
    if out is not None and (works or not Path(out, TABLE).exists()):
        result.write_csv(Path(out, TABLE))
    return result


def _plan(axes: list[str], points: list[Point], episodes: int, purpose: str) -> Plan:
    scenario = points[0].scenario
    if not scenario.measured():
        raise InputError(f"{scenario.name} has no metrics, so a sweep would record nothing.")
    return Plan(
        swarmchase=release(),
        scenario=scenario.name,
        episodes=episodes,
        purpose=purpose,
        axes=axes,
        settings=scenario.model_dump(mode="json", exclude=set(axes)),
        points=[point.labels for point in points],
        metrics=dict(scenario.metrics),
        fingerprint="",
        episodes_a_job=[episodes_a_job(point.scenario) for point in points],
        upper_limits=[upper_limits(point.scenario) for point in points],
        sources=sources_of(points),
    )


def _with_fingerprint(plan: Plan, points: list[Point], watcher: Any) -> Plan:
    plan = plan.model_copy(update={"python": sysconfig.get_python_version()})
    try:
        return plan.model_copy(update={"fingerprint": fingerprint(points, watcher)})
    except OpaqueError as error:
        return plan.model_copy(update={"opaque": str(error)})
