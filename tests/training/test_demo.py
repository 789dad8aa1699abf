import functools
import importlib
from pathlib import Path

import pytest

from swarmchase.cli import main
from swarmchase.experiments import evaluate, load_tournament
from swarmchase.experiments.tournaments import report as reports
from swarmchase.physics import InputError
from swarmchase.training import demo, load_run, train


@pytest.fixture
def quick(monkeypatch, tmp_path):
    """The demo with few worlds and little validation, and small, short films."""
    recipe = {"slots": 24, "checkpoints": 1, "validation_agents": 8}
    module = importlib.import_module("swarmchase.training.demo")
    monkeypatch.setattr(module, "train", functools.partial(train, recipe=recipe))
    monkeypatch.setattr(reports, "_LONGEST_SECONDS", 0.2)
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_it_trains_compares_and_reports_beside_an_earlier_run(quick, capsys):
    earlier = Path("runs/demo/report.html")
    earlier.parent.mkdir(parents=True)
    earlier.write_text("kept")
    assert main(["demo", "--steps", "1000", "--episodes", "3"]) == 0
    assert earlier.read_text() == "kept"

    folder, printed = Path("runs/demo-2"), capsys.readouterr().out
    assert all(words in printed for words in ("learned", "no teacher", str(folder)))
    results = load_tournament(folder / "tournament.json")
    assert list(results.players["predator"]) == ["pack", "tuned", "learned"]
    alone = evaluate("chase", predator=folder / "pack", episodes=3)
    assert results.pairing(predator="learned").metrics == alone.metrics

    page = (folder / "report.html").read_text("utf-8")
    assert "from scratch" in page
    assert load_run(folder / "pack").setup["start"] == "from scratch"
    assert (page.count('src="data:video/mp4'), page.count('src="data:image/svg')) == (3, 2)


def test_bad_input_is_refused_before_training(quick):
    Path("old/pack").mkdir(parents=True)
    with pytest.raises(InputError, match="already holds results"):
        demo("old")
    with pytest.raises(InputError, match="episodes must be"):
        demo(episodes=0)
    assert not Path("runs").exists()
