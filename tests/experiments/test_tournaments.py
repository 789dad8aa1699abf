import base64
import json
import re
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

from swarmchase.cli import main
from swarmchase.experiments import evaluate, load_tournament, tournament
from swarmchase.experiments.intervals import Estimate, mean_of
from swarmchase.experiments.tournaments.report import featured
from swarmchase.experiments.wording import written
from swarmchase.physics import InputError

SAMPLE = Path(__file__).parents[1] / "samples" / "tournament-v1.json"
QUICK = {"episodes": 3, "max_time": 4, "workers": 1, "replays": 0}


def heading(x):
    return lambda observations: np.tile([x, 0.0], (len(observations), 1))


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def chase():
    players = {"predator": ["pack", "pursuit"], "prey": ["direct", "still"]}
    return tournament("chase", standard=False, episodes=12, max_time=150, workers=1, **players)


def test_each_cell_is_what_evaluate_gives(chase):
    assert len(chase.pairings) == 4
    for pairing in chase.pairings:
        alone = evaluate("chase", episodes=12, max_time=150, **pairing.players)
        assert pairing.metrics == alone.metrics


def test_differences_are_paired_and_against_the_same_opponent(chase):
    def durations(predator, prey):
        played = evaluate("chase", predator=predator, prey=prey, episodes=12, max_time=150)
        return played.values["duration"]

    found = chase.pairing(predator="pursuit", prey="still").differences
    own = durations("pursuit", "still")
    assert found["predator"]["duration"] == mean_of(own - durations("pack", "still"))
    assert found["prey"]["duration"] == mean_of(own - durations("pursuit", "direct"))


def test_verdicts_take_each_teams_side(chase):
    assert chase.pairing().verdict("prey") == "baseline"
    assert chase.pairing(predator="pursuit").verdict("predator") == "worse"
    assert chase.pairing(prey="still").verdict("prey") == "worse"
    assert chase.pairing(predator="pursuit", prey="still").verdict("predator") == "better"


def test_the_standard_players_come_first_and_once():
    result = tournament("chase", predator=["PACK", "pack:interaction=0.5"], **QUICK)
    predators, prey = map(list, result.players.values())
    assert (predators[:3], predators[-1]) == (["pack", "pursuit", "tuned"], "pack:interaction=0.5")
    assert prey[:3] == ["direct", "zigzag", "tuned"]
    assert len(result.pairings) == len(predators) * len(prey)
    filmed = [tuple(result.pairings[n].players.values()) for n in featured(result, 3)]
    assert filmed == [("pack", "direct"), ("pack", prey[-1]), ("pack:interaction=0.5", "direct")]


def test_a_shipped_player_that_cannot_play_is_left_out_with_its_reason():
    result = tournament("herd", dim=3, **QUICK)
    assert "learned" not in result.players["prey"]
    assert any("prey in 3D herd" in reason for reason in result.left_out)


def test_a_flock_has_one_column_and_one_episode_has_no_interval(tmp_path):
    agents = ["vicsek", "random"]
    options = {**QUICK, "episodes": 1, "out": tmp_path}
    result = tournament("vicsek", standard=False, agent=agents, **options)
    assert [pairing.players for pairing in result.pairings] == [{"agent": x} for x in agents]
    assert "no interval" in Page(tmp_path / "report.html").text
    assert load_tournament(tmp_path / "tournament.json") == result


def test_the_report_stands_alone_and_names_stay_text(tmp_path):
    name = '<script>alert("{{ 7 * 7 }}")</script>'
    players = {"predator": {"onward": heading(1), name: heading(-1)}}
    options = {**QUICK, "replays": 2, "out": tmp_path}
    result = tournament("chase", standard=False, **players, **options)
    page = Page(tmp_path / "report.html")
    assert name in page.text
    assert "script" not in page.tags
    assert not re.search(r"url\(|@import|https?:", page.text)
    assert [link.partition(",")[0] for link in page.links] == ["data:video/mp4;base64"] * 2
    videos = {base64.b64decode(link.partition(",")[2]) for link in page.links}
    assert [video[4:8] for video in videos] == [b"ftyp"] * 2
    assert written(result.pairing().tactics["predator_distance"])[1] in page.text


@pytest.mark.slow
def test_workers_change_nothing():
    players = {"predator": {"onward": heading(1), "back": heading(-1)}}
    here = tournament("chase", **players, **QUICK)
    assert tournament("chase", **players, **{**QUICK, "workers": 2}) == here


def test_results_are_replaced_only_on_request(tmp_path):
    (tmp_path / "report.html").write_text("kept")
    with pytest.raises(InputError, match=r"report\.html exists"):
        tournament("chase", out=tmp_path, progress=pytest.fail, **QUICK)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]
    tournament("chase", standard=False, out=tmp_path, overwrite=True, **QUICK)
    assert "Tournament: chase" in Page(tmp_path / "report.html").text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prey": "zigzig"}, "Did you mean 'zigzag'"),
        ({"prey": [heading(1), heading(-1)]}, "Two prey players are called <lambda>"),
        ({"agent": "vicsek"}, "Unknown chase team"),
        ({"prey": [f"direct:friction={n}" for n in range(101)]}, "100 players at most"),
        ({"episodes": 0}, "episodes must be"),
        ({"replays": 99}, "replays must be"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        tournament("chase", out=tmp_path / "new", **{**QUICK, **options})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("estimate", "options", "expected"),
    [
        ((104.086, 97.9, 110.27), {}, "104 (98 to 110)"),
        ((0.98912, 0.98871, 0.98953), {}, "0.9891 (0.9887 to 0.9895)"),
        ((0.968, 0.9487, 0.9802), {"is_rate": True}, "96.8% (94.9 to 98.0)"),
        ((-1e-9, -0.05, 0.05), {"is_rate": True, "signed": True}, "+0.0 pts (-5.0 to +5.0)"),
        ((0, 0, 0), {}, "0 (0 to 0)"),
    ],
)
def test_figures_have_the_digits_that_their_interval_supports(estimate, options, expected):
    assert " ".join(written(Estimate(*estimate), **options)) == expected


def test_the_sample_opens_and_a_newer_file_is_refused(tmp_path):
    result, stored = load_tournament(SAMPLE), json.loads(SAMPLE.read_text())
    assert result.to_dict() == {**stored, "sources": {}}
    assert result.pairing(predator="pursuit").verdict("predator") == "worse"
    (tmp_path / "new.json").write_text(json.dumps(stored | {"version": 2}))
    with pytest.raises(InputError, match="version 2; upgrade"):
        load_tournament(tmp_path / "new.json")


def test_the_command_takes_a_new_folder_each_time(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = "tournament chase --only --prey direct --prey still --set max_time=4 --episodes 2"
    words += " --workers 1 --replays 0"
    assert main(words.split()) == 0
    assert "prey vs direct" in capsys.readouterr().out
    assert main([*words.split(), "--json"]) == 0
    second = Path("runs/tournament-chase-2/tournament.json").read_text()
    assert json.loads(capsys.readouterr().out) == json.loads(second)
    assert Path("runs/tournament-chase/report.html").exists()
