"""An episode's tracks as PDF and SVG, and the replays of anybody's tables."""

import io
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from swarmchase.cli import main
from swarmchase.envs.rendering import colours
from swarmchase.experiments import figures, read_tracks, record, replay, watch
from swarmchase.experiments.replays.table_film import TableFilm
from swarmchase.experiments.replays.track_figure import track_figure


def texts_in(svg):
    return {x.text.strip() for x in ElementTree.fromstring(svg).findall(".//{*}text")}


def walker(xs, **options):
    return read_tracks({"frame": range(len(xs)), "x": xs, "y": [1] * len(xs)}, **options)


def figure_of(table):
    return track_figure(TableFilm(table, 0, 96).drawing())


def test_a_figure_names_the_task_the_teams_and_the_scale_whether_played_or_recorded():
    played = replay("chase-hunt-v0", predator="learned", format="svg")
    wanted = {"chase-hunt-v0", "predator (3)", "prey (1)", "start", "caught", "50 m"}
    assert wanted <= texts_in(played)
    assert "image/svg+xml" in played._repr_html_()
    assert replay(record("chase-hunt-v0", predator="learned", episodes=1), format="svg") == played


def test_the_scale_is_as_long_as_it_says():
    [axes] = figure_of(walker([0, 30, 100])).axes
    assert axes.texts[0].get_text().strip() == "20 length units"
    assert np.ptp(axes.lines[-1].get_xdata()) == pytest.approx(20)


def test_a_track_is_broken_at_a_gap_and_at_the_edge_of_a_torus():
    line = figure_of(walker([5, 6, np.nan, 8, 9, 0.5], torus=10)).axes[0].lines[0]
    np.testing.assert_equal(line.get_xdata(), [5, 6, np.nan, 8, 9, np.nan, 0.5, np.nan])


def test_a_tangle_is_cut_to_its_last_part_and_says_so():
    figure = figure_of(walker([0, 1] * 50))
    assert "the last part, time 39 to 99 frames" in figure.get_suptitle()


def test_the_first_three_colours_differ_in_grey():
    greys = [np.dot(to_rgb(figures.look(n)["color"]), (0.299, 0.587, 0.114)) for n in range(3)]
    assert np.diff(sorted([*greys, 1])).min() > 0.14


def test_names_stay_text_and_three_dimensions_get_two_views():
    columns = {"t": [0, 1], "x": [0, 1], "y": [0, 1], "z": [0, 1], "team": ["_$a^$ <b>"] * 2}
    texts = texts_in(replay(read_tracks(columns), format="svg"))
    assert {"_$a^$ <b> (1)", "from above", "from the side"} <= texts


def test_a_replay_hides_an_agent_while_it_is_missing():
    film = TableFilm(walker([0, 1, np.nan, 3, 4]), 0, 300)
    pictures = film.pictures(np.array([1.0, 2.5, 3.0]))
    seen = [(np.abs(x[30:270] - np.array(colours.PREY)).max(axis=2) < 9).any() for x in pictures]
    assert seen == [True, False, True]


def test_the_command_shows_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fish.tsv").write_text(
        "frame\teast\ty\n" + "".join(f"{n}\t{n}\t0\n" for n in range(5, 16))
    )
    words = ["watch", "fish.tsv", "--fps", "10", "--column", "x=east", "--pixels", "64"]
    assert main([*words, "--out", "fish.pdf", "--json"]) == 0
    assert (tmp_path / "fish.pdf").read_bytes().startswith(b"%PDF")
    assert main([*words, "--out", "fish.gif", "--pace", "1"]) == 0
    with Image.open(io.BytesIO((tmp_path / "fish.gif").read_bytes())) as film:
        assert sum(film.seek(n) or film.info["duration"] for n in range(film.n_frames)) == 2550
    assert main(["watch", "chase", "--fps", "10", "--out", "hunt.pdf"]) == 2
    assert watch(walker([2]), out="still.png", pixels=64).scenario is None
