import contextlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from swarmchase.experiments import load_sweep, sweep
from swarmchase.experiments.sweeps import workers as jobs
from swarmchase.physics import InputError
from swarmchase.policies import load_policy, save_policy

SAMPLES = Path(__file__).parents[2] / "samples"
GRID = {"n_agents": [4, 5, 6]}


def run(out, grid=GRID, **changes):
    return sweep(
        "vicsek", grid, out=out, **{"episodes": 3, "workers": 1, "max_cycles": 4} | changes
    )


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def played(monkeypatch):
    """The points whose jobs are played in this process."""
    points, play = [], jobs.play
    monkeypatch.setattr(jobs, "play", lambda work: points.append(work.job.point) or play(work))
    return points


@contextlib.contextmanager
def files_end_at(size):
    """The system cuts every write short, as a full disk does."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("sample", ["sweep-v1", "sweep-v2"])
def test_the_stored_sample_opens_and_gives_its_table(tmp_path, sample):
    result = load_sweep(SAMPLES / sample)
    assert (result.scenario, result.axes) == ("chase", ["n_predators"])
    assert result.levels("n_predators") == [1, 3]
    assert result.estimate("capture_rate", n_predators=3).mean == 1
    result.write_csv(tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == (SAMPLES / sample / "episodes.csv").read_text()


def test_a_finished_sweep_is_neither_played_nor_written_again(tmp_path, played):
    first = run(tmp_path)
    (tmp_path / "episodes.csv").write_text("my own notes")
    before = contents(tmp_path)
    again = run(tmp_path, {"N_Agents": ["4", 5, 6.0]}, workers=2)
    assert (played, contents(tmp_path)) == ([0, 1, 2], before)
    assert np.array_equal(again.column("order"), first.column("order"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"episodes": 4}, "episodes is 3 there and 4 here"),
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"max_cycles": 5}, "max_cycles is 4 there and 5 here"),
        ({"agent": "still"}, "agent is vicsek there and still here"),
        ({"purpose": "tuning"}, "purpose is evaluation there"),
        ({"grid": {"n_agents": [4, 5, 7]}}, "n_agents is 6 there and 7 here"),
        ({"grid": {"n_agents": [4, 5]}}, "number of points is 3 there and 2 here"),
        ({"grid": {"size": [4, 5, 6]}}, "axes is"),
        ({"frame": "world"}, "parameters, weights or code"),
        ({"watcher": dict}, "parameters, weights or code"),
    ],
)
def test_other_settings_are_refused_and_nothing_changes(tmp_path, changes, message):
    run(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=message):
        run(tmp_path, **changes)
    assert contents(tmp_path) == before


def test_other_weights_under_the_same_name_are_refused(tmp_path):
    path = shutil.copy(SAMPLES / "policy-v1.npz", tmp_path / "policy.npz")
    network = load_policy(path)
    how = {network.layout.team: str(path), "episodes": 1, "max_cycles": 2, "out": tmp_path / "out"}
    sweep("chase", {}, **how)
    sweep("chase", {}, **how)
    network.layers[0][1][0] += 1
    path.unlink()
    save_policy(network, path)
    with pytest.raises(InputError, match="weights"):
        sweep("chase", {}, **how)


def test_a_function_that_encloses_another_value_is_refused(tmp_path):
    def steering(gain):
        return lambda observations: gain * observations[:, :2]

    run(tmp_path, agent=steering(1))
    run(tmp_path, agent=steering(1))
    with pytest.raises(InputError, match="other settings"):
        run(tmp_path, agent=steering(-1))


def test_a_folder_with_other_things_is_left_alone(tmp_path):
    (tmp_path / "episodes.csv").write_text("mine")
    for out in (tmp_path, tmp_path / "episodes.csv"):
        with pytest.raises(InputError, match="exists and is not a sweep"):
            run(out)
    assert list(contents(tmp_path).values()) == [b"mine"]


def test_a_torn_part_is_played_again_and_no_other(tmp_path, played):
    run(tmp_path)
    table, part = (tmp_path / "episodes.csv").read_bytes(), tmp_path / "parts/1-0.npz"
    whole = part.read_bytes()
    flipped = whole.replace(np.load(part)["order"].tobytes(), bytes(24))
    np.savez_compressed(part, **dict(np.load(part)))
    packed = part.read_bytes()
    for damaged in (b"", whole[:200], whole[:-1], bytes(len(whole)), flipped, packed):
        part.write_bytes(damaged)
        (tmp_path / "parts/.partial-0.npz").write_bytes(damaged)
        with pytest.raises(InputError, match="finished 2 of 3 jobs"):
            load_sweep(tmp_path)
        played.clear()
        run(tmp_path)
        assert (played, (tmp_path / "episodes.csv").read_bytes()) == ([1], table)


# NumPy 2.1 leaves an archive open when it fails to write it.
@pytest.mark.filterwarnings("ignore:.*ZipFile.__del__:pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize(
    ("full_after", "file", "again"), [(1, "1-0.npz", [1, 2]), (3, "episodes.csv", [])]
)
def test_a_full_disk_leaves_no_torn_file_and_loses_no_job(
    tmp_path, played, full_after, file, again
):
    run(tmp_path / "calm")
    with contextlib.ExitStack() as disk, pytest.raises(OSError, match=file):

        def fill(done, total):
            if done == 3 * full_after:
                disk.enter_context(files_end_at(100))

        run(tmp_path / "full", progress=fill)
    kept = {path.name for path in contents(tmp_path / "full")}
    assert kept == {"sweep.json", *(f"{n}-0.npz" for n in range(full_after))}
    played.clear()
    run(tmp_path / "full")
    assert played == again
    assert len({(tmp_path / x / "episodes.csv").read_bytes() for x in ("calm", "full")}) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 3}, "upgrade swarmchase"),
        ({"format": "other"}, "not a swarmchase sweep file"),
        ({"episodes": 10**18}, "more than 10,000,000 episodes"),
        ({"episodes_a_job": [1, 1, 1]}, "differ in length"),
        ({"points": [{}, {}]}, "lacks an axis"),
        (None, "is damaged"),
    ],
)
def test_a_damaged_or_newer_plan_is_refused(tmp_path, changes, message):
    text = (SAMPLES / "sweep-v1/sweep.json").read_text()
    (tmp_path / "sweep.json").write_text(
        json.dumps(json.loads(text) | changes) if changes else text[:200]
    )
    for attempt in (load_sweep, run):
        with pytest.raises(InputError, match=message):
            attempt(tmp_path)
