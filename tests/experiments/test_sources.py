"""Every result calls a player alike, and says which file a name stood for."""

import hashlib

import pytest

from swarmchase.envs import Task
from swarmchase.experiments import (
    evaluate,
    load_recording,
    load_sweep,
    plot_sweep,
    record,
    score,
    sweep,
    tournament,
)
from swarmchase.policies.shipped_players import FOLDER
from swarmchase.scripted import Pack

SHORT = {"episodes": 2, "max_cycles": 2}


def source(name, file):
    digest = hashlib.sha256((FOLDER / file).read_bytes()).hexdigest()
    return {"name": name, "file": f"shipped/{file}", "sha256": digest}


def test_every_result_has_the_files_and_their_digests(tmp_path):
    players = {"predator": "learned", "prey": "tuned_v0"}
    sides = {"train_opponents": ["direct"], "test_opponents": ["tuned_v0"], "episodes": 2}
    task = Task("short-v0", "chase", team="predator", steps=1, settings={"max_cycles": 2}, **sides)
    record("chase", out=tmp_path / "x.csv", **players, **SHORT)
    sweep("chase", {"noise": [0, 1]}, out=tmp_path / "sweep", workers=1, **players, **SHORT)
    results = [
        evaluate("chase", **players, **SHORT),
        load_recording(tmp_path / "x.csv"),
        load_sweep(tmp_path / "sweep"),
        tournament("chase", standard=False, workers=1, **players, **SHORT),
        score(task, "learned", references=False),
    ]
    expected = {
        "predator": [source("learned", "v2/chase-predator.npz")],
        "prey": [source("tuned_v0", "chase-prey.json")],
    }
    assert [result.sources for result in results] == [expected] * len(results)
    assert results[2].notes == []


@pytest.mark.parametrize(
    ("given", "label"),
    [
        (None, "pack"),
        (" tuned ", "tuned"),
        (Pack, "pack"),
        (Pack(prediction=2), "pack:prediction=2.0"),
    ],
)
def test_every_result_has_the_same_label(given, label):
    options = {"predator": given, **SHORT}
    labels = [
        evaluate("chase", **options).players["predator"],
        record("chase", **options).players["predator"],
        sweep("chase", {"noise": [0]}, workers=1, **options).points[0]["predator"],
        *tournament("chase", standard=False, workers=1, **options).players["predator"],
    ]
    assert labels == [label] * 4


def test_a_sweep_whose_label_covers_several_files_says_so(caplog):
    result = sweep("chase", {"delay": [0, 1]}, predator="learned", workers=1, **SHORT)
    note = (
        "predator=learned is not one player, but by the settings one of "
        "shipped/v2/chase-predator.npz, shipped/v2/chase-varied-predator.npz."
    )
    assert result.notes == result.to_dict()["notes"] == caplog.messages == [note]
    assert "not one player" in plot_sweep(result, "duration").get_supxlabel()
