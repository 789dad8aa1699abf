import errno
import io
import json
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from driving import SMALL
from PIL import Image

from swarmchase.cli import main
from swarmchase.envs import make_batch
from swarmchase.envs.scenarios import Chase
from swarmchase.experiments import evaluate, load_recording, record, replay, watch
from swarmchase.experiments.recordings import run, tracker
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError

SAMPLES = Path(__file__).parents[1] / "samples"
COLUMNS = ["episode", "time", "agent", "team", "x", "y", "z", "vx", "vy", "vz", "alive"]
SHORT = {"episodes": 3, "max_time": 3}
EXTRAS = {"actions": True, "rewards": True, "observations": True}
HUNTS = {
    "2D": {"predator": "learned", "prey": "zigzag"},
    "3D": {"dim": 3, "prey_speed": 4, "delay": 0.5, "noise": 0.1},
    "deaths": {"n_prey": 4, "n_predators": 6, "prey_speed": 2},
    "varied": {
        "n_predators": (2, 5),
        "n_prey": (1, 3),
        "prey": ["still", "learned"],
        "max_time": 90,
    },
}
suffixes = pytest.mark.parametrize("suffix", [".csv", ".parquet"])


def assert_same(first, second):
    pd.testing.assert_frame_equal(*(pd.DataFrame(x.columns()) for x in (first, second)))


@pytest.mark.parametrize("options", HUNTS.values(), ids=HUNTS)
def test_the_episodes_are_those_of_evaluate(options, monkeypatch):
    monkeypatch.setattr(run, "episodes_a_job", lambda scenario: 3)
    hunts = record("chase", episodes=5, seed=3, **options)
    played = evaluate("chase", episodes=5, seed=3, **options)
    table = pd.DataFrame(hunts.columns())
    assert list(table) == COLUMNS
    assert table.groupby("episode").time.max().tolist() == played.values["duration"].tolist()
    assert len(set(played.values["duration"])) > 1
    assert (table.z != 0).any() == ("dim" in options)
    for name, values in (played.values | played.draws).items():
        assert np.array_equal((hunts.values | hunts.draws)[name], values)
    for tracks, won in zip(hunts, played.values["capture_rate"], strict=True):
        assert tracks.time[0] == 0
        assert tracks.alive[0].all()
        assert tracks.alive[-1, tracks.teams == "prey"].any() != won


def test_absent_agents_have_no_rows_and_the_caught_stay_where_they_fell():
    hunts = record("chase", episodes=5, **HUNTS["varied"])
    sizes = list(zip(hunts.draws["n_predators"], hunts.draws["n_prey"], strict=True))
    assert len(set(sizes)) > 2
    for tracks, (pack, prey) in zip(hunts, sizes, strict=True):
        names = [f"predator_{n}" for n in range(pack)] + [f"prey_{n}" for n in range(prey)]
        assert tracks.agents.tolist() == names
    tracks = record("chase", episodes=1, **HUNTS["deaths"])[0]
    moments, agents = np.nonzero(~tracks.alive[:-1])
    assert len(moments)
    assert np.array_equal(tracks.positions[moments, agents], tracks.positions[-1, agents])
    assert not tracks.velocities[moments, agents].any()


@pytest.mark.parametrize("options", HUNTS.values(), ids=HUNTS)
def test_asking_for_more_changes_no_track(options):
    plain = record("chase", episodes=3, **options).columns()
    full = record("chase", episodes=3, **options, **EXTRAS).columns()
    assert all(np.array_equal(column, full[name]) for name, column in plain.items())
    last = np.r_[np.diff(full["episode"]) > 0, True]
    assert np.isnan(full["action_x"][last | ~full["alive"]]).all()


@pytest.mark.parametrize("predator", ["pack", "learned", ["pack", "learned"]])
def test_learners_who_repeat_the_actions_get_the_same_observations_and_rewards(predator):
    settings = {"action_repeat": 1, "prey_speed": 2, "closeness_bonus": 0.5, "max_time": 40}
    if predator != "pack":  # a network holds its action for a step of any length
        settings["action_repeat"] = 10
    hunts = record(
        "chase",
        predator=predator,
        prey="learned" if predator != "pack" else None,
        episodes=4,
        **settings,
        **EXTRAS,
    )
    for tracks in hunts:
        if hunts.draws and hunts.draws["predator"][tracks.episode] == "pack":
            continue
        start = {"seed": seed_for("evaluation", 0), "first_world": tracks.episode}
        batch = make_batch("chase", restart=False, **start, **settings)
        seen = batch.reset()
        for moment in range(min(len(tracks.time) - 1, 40)):
            actions = tracks.actions[None, moment]
            assert np.hstack([*seen.values()])[0] == pytest.approx(
                tracks.observations[moment], abs=2e-3
            )
            seen, rewards, *_ = batch.step({"predator": actions[:, :3], "prey": actions[:, 3:]})
            assert np.hstack([*rewards.values()])[0] == pytest.approx(
                tracks.rewards[moment], abs=1e-4
            )
    assert tracks.rewards.any()


@suffixes
def test_a_file_holds_the_same_table_and_the_settings(tmp_path, suffix):
    options = {**HUNTS["varied"], **SHORT, **EXTRAS, "seed": 5}
    kept, path = record("chase", **options), tmp_path / f"hunts{suffix}"
    assert_same(record("chase", out=path, **options), kept)
    table = pd.read_csv(path) if suffix == ".csv" else pd.read_parquet(path)
    pd.testing.assert_frame_equal(table, pd.DataFrame(kept.columns()), check_dtype=False)
    loaded = load_recording(path)
    assert (loaded.scenario, loaded.seed) == (kept.scenario, 5)
    assert loaded.players == {"predator": "pack", "prey": "still or learned"}
    assert np.array_equal(loaded[-1].observations, kept[2].observations)
    kept.save(tmp_path / f"saved{suffix}")
    assert (tmp_path / f"saved{suffix}").read_bytes() == path.read_bytes()


@suffixes
def test_a_long_episode_leaves_in_pieces(tmp_path, monkeypatch, suffix):
    options = {"episodes": 2, "max_time": 20, **EXTRAS}
    whole = record("chase", **options)
    monkeypatch.setattr(tracker, "BUFFER_BYTES", 5000)
    monkeypatch.setattr("swarmchase.experiments.recordings.parquet_file._GROUP_BYTES", 9000)
    assert_same(record("chase", **options), whole)
    stored = record("chase", out=tmp_path / f"hunts{suffix}", **options)
    assert_same(stored, whole)
    assert np.array_equal(stored[1].positions, whole[1].positions)


def test_memory_does_not_grow_with_a_files_length(tmp_path, monkeypatch):
    def peak(steps):
        tracemalloc.start()
        record("vicsek", episodes=1, n_agents=50, max_cycles=steps, out=tmp_path / f"{steps}.csv")
        return (tracemalloc.get_traced_memory()[1], tracemalloc.stop())[0]

    monkeypatch.setattr(tracker, "BUFFER_BYTES", 20_000)
    peak(2)
    assert peak(300) < 1.5 * peak(30)
    monkeypatch.setattr(run, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="Give out="):
        record("chase", **SHORT)


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("chase", {**HUNTS["varied"], "n_obstacles": (2, 6), "predator_fov": 120, "max_time": 30}),
        ("forage", {"max_time": 100, "n_prey": (3, 6)}),
        ("vicsek", {"size": (3, 9), "max_cycles": 20}),
    ],
)
def test_a_recording_replays_as_it_was_played(tmp_path, scenario, options):
    def pixels(*source, **more):
        content = replay(*source, episode=1, format="png", pixels=300, **more)
        return np.asarray(Image.open(io.BytesIO(content)), int)

    record(scenario, episodes=2, out=tmp_path / "tracks.csv", **options)
    differs = np.abs(pixels(tmp_path / "tracks.csv") - pixels(scenario, **options)).max(axis=-1)
    assert np.count_nonzero(differs > 40) < 20


def test_a_file_names_no_code_so_a_replay_asks_for_your_scenario(tmp_path):
    class Mine(Chase):
        name = "chase"

    stored = record("chase", out=tmp_path / "mine.csv", **SHORT)
    header = tmp_path / "mine.csv.json"
    header.write_text(header.read_text().replace('"is_built_in":true', '"is_built_in":false'))
    with pytest.raises(InputError, match="scenario='file"):
        replay(stored.path)
    with pytest.raises(InputError, match="recorded in chase, not in herd"):
        replay(load_recording(stored.path, "herd"))
    shown = watch(load_recording(stored.path, Mine), out=tmp_path / "mine.png", pixels=64)
    assert (type(shown.scenario), shown.metrics["duration"]) == (Mine, 3)


@suffixes
def test_a_full_disk_leaves_the_old_recording(tmp_path, suffix):
    def fill(done, total):
        if done:
            raise OSError(errno.ENOSPC, "No space left on device")

    path = record("chase", out=tmp_path / f"hunts{suffix}", **SHORT).path
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match="exists"):
        record("chase", out=path, progress=pytest.fail)
    with pytest.raises(OSError, match=r"No space.*hunts"):
        record("chase", out=path, overwrite=True, progress=fill, seed=1, **SHORT)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_kill_leaves_nothing_under_the_final_name(tmp_path):
    program = (
        "import os; from swarmchase.experiments import record; "
        "record('chase', max_time=9, out='hunts.csv', progress=lambda n, _: n and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 9
    assert [file.name[:9] for file in tmp_path.iterdir()] == [".partial-"]


def test_a_csv_that_a_spreadsheet_saved_reads_the_same(tmp_path):
    path = record("chase", out=tmp_path / "hunts.csv", **SHORT).path
    text = path.read_text().replace("True", "TRUE").replace("\n", "\r\n")
    path.write_text(text + "\r\n", "utf-8-sig", newline="")
    assert_same(load_recording(path), record("chase", **SHORT))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda lines: lines[:-3], "ends within episode 2"),
        (
            lambda lines: [lines[0], *sorted(lines[1:], reverse=True)],
            "not those that were recorded",
        ),
        (lambda lines: [line.replace("vx", "speed") for line in lines], "no column vx"),
        (lambda lines: [line.replace("True", "maybe") for line in lines], "maybe"),
        (lambda lines: [*lines[:5], "1,2", *lines[6:]], "does not have 11 cells"),
        (lambda lines: [], "no column"),
        (
            lambda lines: [x.replace(",prey,", ",Prey,") for x in lines],
            "line 5 has the team 'Prey'",
        ),
        (lambda lines: [x.replace(",0.0,True", ",,True") for x in lines], "line 2: vz must be"),
    ],
)
def test_a_damaged_table_is_refused(tmp_path, damage, cause):
    path = record("chase", out=tmp_path / "hunts.csv", **SHORT).path
    path.write_text("\n".join(damage(path.read_text().splitlines())))
    with pytest.raises(InputError, match=cause):
        load_recording(path).columns()


def test_files_that_are_not_this_recording_are_refused(tmp_path):
    first, second = (record("chase", out=tmp_path / f"{n}.csv", seed=n, **SHORT) for n in (0, 1))
    shutil.copy(second.path, first.path)
    with pytest.raises(InputError, match="not those that were recorded"):
        first.columns()
    header = tmp_path / "1.csv.json"
    header.write_text(json.dumps(json.loads(header.read_text()) | {"version": 3}))
    pd.DataFrame({"x": [1]}).to_parquet(tmp_path / "other.parquet")
    (tmp_path / "text.parquet").write_text("text")
    (tmp_path / "alone.csv").write_text("x")
    for name, cause in {
        "1.csv": "version 3; upgrade",
        "other.parquet": "has no settings",
        "text.parquet": "is damaged",
        "alone.csv": r"alone\.csv\.json is not beside it",
        "missing.csv": "There is no recording",
    }.items():
        with pytest.raises(InputError, match=cause):
            load_recording(tmp_path / name)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"out": "hunts.xlsx"}, r"\.csv or \.parquet"),
        ({"episodes": 0}, "episodes must be"),
        ({"rewards": "no"}, "True or False"),
        ({"prey": "zigzog"}, "zigzag"),
        ({"out": "hunts.parquet"}, r"swarmchase\[parquet\]"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=cause):
        record("chase", **{"out": "hunts.csv", **options})
    assert not list(tmp_path.iterdir())


def test_the_samples_open_and_replay():
    text, packed = (load_recording(SAMPLES / f"recording-v1.{x}") for x in ("csv", "parquet"))
    assert_same(text, packed)
    assert [tracks.time[-1] for tracks in text] == text.values["duration"].tolist()
    assert replay(packed, format="png", pixels=64).format == "png"


def test_the_commands_record_and_replay(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = "record chase --predator learned --episodes 2 --set max_time=2 --out hunts.csv"
    assert main(words.split()) == 0
    assert capsys.readouterr().out == "Wrote hunts.csv: episodes 2, rows 40\n"
    assert main([*words.split(), "--rewards", "--overwrite", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["columns"] == [*COLUMNS, "reward"]
    words = "watch hunts.csv --episode 1 --out hunt.png --pixels 64"
    assert main([*words.split(), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["players"]["predator"] == "learned"
    for more in ("--episode 2", "--prey still", "--set dim=3", "--seed 1"):
        assert main([*words.split(), "--overwrite", *more.split()]) == 2


def test_a_parquet_file_keeps_its_header_through_pyarrow(tmp_path):
    original = record("chase", out=tmp_path / "a.parquet", **SHORT, **EXTRAS)
    table = pq.read_table(original.path)
    assert json.loads(table.schema.metadata[b"swarmchase"])["settings"]["max_time"] == 3
    pq.write_table(table, tmp_path / "b.parquet", compression="snappy", row_group_size=7)
    assert_same(load_recording(tmp_path / "b.parquet"), original)
    assert load_recording(tmp_path / "b.parquet").header == original.header


@suffixes
def test_dones_are_the_flags_that_learners_get_for_the_same_actions(tmp_path, suffix):
    settings = {**SMALL["chase"], "n_prey": (1, 3), "max_cycles": 4}
    players = {"predator": lambda rows: [[1, 0]] * len(rows), "prey": lambda rows: rows[:, :2]}
    how = {"actions": True, "dones": True, "episodes": 30, "out": tmp_path / f"hunts{suffix}"}
    hunts, ends = record("chase", **players, **settings, **how), set()
    assert list(hunts.columns())[-3:] == ["action_z", "terminated", "truncated"]
    batch = make_batch("chase", 30, seed=seed_for("evaluation", 0), restart=False, **settings)
    seen, flags = batch.reset(), []
    for _ in range(5):
        actions = {"predator": np.tile([1, 0], (30, 3, 1)), "prey": seen["prey"][..., :2]}
        seen, _, *both, _ = batch.step(actions)
        flags.append([np.hstack(list(by_team.values())) for by_team in both])
    for tracks in hunts:
        expected = np.array(flags)[: len(tracks.time), :, tracks.episode, : len(tracks.agents)]
        assert np.array_equal(np.stack([tracks.terminated, tracks.truncated], axis=1), expected)
        assert (expected.sum(axis=(0, 1)) == 1).all()
        ends.add(tuple(expected[-2].any(axis=1)))
    assert ends == {(True, False), (False, True), (True, True)}


def test_dones_need_actions_or_rewards(tmp_path, capsys):
    words = f"record chase --episodes 1 --set max_time=1 --out {tmp_path}/a.csv --dones".split()
    assert main(words) == 2
    assert "give actions or rewards" in capsys.readouterr().err
    assert main([*words, "--rewards"]) == 0
    assert (
        pd.read_csv(tmp_path / "a.csv").truncated.tolist() == [False] * 4 + [True] * 4 + [False] * 4
    )
