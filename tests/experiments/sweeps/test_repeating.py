"""The sweep of another release or Python resumes if its episodes would be the same."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from swarmchase.experiments import load_sweep, sweep
from swarmchase.experiments.sweeps import workers
from swarmchase.physics import InputError
from swarmchase.policies import load_policy

TESTS = Path(__file__).parents[2]


@pytest.fixture
def played(monkeypatch):
    """The point and the number of episodes of each job that is played."""
    jobs, play = [], workers.play
    monkeypatch.setattr(workers, "play", lambda work: jobs.append(work.job[::2]) or play(work))
    return jobs


def run(out, **players):
    how = {"episodes": 30, "workers": 1, "max_cycles": 4, "out": out}
    return sweep("vicsek", {"n_agents": [4, 5]}, **how, **players)


def begun_elsewhere(out, maker, **players):
    """The table of a sweep whose second point is then lost, and whose fingerprint is another's."""
    run(out, **players)
    plan = json.loads((out / "sweep.json").read_text())
    (out / "sweep.json").write_text(json.dumps({**plan, **maker, "fingerprint": "theirs"}))
    (out / "parts/1-0.npz").unlink()
    return (out / "episodes.csv").read_bytes()


def steering(gain):
    return lambda observations: gain * observations[:, 3:5] + [1, 0]


@pytest.mark.parametrize("maker", [{"swarmchase": "0.0.9"}, {"python": "3.10"}])
@pytest.mark.parametrize(("agent", "repeated"), [("vicsek", 20), (steering(1), 30)])
def test_it_is_checked_once_and_then_gives_the_same_table(tmp_path, played, maker, agent, repeated):
    table = begun_elsewhere(tmp_path, maker, agent=agent)
    (tmp_path / "episodes.csv").unlink()
    played.clear()
    for _ in range(2):
        run(tmp_path, agent=agent)
    assert played == [(0, repeated), (1, 30)]
    assert (tmp_path / "episodes.csv").read_bytes() == table


@pytest.mark.parametrize(("agent", "episode"), [("vicsek", 3), (steering(1), 29)])
def test_one_episode_that_differs_refuses_it_and_nothing_changes(tmp_path, agent, episode):
    begun_elsewhere(tmp_path, {"swarmchase": "0.0.9"}, agent=agent)
    columns = dict(np.load(tmp_path / "parts/0-0.npz"))
    columns["order"][episode] += 1e-4
    np.savez(tmp_path / "parts/0-0.npz", **columns)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(
        InputError, match=r"begun by swarmchase 0\.0\.9 .* order differs at point 0"
    ):
        run(tmp_path, agent=agent)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_another_player_under_the_same_name_is_refused(tmp_path):
    begun_elsewhere(tmp_path, {"swarmchase": "0.0.9"}, agent=steering(1))
    with pytest.raises(InputError, match="not the same now"):
        run(tmp_path, agent=steering(-1))


def sample_network():
    return replace(load_policy(TESTS / "samples/policy-v1.npz"), name="sample")


RELEASED = {
    "sweep-0.1.0": lambda: (
        "chase",
        {"n_predators": [2, 3], "predator": ["pack", sample_network()]},
        {"max_cycles": 3},
    ),
    "sweep-task-0.2.0": lambda: ("chase-hunt-v0", {"predator": ["learned", "tuned"]}, {}),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_sweep_resumes_with_the_episodes_that_it_had(tmp_path, name):
    scenario, grid, options = RELEASED[name]()
    out = shutil.copytree(TESTS / "released" / name, tmp_path / "sweep")
    stored, kept = load_sweep(out), (out / "parts/1-0.npz").stat().st_mtime_ns
    (out / "parts/0-0.npz").unlink()
    resumed = sweep(scenario, grid, episodes=2, out=out, workers=1, **options)
    for metric in ("capture_rate", "duration", "effort"):
        assert resumed.column(metric) == pytest.approx(stored.column(metric))
    assert (out / "parts/1-0.npz").stat().st_mtime_ns == kept
