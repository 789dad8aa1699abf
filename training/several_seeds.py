"""The same run with several seeds or on several tasks, on all cores, and the learning curves."""

import itertools
import os
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, wait
from pathlib import Path
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.envs.tasks import TaskLike, expand_sets, is_set
from swarmchase.experiments.cluster import cores_for
from swarmchase.experiments.scoring.run import find_tasks
from swarmchase.experiments.seeds import MAX_SEED
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError, brief, whole_number
from swarmchase.utils.files import PathLike
from swarmchase.utils.processes import end_with

from . import runs
from .curves import plot_curves
from .matches import Opponents
from .on_cluster import train_on_cluster
from .runs import Run
from .trainer import check_job, train

MAX_SEEDS, CURVES = 1000, "curves.png"
_Jobs = Sequence[dict[str, Any]]


def train_seeds(
    scenario: ScenarioLike | Sequence[TaskLike],
    team: str | None = None,
    opponent: Opponents = None,
    *,
    out: PathLike,
    seeds: Iterable[int],
    workers: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> list[Run]:
    """Call `train` once for each seed, and draw the learning curves in `out/curves.png`.

    Args:
        scenario: As for `train`; or a list of tasks, or the name of a set of them. Each task then
            gets a folder with its name in `out`, as `score` takes it.
        team: As for `train`.
        opponent: As for `train`.
        out: The folder for all runs. That of seed 3 is `out/seed-3`.
        seeds: The seeds, such as `range(5)`.
        workers: How many runs train at once; by default one a core. With 1, this process trains.
            The results do not depend on it.
        scheduler: The address of a running Dask scheduler, whose workers then train instead.
        resume: Go on with the runs that are in `out`, and start the others.
        overwrite: Replace the runs of these seeds.
        progress: Called with the thousandths of a run that are done, and their total.
        **options: The other arguments of `train`.
    """
    chosen, folder = _checked(seeds), Path(out)
    if "seed" in options:
        raise InputError("Give either seed or seeds, not both.")
    cores = cores_for(workers, scheduler)
    places: dict[Path, Any] = {folder: scenario}
    if is_set(scenario) or isinstance(scenario, list | tuple):
        given = expand_sets(scenario)
        places = {folder / task.name: x for task, x in zip(find_tasks(given), given, strict=True)}
    runs.check_destination(folder, resume, overwrite)
    if resume and not any(any(place.glob(f"seed-*/{runs.RECORD}")) for place in places):
        raise InputError(f"There are no runs of several seeds in {os.fspath(out)!r} to resume.")
    requests = []
    for (place, one), seed in itertools.product(places.items(), chosen):
        run = place / f"seed-{seed}"
        goes_on = resume and (run / runs.RECORD).exists()
        own = {"out": run, "seed": seed, "resume": goes_on, "overwrite": overwrite}
        requests.append({"scenario": one, "team": team, "opponent": opponent, **options, **own})
    if scheduler is None:
        first_of_each_task = requests[:: len(chosen)]
        for request in first_of_each_task[1:]:  # a later task must not fail after an hour
            check_job(**request)
        done = train_all(requests, cores, progress)
    else:
        jobs = [check_job(**request) for request in requests]
        train_on_cluster(jobs, scheduler, progress or (lambda *_: None))
        done = [job.run for job in jobs]
    for place in places:
        plot_curves([x for x in done if x.folder.parent == place], place / CURVES, overwrite=True)
    return done


def _checked(seeds: Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise InputError(f"seeds must list whole numbers, as range(5) does, not {brief(seeds)}.")
    first = zip(seeds, range(MAX_SEEDS + 1), strict=False)
    chosen = [whole_number("seed", seed, 0, MAX_SEED) for seed, _ in first]
    if not 1 <= len(chosen) <= MAX_SEEDS or len(set(chosen)) < len(chosen):
        raise InputError(f"Give from 1 to {MAX_SEEDS:,} seeds, and each of them once.")
    return chosen


def train_all(
    jobs: _Jobs, cores: int, progress: Progress | None, trainer: Any = train
) -> list[Run]:
    """Call `trainer` with the arguments of each job. With one core, this process does so."""
    report, cores = progress or (lambda *_: None), min(cores, len(jobs))
    return _here(trainer, jobs, report) if cores == 1 else _on_cores(trainer, jobs, cores, report)


def _here(trainer: Any, jobs: _Jobs, report: Progress) -> list[Run]:
    finished: list[Run] = []

    def tell(done: int, total: int) -> None:
        report(1000 * len(finished) + 1000 * done // max(total, 1), 1000 * len(jobs))

    for job in jobs:
        finished.append(trainer(**job, progress=tell))
    return finished


def _on_cores(trainer: Any, jobs: _Jobs, cores: int, report: Progress) -> list[Run]:
    pool = ProcessPoolExecutor(cores, initializer=end_with, initargs=(os.getpid(),))
    try:
        futures = pending = [pool.submit(trainer, **job) for job in jobs]
        while pending:
            ended, pending = wait(pending, 1.0, FIRST_EXCEPTION)  # type: ignore[assignment]
            for future in ended:
                future.result()
            report(sum(_thousandths(job["out"]) for job in jobs), 1000 * len(jobs))
        return [future.result() for future in futures]
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process died, perhaps for lack of memory. Resume with fewer workers."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _thousandths(folder: Path) -> int:
    """How far a run in another process has come, by its last checkpoint."""
    try:
        run = runs.load_run(folder)
    except (InputError, OSError):  # it has not begun
        return 0
    steps = run.curve[-1]["steps"] if run.curve else 0
    return int(min(1000 * steps // max(run.setup["recipe"]["steps"], 1), 1000))
