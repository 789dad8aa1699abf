"""The measures of movement against values worked by hand, and their report."""

import csv
import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from swarmchase.cli import main
from swarmchase.experiments import behaviour, movement, read_tracks, record
from swarmchase.experiments.behaviours import measuring
from swarmchase.physics import InputError

SAMPLE = Path(__file__).parents[1] / "samples" / "recording-v1.csv"


def table_of(positions, velocities=None, teams="agent", torus=None, **more):
    """Tracks from arrays `[moment, agent, dim]`, with a moment in each unit of time."""
    shape = np.shape(positions)
    time, agent = np.indices(shape[:2])
    columns = {"time": time, "agent": agent, "team": teams, **more}
    for prefix, vectors in {"": positions, "v": velocities}.items():
        if vectors is not None:
            columns |= {
                prefix + x: np.array(vectors)[..., n] for n, x in enumerate("xyz"[: shape[2]])
            }
    flat = {name: np.broadcast_to(x, shape[:2]).ravel() for name, x in columns.items()}
    return read_tracks(flat, torus=torus)


def means(table):
    return {
        team: {k: x.mean for k, x in own.items()} for team, own in behaviour(table).teams.items()
    }


def test_four_on_a_circle_mill_around_a_dog():
    angles = 0.1 * np.arange(5)[:, None] + np.arange(4) * np.pi / 2
    outward = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    positions = np.pad(3 * outward, [(0, 0), (0, 1), (0, 0)])
    velocities = np.pad(0.3 * outward[..., ::-1] * (-1, 1), [(0, 0), (0, 1), (0, 0)])
    found = means(table_of(positions, velocities, ["sheep"] * 4 + ["dog"]))
    distances = {"neighbour_distance": 3 * math.sqrt(2), "opponent_distance": 3}
    shape = {"polarisation": 0, "milling": 1, "encirclement": 1}
    assert found["sheep"] == pytest.approx({"speed": 0.3, "turning": 0.1, **shape, **distances})
    assert found["dog"] == {"speed": 0, "turning": 0, "opponent_distance": pytest.approx(3)}


def test_polarisation_is_of_directions_and_leaves_out_those_at_rest():
    found = means(table_of([[[0, 0], [1, 0], [4, 0]]], [[[5, 0], [0, 1], [0, 0]]]))["agent"]
    assert found["polarisation"] == pytest.approx(math.sqrt(0.5))
    assert (found["speed"], found["neighbour_distance"]) == pytest.approx((2, (1 + 1 + 3) / 3))


def test_the_caught_and_the_missing_do_not_count():
    positions = [[[0, 0], [3, 0], [1, 0], [np.nan, np.nan], [0, 4]]]
    velocities = [[[1, 0], [1, 0], [-9, 0], [-9, 0], [0, 0]]]
    teams, alive = ["prey"] * 4 + ["predator"], [True, True, False, True, True]
    found = means(table_of(positions, velocities, teams, alive=alive))
    assert [found["prey"][x] for x in ("polarisation", "speed", "neighbour_distance")] == [1, 1, 3]
    assert (found["prey"]["opponent_distance"], found["predator"]["opponent_distance"]) == (4.5, 4)


@pytest.mark.parametrize(
    ("pack", "expected"),
    [
        ([[1, 0], [5, 0]], 0),
        ([[1, 0], [-5, 0]], 1),
        ([[2, 0], [0, 7]], 1 - math.sqrt(0.5)),
        ([[2, 0], [-1, math.sqrt(3)], [-1, -math.sqrt(3)]], 1),
    ],
)
def test_encirclement_is_of_the_free_opponent_nearest_to_the_centre(pack, expected):
    prey = np.array([[[90.0, 90], [np.nan, np.nan], [0, 0]]])
    assert movement.encirclement(np.array([pack], float), prey, None) == pytest.approx([expected])


def wandering(seed, count, dim):
    steps = np.random.default_rng(seed).uniform(-1, 1, (4, count, dim))
    return steps.cumsum(axis=0), ["a"] * (count - 3) + ["b"] * 3


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.sampled_from([6, 60]))
def test_a_group_on_the_corner_of_a_torus_measures_as_in_the_open(seed, count):
    positions, teams = wandering(seed, count, 2)
    wrapped = means(table_of(positions % 40, teams=teams, torus=40))
    for team, wanted in means(table_of(positions, teams=teams)).items():
        assert wrapped[team] == pytest.approx(wanted)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 99))
def test_a_plane_that_is_tilted_in_space_measures_as_the_plane(seed):
    positions, teams = wandering(seed, 7, 2)
    tilt = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3)).as_matrix()
    tilted = means(table_of(positions @ tilt[:2], teams=teams))
    for team, wanted in means(table_of(positions, teams=teams)).items():
        assert tilted[team] == pytest.approx(wanted)


@pytest.mark.parametrize("torus", [None, 3.0])
def test_the_tree_finds_what_comparing_all_pairs_finds(monkeypatch, torus):
    positions = wandering(0, 9, 3)[0]
    positions[0, 1:], positions[1, 2] = np.nan, np.nan
    for others in (None, positions[:, 5:]):
        wanted = movement.nearest(positions[:, :5], others, torus)
        monkeypatch.setattr(movement, "_MOST_PAIRS", 0)
        np.testing.assert_allclose(movement.nearest(positions[:, :5], others, torus), wanted)
        monkeypatch.undo()


def test_a_recorded_flock_is_measured_on_its_own_torus():
    flock = record("vicsek", episodes=2, n_agents=2, max_time=20)
    side, found = flock.scenario.stage().size, behaviour(flock).values["agent"]
    for n, tracks in enumerate(flock):
        apart = np.abs(tracks.positions[:, 0] - tracks.positions[:, 1])
        wanted = np.hypot(*np.minimum(apart, side - apart).T).mean()
        assert found["neighbour_distance"][n] == pytest.approx(wanted)
    assert any((np.ptp(x.positions, axis=1) > side / 2).any() for x in flock)


def test_the_mean_is_over_moments_and_its_interval_over_episodes():
    speeds = {"episode": [0, 1, 1, 2], "time": [0, 0, 1, 0], "vx": [10, 11, 13, 14], "vy": [0] * 4}
    result = behaviour(read_tracks(speeds | {"x": [0] * 4, "y": [0] * 4}))
    # The episodes' sums lie −2, 0 and 2 from what the mean gives, and they have 4/3 moments each.
    half = 4.302653 * 2 / (4 / 3) / math.sqrt(3)
    assert result.teams["agent"]["speed"] == pytest.approx((12, 12 - half, 12 + half))
    assert result.values["agent"]["speed"].tolist() == [10, 12, 14]
    np.testing.assert_equal(result.values["agent"]["turning"], [np.nan, 0, np.nan])


def test_long_tracks_are_measured_in_pieces_and_keep_a_fair_sample(monkeypatch):
    positions = np.random.default_rng(0).normal(size=(500, 4, 2)) * np.arange(500)[:, None, None]
    whole = behaviour(table := table_of(positions))
    monkeypatch.setattr(measuring, "_PLACES_AT_ONCE", 28)
    monkeypatch.setattr(measuring, "_MOST_SAMPLES", 600)
    assert means(table)["agent"] == pytest.approx(
        {k: x.mean for k, x in whole.teams["agent"].items()}
    )
    sample = behaviour(table).samples["agent"]["speed"]
    assert 300 < len(sample) <= 600
    assert sample.mean() == pytest.approx(whole.teams["agent"]["speed"].mean, rel=0.1)


def test_the_command_puts_recordings_and_tables_side_by_side(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("fish.txt").write_text("n;east;y;team\n0;0;0;=<i>$a_b$\n1;0,3;0,4;=<i>$a_b$\n")
    words = ["behaviour", f"hunts={SAMPLE}", "fish.txt", "--fps", "10"]
    words += ["--column", "x=east", "--column", "frame=n"]
    assert main([*words, "--out", "report"]) == 0
    assert "not known to have the same units" in capsys.readouterr().out
    suffixes = {file.suffix for file in Path("report").iterdir()}
    assert suffixes == {".html", ".pdf", ".png", ".csv", ".md", ".tex"}
    with Path("report/behaviour.csv").open() as file:
        speed = [row for row in csv.DictReader(file) if row["measure"] == "speed"][-1]
    assert (speed["team"], float(speed["mean"]), speed["low"]) == ("'=<i>$a_b$", 5, "")
    assert "<i>" not in Path("report/behaviour.html").read_text()
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["recordings"]["hunts"]["units"] == ["m", "s"]
    assert main([*words, "--out", "report"]) == 2


def test_what_cannot_be_measured_rightly_is_refused(tmp_path):
    alone = shutil.copy(SAMPLE, tmp_path)
    for given_, options, cause in (
        (alone, {}, r"json is not beside it.*--torus"),
        (SAMPLE, {"fps": 10}, "fps says how to read a table"),
        (SAMPLE, {"fsp": 10}, "Unknown option 'fsp'"),
        ([], {}, "at least one"),
        (3, {}, "not 3"),
        (table_of([[[0, 0]]]), {}, "nothing to measure"),
    ):
        with pytest.raises(InputError, match=cause):
            behaviour(given_, **options)
    both = behaviour([SAMPLE, read_tracks(alone)])
    assert list(both.recordings) == [str(SAMPLE), "recording-v1 (2)"]
    with pytest.raises(InputError, match="several recordings"):
        _ = both.teams
