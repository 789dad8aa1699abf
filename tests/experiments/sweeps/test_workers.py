"""Sweeps in real processes, some of which are killed. Everything listens on 127.0.0.1 alone."""

import os
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from processes import local_cluster, wait_for

from swarmchase.cli import main
from swarmchase.experiments import cluster, sweep
from swarmchase.physics import InputError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

SIZES = [2, 3, 4, 5, 6, 7]
# A policy that notes whose turn it is. While the file `hold` exists, the job with 4 agents waits.
PLAYER = """
import os, pathlib, time

HERE = pathlib.Path(__file__).parent


def steer(observations):
    size = len(observations) // 3
    (HERE / f"played-{size}").touch()
    if size == 4 and (HERE / "hold").exists():
        (HERE / f"held-{os.getpid()}").touch()
        while (HERE / "hold").exists():
            time.sleep(0.02)
    return observations[:, :2] + 0.3
"""


class Trial:
    """One sweep, with the table that it gives undisturbed in this process."""

    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        (folder / "player.py").write_text(PLAYER)
        self.options = {"agent": f"{folder / 'player.py'}:steer", "episodes": 3, "max_cycles": 5}
        self.run(out=folder / "calm", workers=1)
        self.table = (folder / "calm/episodes.csv").read_bytes()
        self.take("played")
        (folder / "hold").touch()
        line = "sweep vicsek --vary n_agents=2:7 --episodes 3 --set max_cycles=5 --plot none"
        self.arguments = [*line.split(), "--agent", self.options["agent"], "--out", str(self.out)]

    def run(self, **how):
        return sweep("vicsek", {"n_agents": SIZES}, **self.options | {"out": self.out} | how)

    def take(self, kind):
        """The numbers that the player has noted since the last call."""
        notes = list(self.folder.glob(f"{kind}-*"))
        return sorted(int(note.name.partition("-")[2]) for note in notes if not note.unlink())

    def kept(self):
        return len(list(self.out.glob("parts/[0-9]*.npz")))

    def release(self):
        (self.folder / "hold").unlink(missing_ok=True)

    def has_the_calm_table(self):
        return (self.out / "episodes.csv").read_bytes() == self.table


@pytest.fixture
def trial(tmp_path):
    trial = Trial(tmp_path)
    yield trial
    trial.release()


def test_a_killed_sweep_resumes_and_repeats_no_finished_job(trial, start, capsys):
    process = start("swarmchase.cli", *trial.arguments, "--workers", 2, stdout=subprocess.PIPE)
    wait_for(lambda: trial.kept() == 5 and list(trial.folder.glob("held-*")))
    process.kill()
    process.communicate(timeout=120)  # the pipe closes only when the workers have ended too
    assert process.returncode == -signal.SIGKILL
    assert trial.take("played") == SIZES
    assert not (trial.out / "episodes.csv").exists()
    trial.release()

    assert main(trial.arguments) == 0
    assert "already holds 15 of the 18 episodes" in capsys.readouterr().err
    assert trial.take("played") == [4]
    assert trial.has_the_calm_table()


def test_a_local_worker_that_dies_is_one_line_and_the_sweep_resumes(trial, start):
    process = start("swarmchase.cli", *trial.arguments, "--workers", 2, stderr=subprocess.PIPE)
    [held] = wait_for(lambda: trial.take("held"))
    os.kill(held, signal.SIGKILL)
    errors = process.communicate()[1].decode()
    assert process.returncode == 1
    assert "Error: A worker process died" in errors
    assert "Traceback" not in errors
    trial.release()
    trial.run(workers=1)
    assert trial.has_the_calm_table()


def test_a_cluster_that_loses_a_worker_gives_the_same_table(trial, start, tmp_path):
    address, scheduler, workers = local_cluster(start, tmp_path)

    with ThreadPoolExecutor() as pool:
        try:
            running = pool.submit(main, [*trial.arguments, "--scheduler", address])
            [held] = wait_for(lambda: running.done() or (trial.kept() and trial.take("held")))
            [lost] = [worker for worker in workers if worker.pid == held]
            lost.kill()
            lost.wait()
        finally:
            trial.release()
    assert running.result() == 0
    assert trial.has_the_calm_table()

    # The worker that is left has run the player's file, and would not notice an edit.
    (tmp_path / "player.py").write_text(PLAYER.replace("0.3", "0.4"))
    cluster.digest_of.cache_clear()  # as in a new process
    with pytest.raises(InputError, match="other settings"):
        trial.run(scheduler=address)
    with pytest.raises(InputError, match="Restart the workers"):
        trial.run(scheduler=address, out=None)

    (tmp_path / "player.py").write_text(PLAYER)
    (tmp_path / "hold").touch()
    cluster.digest_of.cache_clear()
    with ThreadPoolExecutor() as pool:
        running = pool.submit(trial.run, scheduler=address, out=None)
        try:
            wait_for(lambda: running.done() or trial.take("held"))
        finally:
            scheduler.kill()
    with pytest.raises(ConnectionError, match="scheduler was lost"):
        running.result()


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            sweep("vicsek", {}, scheduler=address, out=tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_a_worker_refuses_work_that_it_would_play_differently(tmp_path):
    with pytest.raises(InputError, match="Install 99 on all"):
        cluster.call_packed("99", {}, b"")
    with pytest.raises(InputError, match="has no file"):
        cluster.call_packed(cluster.release(), {str(tmp_path / "mine.py"): ""}, b"")


def test_a_player_that_cannot_travel_is_refused_at_once():
    lock = threading.Lock()
    with pytest.raises(InputError, match="Use workers=1"):
        sweep("vicsek", {"seed": [0, 1]}, agent=lambda seen: lock and seen[:, :2], workers=2)
