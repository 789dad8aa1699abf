"""Real processes for tests. Everything listens on 127.0.0.1 alone."""

import json
import time

import pytest


def wait_for(condition):
    for _ in range(6000):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("It never happened.")


def local_cluster(start, tmp_path):
    """The address and the process of a Dask scheduler, and the processes of its two workers."""
    distributed, psutil = pytest.importorskip("distributed"), pytest.importorskip("psutil")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = tmp_path / "scheduler.json"
    scheduler = start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", card)
    wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("\n}"))
    address = json.loads(card.read_text())["address"]
    alone = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    workers = [start("dask", "worker", address, *local, *alone) for _ in range(2)]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=300)
    for process in (scheduler, *workers):
        assert {x.laddr.ip for x in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
    return address, scheduler, workers
