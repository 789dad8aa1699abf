import csv
import tracemalloc

import numpy as np
import pytest

from swarmchase.experiments import evaluate, sweep
from swarmchase.experiments.sweeps.grid import combinations, lay_out, parse_values
from swarmchase.physics import InputError
from swarmchase.utils.formats import write_csv

QUICK = {"episodes": 3, "workers": 1, "max_cycles": 4}


class Steps:
    """A watcher that counts its calls, and keeps an array too."""

    name, calls = "calls", 0

    def __call__(self, match):
        self.calls, self.worlds = self.calls + 1, match.batch.n_worlds

    def columns(self):
        return {self.name: np.full(self.worlds, self.calls), "pair": np.ones((self.worlds, 2))}


def test_each_point_plays_the_episodes_of_evaluate_however_it_is_cut(monkeypatch):
    monkeypatch.setattr("swarmchase.experiments.sweeps.run.episodes_a_job", lambda scenario: 2)
    grid = {"N_Predators": [3, "4"], "predator.interaction": [0.8, 0.9], "seed": [0, 7]}
    reports = []
    result = sweep(
        "chase", grid, prey="zigzag", episodes=3, workers=1, progress=lambda *x: reports.append(x)
    )
    assert result.axes == ["n_predators", "predator.interaction", "seed"]
    assert (reports[:3], reports[-1]) == ([(0, 24), (2, 24), (3, 24)], (24, 24))
    for point, values in zip(result.points, result.values, strict=True):
        pack = f"pack:interaction={point['predator.interaction']}"
        shared = {name: point[name] for name in ("n_predators", "seed", "prey")}
        alone = evaluate("chase", predator=pack, episodes=3, **shared)
        assert np.array_equal(values["duration"], alone.values["duration"])
    assert len({values["duration"].tobytes() for values in result.values}) == 8
    for metric, expected in alone.metrics.items():
        assert result.estimate(metric, n_predators=4, interaction=0.9, seed=7) == expected


def test_the_table_has_a_row_an_episode_and_the_summary_pools_seeds(tmp_path):
    grid = {"n_agents": [4, 6], "seed": [1, 2]}
    result = sweep("vicsek", grid, watcher=Steps, out=tmp_path, **QUICK)
    with (tmp_path / "episodes.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(x["n_agents"], x["seed"], x["episode"]) for x in rows] == [
        (size, seed, episode) for size in "46" for seed in "12" for episode in "012"
    ]
    order = [float(row["order"]) for row in rows]
    assert order == result.table()["order"].tolist() == result.column("order").tolist()
    assert {row["calls"] for row in rows} == {"5"}
    assert "pair" not in rows[0]
    assert result.column("pair", n_agents=4).shape == (6, 2)
    first, _ = result.to_dict()["points"]
    assert (first["at"], first["episodes"]) == ({"n_agents": 4, "agent": "vicsek"}, 6)
    assert first["metrics"]["order"]["mean"] == pytest.approx(np.mean(order[:6]))
    with pytest.raises(InputError, match="no point"):
        result.where(n_agents=5)


def test_several_grids_follow_each_other_and_state_what_they_leave_unset():
    result = sweep("vicsek", [{"n_agents": [4, 5]}, {"size": 3}], **QUICK)
    usual = evaluate("vicsek", episodes=1, max_cycles=1).scenario
    assert [(x["n_agents"], x["size"]) for x in result.points] == [
        (4, usual.size),
        (5, usual.size),
        (usual.n_agents, 3),
    ]


def test_a_team_may_be_empty_at_some_points():
    grid = {"n_predators": [0, 1], "predator": ["pack", "pack:prediction=0"]}
    result = sweep("herd", {**grid, "predator.interaction": ["0.5", "1"]}, **QUICK)
    assert len(result.points) == 8
    assert result.levels("predator") == grid["predator"]
    assert result.levels("interaction") == [0.5, 1]


def test_points_share_one_copy_of_a_network():
    _, points = lay_out("chase", [{"seed": 0}, {"seed": 1}], 0, {"predator": "learned"})
    assert points[0].players["predator"] is points[1].players["predator"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1:3", ["1", "2", "3"]),
        ("0:0.3:0.1", ["0.0", "0.1", "0.2", "0.3"]),
        ("1:-1:-1, 5,", ["1", "0", "-1", "5"]),
        ("0:1:0.6", ["0.0", "0.6"]),
        ("ring,random", ["ring", "random"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert parse_values(text) == values


@pytest.mark.parametrize(
    "text", ["3:1", "0:1:0", "a:b", "1:", "1:2:3:4", "0:inf", "nan:1", "0:1e999999:1e999996"]
)
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError, match="not a range"):
        parse_values(text)


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({"n_predatrs": [1]}, {}, "Did you mean 'n_predators'"),
        ({"interaction": [1]}, {}, "TEAM.NAME"),
        ({"prey.interaction": [1]}, {}, "Unknown direct parameter"),
        ({"n_predators": [3, 0]}, {}, "At n_predators=0: .* from 1 to"),
        ({"delay": []}, {}, "has no values"),
        ({"delay": [1, "1.0"]}, {}, "delay=1.0 twice"),
        ({"delay": [1], "Delay": [2]}, {}, "axis twice"),
        ({"delay": [1]}, {"delay": 2}, "both fixed and varied"),
        ({"agent": ["vicsek"]}, {}, "Unknown chase team"),
        ({"seed": [-1]}, {}, "seed must be"),
        ({"predator.interaction": [1]}, {"predator": lambda x: x}, "is not a rule"),
        ("delay", {}, "must map each axis"),
        ({}, {"episodes": 0}, "episodes must be"),
        ({}, {"workers": 0}, "workers must be"),
        ({}, {"workers": 2, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        ({}, {"scheduler": "8786"}, "an address like"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, grid, options, message):
    with pytest.raises(InputError, match=message):
        sweep("chase", grid, out=tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: sweep("chase", {"seed": range(10**15)}),
        lambda: sweep("chase", dict.fromkeys(("seed", "delay", "noise"), range(1000))),
        lambda: sweep("chase", {"seed": range(101)}, episodes=100_000),
        lambda: parse_values("0:1:1e-12"),
        lambda: parse_values(",".join(["1:60000"] * 1000)),
    ],
)
def test_a_sweep_that_is_too_large_is_refused_before_it_takes_memory(attempt):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"100,000|10,000,000"):
            attempt()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_the_largest_grid_is_allowed():
    assert len(combinations({"a": range(1000), "b": range(100)})) == 100_000


def test_a_watcher_cannot_replace_a_metric(monkeypatch):
    monkeypatch.setattr(Steps, "name", "order")
    with pytest.raises(InputError, match="not taken"):
        sweep("vicsek", {}, watcher=Steps, **QUICK)


def test_names_stay_text_in_the_table(tmp_path):
    def player(observations):
        return observations[:, :2]

    player.__name__ = '=SUM(1,2)\n"é"'
    sweep("vicsek", {"agent": [player, "vicsek:noise=1,radius=2"]}, out=tmp_path, **QUICK)
    with (tmp_path / "episodes.csv").open(encoding="utf-8", newline="") as file:
        names = [row["agent"] for row in csv.DictReader(file)]
    assert names == [f"'{player.__name__}"] * 3 + ["vicsek:noise=1,radius=2"] * 3


def test_only_text_that_a_spreadsheet_would_run_is_marked(tmp_path):
    write_csv(tmp_path / "a.csv", ["@a", "b", "c", "d"], [["-x", -1.5, "+y", "a\r=1"]])
    with (tmp_path / "a.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [["'@a", "b", "c", "d"], ["'-x", "-1.5", "'+y", "a\n=1"]]


def test_scripted_names_a_player_as_it_does_for_evaluate():
    options = {"scripted": {"prey": "still"}, "episodes": 3}
    result = sweep("chase", {"n_predators": [3]}, workers=1, **options)
    expected = evaluate("chase", **options).values["duration"]
    np.testing.assert_array_equal(result.column("duration"), expected)
