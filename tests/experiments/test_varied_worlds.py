"""Ranges of parameters and lists of players, in sweeps and tournaments."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from swarmchase.cli import main
from swarmchase.envs import TASKS, make_scenario
from swarmchase.experiments import evaluate, load_sweep, plot_sweep, sweep, tournament
from swarmchase.experiments.sweeps.fingerprint import fingerprint
from swarmchase.experiments.sweeps.grid import combinations, lay_out
from swarmchase.experiments.tournaments.behaviour import BehaviourMetrics
from swarmchase.physics import InputError

QUICK = {"episodes": 6, "max_time": 5}
SAMPLES = Path(__file__).parents[1] / "samples"
EITHER = ["zigzag", "still"]


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def digest(**options):
    return fingerprint(lay_out("chase", [{}], 0, options)[1], None)


def mixed_digest():
    return digest(prey=["zigzag", "learned", lambda rows: rows[:, :2]], prey_speed=(6, 9))


def test_a_sweep_keeps_what_each_episode_drew(tmp_path, monkeypatch):
    monkeypatch.setattr("swarmchase.experiments.sweeps.run.episodes_a_job", lambda scenario: 4)
    grid = {"prey_speed": [7, (5, 6), "8..9.5"], "prey": ["direct", EITHER]}
    result = sweep("chase", grid, n_predators=(2, 5), out=tmp_path, workers=1, **QUICK)
    assert result.levels("prey_speed") == [7, "5..6", "8..9.5"]
    alone = evaluate("chase", n_predators=(2, 5), prey_speed=(5, 6), prey=EITHER, **QUICK)
    assert set(alone.draws["prey"]) == set(EITHER)
    part = load_sweep(tmp_path).where(prey_speed=(5, 6), prey=EITHER)
    assert np.array_equal(part.column("effort"), alone.values["effort"])
    for name, drawn in alone.draws.items():
        assert np.array_equal(part.column(f"drawn_{name}"), drawn)
    first = rows_of(tmp_path / "episodes.csv")[0]
    assert (first["drawn_prey_speed"], first["drawn_prey"]) == ("7.0", "direct")
    [axes] = plot_sweep(result, "duration").axes
    assert [label.get_text() for label in axes.get_xticklabels()] == ["7", "5..6", "8..9.5"]
    with pytest.raises(InputError, match="Unknown metric"):
        result.estimate("drawn_prey")


def test_it_resumes_with_the_same_ranges_and_weights_only(tmp_path):
    def run(span, weight):
        prey = {"zigzag": weight, "learned": 1}
        sweep("chase", {"delay": [0, span]}, prey=prey, out=tmp_path, workers=1, **QUICK)
        return (tmp_path / "episodes.csv").read_bytes()

    table = run((0.5, 1), 2)
    (tmp_path / "parts/1-0.npz").unlink()
    assert run("0.5..1", 2) == table
    with pytest.raises(InputError, match=r"delay is 0.5..1 there and 0.25..1 here"):
        run((0.25, 1), 2)
    with pytest.raises(InputError, match="weight 2"):
        run((0.5, 1), 3)


def test_the_fingerprint_sees_ranges_and_each_listed_player():
    cases = [{"prey_speed": speed} for speed in (9, (6, 9), (7, 9))]
    cases += [{"prey": ["direct", lambda rows, gain=gain: gain * rows[:, :2]]} for gain in (1, 2)]
    assert len({digest(**case) for case in cases}) == len(cases)
    program = "import test_varied_worlds as tests; print(tests.mixed_digest())"
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        cwd=Path(__file__).parent,
        env={**os.environ, "PYTHONHASHSEED": "7"},
        text=True,
    )
    assert printed.strip() == mixed_digest()


def test_a_rules_parameter_reaches_each_listed_rule():
    combos = combinations({"prey.sensing_range": ["30"]})
    [point] = lay_out("chase", combos, 0, {"prey": ["direct", "zigzag"]})[1]
    assert [rule.sensing_range for rule in point.players["prey"].players] == [30, 30]
    assert point.labels["prey.sensing_range"] == 30
    with pytest.raises(InputError, match="is not a rule"):
        lay_out("chase", combos, 0, {"prey": ["direct", "learned"]})


@pytest.mark.parametrize(
    ("rule", "changes", "weights"),
    [
        ("stimuli", {"escape": "0.4"}, (0.2, 0.2, 0.2, 0.4)),
        ("stimuli:repulsion=0.6,alignment=0.2,escape=0.2", {"escape": 0.6}, (0.3, 0.1, 0, 0.6)),
        ("stimuli:escape=1", {"escape": 0.7}, (0.1, 0.1, 0.1, 0.7)),
        ("stimuli", {"escape": 0.5, "alignment": 0.1}, (0.2, 0.1, 0.2, 0.5)),
        ("stimuli", {"escape": 0.5, "alignment": 0.5}, (0, 0.5, 0, 0.5)),
    ],
)
def test_the_herds_other_weights_share_what_is_left(rule, changes, weights):
    herd = make_scenario("herd").fit(rule, "prey").adjusted(**changes)
    assert (herd.repulsion, herd.alignment, herd.attraction, herd.escape) == pytest.approx(weights)


def test_a_sweep_varies_one_weight_of_the_herd():
    result = sweep("herd", {"prey.escape": [0.25, 0.7]}, workers=1, **QUICK)
    rule = "stimuli:repulsion=0.1,alignment=0.1,attraction=0.1,escape=0.7"
    for name, values in evaluate("herd", prey=rule, **QUICK).values.items():
        assert result.column(name, escape=0.7) == pytest.approx(values)
    for grid, cause in [
        ({"prey.escape": [1.5]}, "escape must be from 0 to 1"),
        ({"prey.escape": ["much"]}, "escape should be a valid number"),
        ({"prey.escape": [0.7], "prey.alignment": [0.7]}, "sum to 1, not 1.4"),
    ]:
        with pytest.raises(InputError, match=cause):
            sweep("herd", grid, **QUICK)


def test_absent_agents_change_no_measure_of_behaviour():
    def played(**sizes):
        return sweep("chase", {}, watcher=BehaviourMetrics, workers=1, **sizes, **QUICK).values[0]

    varied = played(n_predators=(2, 5), n_prey=(1, 3))
    sizes = list(zip(varied["drawn_n_predators"], varied["drawn_n_prey"], strict=True))
    assert min(sizes) < (5, 3)
    for episode, (n_predators, n_prey) in enumerate(sizes):
        for name, values in played(n_predators=n_predators, n_prey=n_prey).items():
            assert varied[name][episode] == pytest.approx(values[episode]), name


def test_a_tournament_takes_ranges_and_a_list_as_one_player(tmp_path):
    settings = {"episodes": 6, "n_predators": (2, 4), "max_time": (100, 300)}
    prey = {"plain": "direct", "either": EITHER}
    how = {"standard": False, "workers": 1, "replays": 0, "out": tmp_path}
    result = tournament("chase", prey=prey, **how, **settings)
    alone = evaluate("chase", prey=EITHER, **settings)
    assert result.pairing(prey="either").metrics == alone.metrics
    rows = [row for row in rows_of(tmp_path / "tournament.csv") if row["prey"] == "either"]
    for name, values in (alone.values | {f"drawn_{k}": x for k, x in alone.draws.items()}).items():
        assert [row[name] for row in rows] == list(map(str, values))

    assert list(rows[0]) == list(rows_of(SAMPLES / "tournament-v1.csv")[0])

    def hunt(played):
        limits = np.ceil(played.draws["max_time"] / 0.05) * 0.05
        return played.values["capture_rate"] * (2 - played.values["duration"] / limits)

    loss = np.mean(hunt(alone) - hunt(evaluate("chase", prey="direct", **settings)))
    assert abs(loss) > 0.01
    assert result.pairing(prey="either").differences["prey"]["outcome"].mean == pytest.approx(-loss)


def test_a_tournament_on_a_task_meets_its_training_opponents():
    result = tournament("chase-hunt-v0", standard=False, episodes=2, workers=1)
    assert list(result.players["prey"]) == list(TASKS["chase-hunt-v0"].train_opponents)


def test_the_stored_sweep_with_draws_opens():
    table = load_sweep(SAMPLES / "sweep-v2-drawn").table()
    rows = rows_of(SAMPLES / "sweep-v2-drawn" / "episodes.csv")
    for name in ("prey_speed", "drawn_prey_speed", "drawn_prey"):
        assert [row[name] for row in rows] == list(map(str, table[name]))


def test_the_command_takes_ranges(tmp_path, capsys):
    words = "sweep chase --vary prey_speed=5..6,8..9 --set n_predators=2..4 --set max_time=5"
    words += f" --episodes 2 --workers 1 --plot none --out {tmp_path}"
    assert main(words.split()) == 0
    assert "8..9" in capsys.readouterr().out
    rows = rows_of(tmp_path / "episodes.csv")
    assert [int(float(row["drawn_prey_speed"])) for row in rows] == [5, 5, 8, 8]
