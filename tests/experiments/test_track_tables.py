"""Anybody's tables of tracks, and the reader that they share with our recordings."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from swarmchase.experiments import load_recording, read_tracks
from swarmchase.experiments.recordings import table_reader, track_table
from swarmchase.physics import InputError

SAMPLE = Path(__file__).parents[1] / "samples" / "recording-v1.csv"
NAN = np.nan


def written(tmp_path, text):
    (tmp_path / "tracks.csv").write_text(text, "utf-8")
    return tmp_path / "tracks.csv"


def heading(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def german(text):
    return (
        text.replace(",", ";").replace(".", ",").replace("True", "WAHR").replace("False", "FALSCH")
    )


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: "# " + text.replace(",", "  "),
    "decimal commas": german,
    "decimal commas and tabs": lambda text: german(text).replace(";", "\t"),
    "decimal commas in quotes": lambda text: re.sub(r"([^,\n]+)\.(\d+)", r'"\1,\2"', text),
    "blank rows": lambda text: text.replace("\n", "\n\n,,,\n  \n", 3),
    "a title": lambda text: "x and y by time, agent\n\nsep=,\n" + text,
    "a title in its own cell": lambda text: german("Jagd über Land;;;\n" + text),
    "capitals": heading(str.upper),
    "padding": lambda text: text.replace(",", " , "),
    "an empty last column": lambda text: text.replace("\n", ",\n"),
    "old line ends": lambda text: text.replace("\n", "\r"),
    "minus signs": lambda text: text.replace("-", "−"),
    "whole numbers with a point": lambda text: re.sub(r"(?m)^(\d),", r"\1.0,", text),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "Windows-1252": lambda text: f"Jagd über Land\n{text}".encode("cp1252"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_as_people_save_it_gives_what_the_clean_one_gives(tmp_path, name):
    path, saved = tmp_path / "hunts.csv", SAVED[name](SAMPLE.read_text())
    path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    shutil.copy(f"{SAMPLE}.json", f"{path}.json")
    clean = load_recording(SAMPLE)
    np.testing.assert_equal(load_recording(path).columns(), clean.columns())
    for found, wanted in zip(read_tracks(path), clean, strict=True):
        for field in ("time", "agents", "teams", "positions", "velocities", "alive"):
            np.testing.assert_equal(getattr(found, field), getattr(wanted, field))


def test_velocities_are_derived_and_gaps_stay_gaps(tmp_path):
    rows = [f"{n},a,{n * n},0" for n in (0, 1, 2, 6, 7)] + ["0,b,0,5", "1,b,,", "2,b,0,9"]
    table = read_tracks(written(tmp_path, "\n".join(["Frame,ID,X (cm),Y (cm)", *rows])), fps=2)
    [tracks] = table
    assert (table.units, tracks.time.tolist()) == (("cm", "s"), [0, 0.5, 1, 1.5, 3, 3.5])
    assert (tracks.agents.tolist(), tracks.teams.tolist()) == (["a", "b"], ["agent", "agent"])
    np.testing.assert_equal(tracks.velocities[:, 0, 0], [2, 4, 6, NAN, 26, 26])
    np.testing.assert_equal(tracks.positions[:, 1, 1], [5, NAN, 9, NAN, NAN, NAN])
    assert tracks.alive[:, 1].tolist() == [True, False, True, False, False, False]
    assert np.isnan(tracks.velocities[:, 1]).all()
    assert "41.7%" in table._repr_html_()


def test_a_tracker_that_numbers_its_rows_and_names_nobody(tmp_path):
    table = read_tracks(written(tmp_path, ",frame,pos_x,pos_y\n0,3.0,10,1\n1,4.0,13,5\n"))
    assert table.units == ("length units", "frames")
    assert table[0].velocities.tolist() == [[[3, 4]]] * 2


def test_a_mapping_names_the_columns_and_a_torus_is_crossed_the_short_way():
    columns = {"When": [0, 2], "east": [9, 1], "y": [0, 0], "x": [7, 7], "z": [0, 4], "vx": [0, 0]}
    table = read_tracks(columns, columns={"Time": "when", "x": "east"}, torus=10)
    assert table[0].velocities.tolist() == [[[1, 0, 2]]] * 2
    assert read_tracks(columns, columns={"time": "When", "z": None})[0].positions.shape == (2, 1, 2)


def test_teams_may_share_names_and_episodes_keep_their_labels(tmp_path):
    text = "trial,t,species,id,x,y\nb,0,dog,1,0,0\nb,0,sheep,1.0,1,0\na,0,sheep,1,2,0\n"
    table = read_tracks(written(tmp_path, text))
    assert table.labels == ["b", "a"]
    assert [(x.teams.tolist(), x.agents.tolist()) for x in table] == [
        (["dog", "sheep"], ["1", "1"]),
        (["sheep"], ["1"]),
    ]


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.permutations(range(18)), st.sampled_from([10, 40, 10**5]))
def test_neither_the_order_of_rows_nor_the_size_of_pieces_matters(order, cells):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(table_reader, "CELLS_AT_ONCE", cells)
        frame = pd.DataFrame(load_recording(SAMPLE).columns())
        table = read_tracks(frame.iloc[list(order)])
    for label, found in zip(table.labels, table, strict=True):
        wanted = load_recording(SAMPLE)[int(label)]
        assert np.array_equal(found.positions[:, np.argsort(found.agents)], wanted.positions)


def test_parquet_keeps_its_gaps(tmp_path):
    pd.DataFrame({"t": [0, 1, 2], "x": [1, None, 3], "y": 0}).to_parquet(tmp_path / "a.parquet")
    np.testing.assert_equal(read_tracks(tmp_path / "a.parquet")[0].positions[:, 0, 0], [1, NAN, 3])


TURNS = "t,id,x,y\n" + "".join(f"{n / 2},{n % 2},0,0\n" for n in range(8))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("t\tx\ty\n0\t1,234\t5\n", {}, "line 2: The mark in '1,234' could be for decimals or"),
        ("t;x;y\n0;987;5\n1;1.002;5\n", {}, "line 3: The mark in '1.002' could be"),
        (
            "t;x;y\n0;1,5;0\n\n1;2.5;0\n",
            {},
            "line 4: Numbers have a point in line 4 and a comma in",
        ),
        ("Title\nt,x,y\n0,1,5,2\n", {}, "line 3: The row does not have 3 cells, but 4"),
        ("t,x,y\n0,1,#DIV/0!\n", {}, "line 2: y must be a number, not '#DIV/0!'"),
        ("t,x,y\n,1,2\n", {}, "line 2: t must be a number"),
        ("t,x,y\n0,1,2\n1,1,2\n0,3,4\n", {}, "line 4: .* the time of line 2.*--column agent="),
        ("t,id,x,y\n0,a,1,2\n1,,1,2\n", {}, "line 3: The row has no agent"),
        ("t,team,x,y\n0,dog,1,2\n1,Dog,1,2\n", {}, "line 3: The team 'Dog' may be 'dog'"),
        ("t,id,name,x,y\n0,1,a,1,2\n", {}, "Both 'id' and 'name' could be the agent"),
        ("t,x,north\n0,1,2\n", {}, "No column is the y.*'north'"),
        ("t,x,y\n0,1,2\n", {"fps": 25}, "No column is the frame, which fps needs"),
        ("t,x,y\n0,1,2\n", {"columns": {"x": "east"}}, "no column east"),
        ("t,x,y\n0,1,2\n", {"columns": {"tiem": "t"}}, "Did you mean 'time'"),
        ("t,x,y\n0,1,2\n", {"torus": 0}, "torus must be a positive"),
        ("frame,x,y,vx,vy\n0,0,0,1,0\n1,1,0,1,0\n", {"fps": 25}, "0.04 times what its positions"),
        (TURNS, {}, "seldom seen at the same time"),
        ("t,x,y\n0,,\n", {}, "no row with a whole position"),
        ("t,x,y\n", {}, "no rows"),
        ("", {}, "The table is empty"),
        ("PK\x03\x04", {}, "is a workbook"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line_and_cause(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read_tracks(written(tmp_path, text), **options)


def test_a_table_beyond_the_limits_is_refused(monkeypatch):
    pieces = {"frame": range(6), "id": [0, 0, 1, 1, 2, 2], "x": [0] * 6, "y": [0] * 6}
    for name, size in {"MAX_PLACES": 18, "MAX_ROWS": 6}.items():
        monkeypatch.setattr(track_table, name, size)
        assert read_tracks(pieces)[0].alive.sum() == 6
        monkeypatch.setattr(track_table, name, size - 1)
        with pytest.raises(InputError, match=f"more than {size - 1} "):
            read_tracks(pieces)
        monkeypatch.undo()
