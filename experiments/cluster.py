"""Sending calls to other processes, and to the workers of a Dask cluster."""

import contextlib
import functools
import hashlib
import itertools
import logging
import pickle
import re
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cloudpickle
import joblib

from swarmchase.utils.errors import InputError, brief, whole_number
from swarmchase.utils.plugins import load_file, loaded_files

MAX_WORKERS = 1024
_JOBS_ON_THE_CLUSTER = 10_000
_CONNECT_SECONDS = 10
_log = logging.getLogger("swarmchase.sweep")

# Our version, the digests of the users' files that define a call's classes, and its pickle.
Parcel = tuple[str, dict[str, str], bytes]


def cores_for(workers: int | None, scheduler: str | None = None) -> int:
    """How many local processes work: by default one a core."""
    if workers is None:
        return int(joblib.cpu_count())
    if scheduler is not None:
        raise InputError("Give workers or scheduler, not both: a scheduler has its own workers.")
    return whole_number("workers", workers, 1, MAX_WORKERS)


@functools.cache
def release() -> str:
    """The version of swarmchase that this process runs."""
    return version("swarmchase")


@functools.cache
def digest_of(path: str) -> str:
    """The digest of a user's file. It is read once, as a process runs such a file only once."""
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def pack(call: Callable[[], Any]) -> Parcel:
    """A call as it travels."""
    try:
        parcel = cloudpickle.dumps(call)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"A player or other code of yours cannot be sent to a worker ({error}). Use workers=1."
        ) from error
    paths = [str(path) for name, path in loaded_files().items() if name.encode() in parcel]
    return release(), {path: digest_of(path) for path in paths}, parcel


def call_packed(wanted: str, files: dict[str, str], parcel: bytes) -> Any:
    """On a worker, make a packed call, unless other code than the sender's would run."""
    if release() != wanted:
        raise InputError(f"A worker runs swarmchase {release()}. Install {wanted} on all of them.")
    for path, digest in files.items():
        if not Path(path).is_file():
            raise InputError(f"A worker has no file {path}. Each needs it under that very path.")
        if digest_of(path) != digest:
            raise InputError(f"A worker has run another version of {path}. Restart the workers.")
        load_file(path)
    return pickle.loads(parcel)()


def connect(scheduler: str | None) -> Any:
    """A context that gives the client of a running Dask scheduler, or `None` without one."""
    if scheduler is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'swarmchase[cluster]'.") from None
    if not (isinstance(scheduler, str) and re.fullmatch(r"(\w+://)?[^/\s]+:\d{1,5}", scheduler)):
        raise InputError(
            f"scheduler must be an address like tcp://HOST:8786, not {brief(scheduler)}."
        )
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None


def on_cluster(parcels: Iterable[Parcel], client: Any) -> Generator[Any, None, None]:
    """The calls' results as they come in. Dask repeats the calls of a lost worker."""
    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError
    from distributed.comm import CommClosedError

    if not client.nthreads():
        _log.warning("The scheduler has no workers yet. Waiting for one.")
    futures = (client.submit(call_packed, *parcel, pure=False) for parcel in parcels)
    try:
        first = list(itertools.islice(futures, _JOBS_ON_THE_CLUSTER))
        running = as_completed(first, loop=client.loop)
        del first  # the cluster keeps a result for as long as its future lives
        for future in running:
            yield future.result()
            running.update(list(itertools.islice(futures, 1)))
    except KilledWorker as error:
        raise ChildProcessError(
            "Several workers died on the same job, perhaps for lack of memory."
        ) from error
    except (CancelledError, FutureCancelledError, CommClosedError) as error:
        raise ConnectionError("The scheduler was lost, or it cancelled the jobs.") from error
