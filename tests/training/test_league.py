"""The league: its mixtures against values worked by hand, and whole runs in miniature."""

import json
from pathlib import Path

import numpy as np
import pytest
from quick_runs import TINY

from swarmchase.cli import main
from swarmchase.cli.training_options import given_by_team
from swarmchase.envs import TASKS, make_scenario
from swarmchase.experiments.episodes import Episodes, play_out
from swarmchase.physics import InputError
from swarmchase.policies import load_policy
from swarmchase.training import League, league, load_league, load_run
from swarmchase.training.leagues.report import write_report
from swarmchase.training.leagues.seeding import first_players

RECIPE = {**TINY, "steps": 192, "checkpoints": 1, "warm_start": False}
SMALL = {"max_cycles": 8, "arena_radius": 30, "capture_radius": 6, "spawn": "random"}
QUICK = {"recipe": RECIPE, "episodes": 3, "workers": 1, **SMALL}


def league_with(captures, prey="abc", mains=()):
    """The prey join first, and then a predator for each row of capture rates."""
    members = [{"name": name, "team": "prey", "kind": "seed"} for name in prey]
    for n, row in enumerate(captures):
        games = {x: {"predator": p, "prey": 1 - p} for x, p in zip(prey, row, strict=True)}
        kind = "main" if n in mains else "seed"
        members.append({"name": f"p{n}", "team": "predator", "kind": kind, "games": games})
    return League(setup={"scenario": "chase", "episodes": 1}, members=members)


def test_the_equilibrium_of_a_game_in_circles_is_even_and_leaves_out_the_dominated():
    game = league_with([[0.5, 1, 0], [0, 0.5, 1], [1, 0, 0.5], [0.4, 0.4, 0.4]])
    assert game.equilibrium("predator") == pytest.approx(dict.fromkeys(["p0", "p1", "p2"], 1 / 3))
    assert game.equilibrium("prey") == pytest.approx(dict.fromkeys("abc", 1 / 3))


def test_the_equilibrium_makes_the_rival_indifferent():
    game = league_with([[0.9, 0.1], [0.2, 0.6]], "ab")
    # 0.9 x + 0.2 (1 − x) = 0.1 x + 0.6 (1 − x), and 0.9 y + 0.1 (1 − y) = 0.2 y + 0.6 (1 − y)
    assert game.equilibrium("predator") == pytest.approx({"p0": 1 / 3, "p1": 2 / 3}, abs=1e-6)
    assert game.equilibrium("prey") == pytest.approx({"a": 5 / 12, "b": 7 / 12}, abs=1e-6)


def test_where_all_lose_to_one_rival_the_equilibrium_is_the_best_against_the_others():
    assert league_with([[0, 0.2], [0, 0.9], [0, 0.5]], "ab").equilibrium("predator") == {"p1": 1}


def test_a_main_player_meets_most_the_rivals_that_its_mates_beat_and_it_does_not():
    captures, even = [[1, 0.5, 0, 0], [0.5, 0.7, 0.6, 0]], dict.fromkeys("abcd", 1 / 4)
    assert league_with(captures, "abcd").priorities("predator") == even
    assert league_with(captures[:1], "abcd", mains=[0]).priorities("predator") == even
    weights = league_with(captures, "abcd", mains=[0]).priorities("predator")
    assert [*weights.values()] == pytest.approx((np.array([0, 0.2, 0.6, 0]) / 0.8 + 1 / 4) / 2)


def test_the_best_main_player_has_the_highest_mean_and_need_not_be_the_latest():
    game = league_with([[1, 1], [1, 0.25], [0.5, 0.75], [0.5, 0.5]], "ab", mains=[1, 2, 3])
    assert (game.best("predator"), game.main("predator"), game.best("prey")) == ("p2", "p3", None)


def test_names_stay_text_in_the_report(tmp_path):
    write_report(tmp_path / "page.html", league_with([[1, 0]], ["a", r"<b>$\no$"]))
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "&lt;b&gt;$" in page and "<b>" not in page


def test_a_league_resumes_to_the_same_table_and_grows(tmp_path):
    def interrupt(done, total):
        if done > 0.3 * total:
            raise KeyboardInterrupt

    whole = league("chase", out=tmp_path / "whole", rounds=1, **QUICK)
    options = {"out": (folder := tmp_path / "cut"), **QUICK}
    with pytest.raises(KeyboardInterrupt):
        league("chase", rounds=2, progress=interrupt, **options)
    assert len(load_league(folder).members) < len(whole.members)
    for change, message in (({}, "not empty"), ({"resume": True, "seed": 1}, "seed=0")):
        with pytest.raises(InputError, match=message):
            league("chase", **options, **change)
    grown = league("chase", rounds=2, resume=True, **options)
    assert grown == load_league(folder) and grown.members[: len(whole.members)] == whole.members

    members = {member.name: member for member in grown.members}
    assert members["predator-main-2"].opponents == whole.priorities("predator")
    assert members["prey-response-2-1"].opponents == {"predator-main-2": 1}
    starts = [load_run(folder / f"prey-{x}").setup["start"] for x in ("main-2", "response-2-1")]
    assert starts == ["earlier run", "from scratch"]
    row = grown.table("predator")[grown.names("predator").index("predator-main-2")]
    known = row[: len(whole.names("prey"))]
    fresh = row[grown.names("prey").index("prey-response-2-1")]
    [result] = [x for x in grown.results() if x[:2] == (2, "predator")]
    assert result[2:4] == (known.mean(), known.min()) and result.exploited <= fresh

    later = {**QUICK, "main_recipe": {"steps": 0}, "rounds": 1, "responses": 1, "delay": 1}
    league("chase", out=tmp_path / "later", start_from=folder, **later)
    first, best = (load_policy(x / "prey.npz").layers[0][0] for x in (tmp_path / "later", folder))
    assert np.array_equal(first, best)
    assert load_run(tmp_path / "later" / "prey-response-1-1").setup["start"] == "from scratch"
    for change, message in (({"dim": 3}, "dim=2"), ({"out": folder, "overwrite": True}, "another")):
        with pytest.raises(InputError, match=message):
            league("chase", **{"out": tmp_path / "no", "start_from": folder, **later, **change})
    assert not (tmp_path / "no").exists() and grown == load_league(folder)

    # The main pack joined after four prey, and met the second in the episodes 3 to 5.
    players = {"predator": folder / "predator-main-1" / "checkpoints" / "192.npz", "prey": "zigzag"}
    with Episodes("chase", players, 0, "validation", **SMALL).opened(3, first=3) as match:
        rate = play_out(match).metrics["capture_rate"].mean()
    assert members["predator-main-1"].games["zigzag"]["predator"] == rate
    assert len(np.unique(grown.table("predator"))) > 2
    published = load_policy(folder / "prey.npz").origin["opponents"]
    assert published == [*members[grown.best("prey")].opponents]


def test_a_change_for_one_team_leaves_the_other_alone(tmp_path):
    (file := tmp_path / "recipe.toml").write_text("width = 8\n[prey]\nwidth = 12\ndepth = 1\n")
    recipe = given_by_team(file, [*(f"{k}={x}" for k, x in RECIPE.items() if k != "width")])
    main_recipe = given_by_team(None, ["predator.width=4", "prey.settings.max_time=2"])
    options = QUICK | {"recipe": recipe, "main_recipe": main_recipe}
    league("chase", out=tmp_path / "out", rounds=1, responses=1, **options)
    names = ("predator-main-1", "predator-response-1-1", "prey-main-1", "prey-response-1-1")
    used = [load_run(tmp_path / "out" / name).setup["recipe"] for name in names]
    assert [x["width"] for x in used] == [4, 8, 12, 12]
    assert [float(x["settings"]["max_time"]) for x in used] == [100, 100, 2, 100]


def test_a_league_on_a_task_begins_without_its_test_opponents():
    found = first_players(make_scenario("chase-hunt-v0"), {"predator": "still", "prey": None}, {})
    assert tuple(found["prey"]) == TASKS["chase-hunt-v0"].train_opponents
    assert {"pack", "simple", "still"} <= found["predator"].keys()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenario": "vicsek"}, "needs predators and prey"),
        ({"predator": "zigzag"}, "cannot play predator"),
        ({"responses": 0}, "responses"),
        ({"main_recipe": {"memroy": 8}}, "memory"),
        ({"main_recipe": {"prey": {"memroy": 8}}}, "memory"),
        ({"recipe": {"prey": 8}}, "prey must be a table"),
        ({"resume": True}, "no league file"),
    ],
)
def test_bad_requests_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        league(**{"scenario": "chase", "out": tmp_path / "out", **options})
    assert not (tmp_path / "out").exists()


def test_the_sample_opens_and_a_file_with_a_game_missing_is_refused(tmp_path):
    sample = Path(__file__).parents[1] / "samples" / "league-v1"
    assert [x[:2] for x in load_league(sample).results()] == [(1, "predator"), (1, "prey")]
    record = json.loads((sample / "league.json").read_text("utf-8"))
    record["members"][-1]["games"].popitem()
    (tmp_path / "league.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match="do not fit"):
        load_league(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("herd", "forage", "chase-search-v0"),
        "chase --set message_size=2 --set predator_speed=each(4,8,8) --set reward_sharing=0",
    ],
)
def test_the_command_gives_the_same_league_on_two_cores(name, tmp_path, capsys):
    words = f"league {name} --rounds 2 --responses 3 --episodes 2 --set max_cycles=8 --json".split()
    words += [word for key, x in RECIPE.items() for word in ("--hyper", f"{key}={x}")]
    words += ["--main-hyper", "memory=4"]
    for workers in ("1", "2"):
        assert main([*words, "--workers", workers, "--out", str(tmp_path / workers)]) == 0
        assert len(json.loads(capsys.readouterr().out)["rounds"]) == 4
    assert load_league(tmp_path / "1") == load_league(tmp_path / "2")
    assert main([*words, "--overwrite", "--rounds", "1", "--out", str(tmp_path / "1")]) == 0
    assert not list(tmp_path.glob("1/*-main-2"))
