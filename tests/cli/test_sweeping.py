import json
from pathlib import Path

import pytest

from swarmchase.cli import main
from swarmchase.experiments import load_sweep, sweep

QUICK = "sweep vicsek --episodes 2 --set max_cycles=3 --workers 1"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_sweep_prints_its_points_and_writes_a_table_and_plots(capsys):
    line = f"{QUICK} --vary n_agents=3:4 --agent vicsek:noise=1,radius=2 --agent still"
    assert main([*line.split(), "--metric", "Order"]) == 0
    printed, result = capsys.readouterr(), load_sweep("runs/sweep-vicsek")
    assert result.levels("agent") == ["vicsek:noise=1,radius=2", "still"]
    [row] = [x.split() for x in printed.out.splitlines() if x.split()[:2] == ["4", "still"]]
    expected = result.estimate("order", n_agents=4, agent="still").mean
    assert float(row[2]) == pytest.approx(expected, abs=0.05)
    assert f"add --out {Path('runs/sweep-vicsek')}" in printed.err

    assert main(f"{line} --out runs/sweep-vicsek --metric order --plot heat".split()) == 0
    assert "already holds 8 of the 8" in capsys.readouterr().err
    files = {path.name for path in Path("runs/sweep-vicsek").iterdir()}
    assert files == {"sweep.json", "parts", "episodes.csv", "order.png", "order-heat.png"}


def test_json_is_what_the_function_gives_and_an_axis_beats_the_config_file(capsys):
    Path("a.toml").write_text("n_agents = 9\nsize = 3")
    line = f"{QUICK} --config a.toml --vary N_Agents=3,4 --seed 5 --plot none --json --out here"
    assert main(line.split()) == 0
    how = {"size": 3, "max_cycles": 3, "episodes": 2, "seed": 5, "workers": 1}
    expected = sweep("vicsek", {"n_agents": [3, 4]}, **how).to_dict()
    assert json.loads(capsys.readouterr().out) == {**expected, "folder": "here"}


def test_a_grid_that_cannot_be_drawn_still_gets_its_table_in_a_new_folder(capsys):
    for folder in ("sweep-vicsek", "sweep-vicsek-2"):
        assert main(QUICK.split()) == 0
        assert "No plots" in capsys.readouterr().err
        assert Path("runs", folder, "episodes.csv").exists()


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--vary size", "AXIS=VALUES"),
        ("--vary size=", "has no values"),
        ("--vary size=1 --vary Size=2", "size is given twice"),
        ("--vary max_cycles=1,2", "both fixed and varied"),
        ("--vary seed=1,2 --seed 0", "both fixed and varied"),
        ("--vary agent=still --agent vicsek", "both fixed and varied"),
        ("--vary agent=vicsek:noise=1", "repeat --agent"),
        ("--vary size=1:1000 --vary seed=1:1000", "the limit is 100,000"),
        ("--metric ordre", "Did you mean 'order'"),
        ("--plot pie", "Unknown kind of plot"),
    ],
)
def test_bad_input_is_one_line_and_leaves_no_folder(capsys, more, message):
    assert main(f"{QUICK} {more}".split()) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("runs").exists()
