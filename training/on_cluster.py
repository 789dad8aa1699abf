"""Training on a Dask cluster. A run's files travel with it, so workers need no shared disk."""

import functools
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from swarmchase.experiments.cluster import connect, on_cluster, pack
from swarmchase.policies.policy_file import FILE_NAME
from swarmchase.utils.common import Progress
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import replacing

from . import runs
from .trainer import Job

_Files = dict[Path, bytes]
# torch has one random stream in a process, so a worker with several threads trains in turn.
_ONE_AT_A_TIME = threading.Lock()


def train_on_cluster(jobs: Sequence[Job], scheduler: str, progress: Progress) -> None:
    """Carry out the jobs, and write each run as it comes in. A lost worker's run starts again."""
    if any(job.start_from for job in jobs):
        raise InputError("A scheduler's workers cannot read the folder of start_from.")
    parcels = [
        pack(functools.partial(_train, n, job, _read(job.run.folder) if job.resume else {}))
        for n, job in enumerate(jobs)
    ]
    with connect(scheduler) as client:
        for done, (number, files) in enumerate(on_cluster(parcels, client), 1):
            job = jobs[number]
            if not job.resume:
                runs.clear(job.run.folder)
            _write(files, job.run.folder)
            job.run = runs.load_run(job.run.folder)
            job.warn()
            progress(1000 * done, 1000 * len(jobs))


def _train(number: int, job: Job, files: _Files) -> tuple[int, _Files]:
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory() as place:
        job.run.folder = Path(place)
        _write(files, job.run.folder)
        job.carry_out()
        return number, _read(job.run.folder)


def _read(folder: Path) -> _Files:
    """A run's own files. Its record comes last, so that it is written after all that it names."""
    patterns = (f"{runs.LOGS}/*", f"{runs.POLICIES}/*", FILE_NAME, runs.CHECKPOINT, runs.RECORD)
    files = (file for pattern in patterns for file in folder.glob(pattern) if file.is_file())
    return {file.relative_to(folder): file.read_bytes() for file in files}


def _write(files: _Files, folder: Path) -> None:
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
