"""Comparisons: their statistics against values worked by hand, and their files."""

import base64
import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from swarmchase.cli import main
from swarmchase.envs import TASKS, Task, make_scenario
from swarmchase.experiments import Comparison, behaviour, compare, load_comparison, score
from swarmchase.experiments.scoring.bootstrap import across_runs, improvement, profile
from swarmchase.physics import InputError
from swarmchase.policies import make_player, save_policy
from swarmchase.utils.latex import latex_text
from swarmchase.utils.markdown import markdown_text

SAMPLES = Path(__file__).parents[2] / "samples"
SMALL = {"team": "predator", "steps": 1000, "episodes": 10, "train_opponents": ["direct"]}
SMALL["settings"] = {"spawn": "random", "arena_radius": 60, "max_time": 20, "capture_radius": 2}
HUNT = Task("tiny-hunt-v0", "chase", test_opponents=["still", "zigzag"], **SMALL)
ODD = "=_<b>$x^$ | a, 50% & \\b"


def runs(*tasks):
    """Each task's runs, with the given scores."""
    return [np.repeat(np.array(scores, float)[:, None], 2, axis=1) for scores in tasks]


def test_the_interquartile_mean_drops_a_quarter_of_all_runs_at_each_end():
    assert across_runs(runs([0, 0.1, 0.2, 1], [0.3, 0.6, 0.9, 0.9])).mean == pytest.approx(0.5)


def test_the_probability_of_improvement_counts_pairs_within_each_task():
    ours, theirs = runs([0.2, 0.5, 0.9], [0.1, 0.1, 0.1]), runs([0.5, 0.6], [0.0, 0.05])
    assert improvement(ours, theirs).mean == pytest.approx((2.5 / 6 + 1) / 2)


def test_the_interval_of_improvement_resamples_both_sides_within_tasks():
    assert improvement(runs([0.2] * 3, [0.8] * 3), runs([0.5] * 3, [0.5] * 3)) == (0.5, 0.5, 0.5)
    # The runs above 0.5 are binomial: of four, none has a chance of 32%, 3 of 4.7% and 4 of 0.4%.
    one_good, level = runs([0, 0, 0, 1]), runs([0.5, 0.5])
    assert improvement(one_good, level) == (0.25, 0, 0.75)
    assert improvement(level, one_good) == (0.75, 0.25, 1)


def test_equal_scores_tie_in_whatever_order_their_episodes_came():
    one, other = np.array([[0.1, 0.2, 0.3]] * 2), np.array([[0.3, 0.2, 0.1]] * 2)
    assert one.mean(axis=1)[0] != other.mean(axis=1)[0]
    assert improvement([one], [other]) == (0.5, 0.5, 0.5)


SCORES = st.lists(st.sampled_from([0, 0.25, 0.5, 1]), min_size=2, max_size=6)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(SCORES, SCORES)
def test_improvement_is_the_share_of_mann_and_whitneys_u(ours, theirs):
    found = improvement(runs(ours), runs(theirs))
    wanted = stats.mannwhitneyu(ours, theirs).statistic / len(ours) / len(theirs)
    assert found.low <= found.mean == pytest.approx(wanted)
    mean, low, high = improvement(runs(theirs), runs(ours), (1, 0))
    assert found == pytest.approx((1 - mean, 1 - high, 1 - low))


def test_a_profile_is_the_share_of_runs_strictly_above():
    found = profile(runs([0, 0, 0, 1], [0.5, 0.5, 0.5, 0.5]), [0, 0.5, 1])
    assert found == [(0.625, 0.5, 0.875), (0.125, 0, 0.375), (0, 0, 0)]


def test_a_curve_interpolates_runs_and_joins_tasks_by_their_budgets():
    def run(**points):
        return [{"steps": int(k[1:]), "outcomes": [x]} for k, x in points.items()]

    stored = load_comparison(SAMPLES / "comparison-v1.json").model_dump()
    first, second = stored["budgets"]
    points = {
        first: [run(_0=0, _50=0.5, _100=0.6), run(_0=0, _200=0.8)],
        second: [run(_0=0.2, _1000=0.4)] * 2,
    }
    changes = {"budgets": {first: 100, second: 1000}, "checkpoints": {"networks": points}}
    result = Comparison(**stored | changes)
    curve = result.curve("networks", first)
    assert list(curve) == [0, 50, 100]
    assert curve[50] == pytest.approx((0.35, 0.2, 0.5))
    overall = {share: x.mean for share, x in result.curve("networks").items()}
    assert overall == pytest.approx({0: 0.1, 0.5: 0.3, 1: 0.4})
    with pytest.raises(InputError, match="no curve"):
        result.curve("rules")


def seeds_in(folder, count=2):
    """Runs that hardly move at first, and end as a shipped network."""
    for seed in range(count):
        network, run = (
            make_player("learned_v0", make_scenario(HUNT), "predator"),
            folder / f"seed-{seed}",
        )
        network.origin = {"steps": 1000, "seed": seed, "opponents": ["direct"]}
        save_policy(network, run / "policy.npz")
        shutil.copytree(run, run / "checkpoints")
        (run / "checkpoints/policy.npz").rename(run / "checkpoints/1000.npz")
        with np.load(run / "policy.npz") as arrays:
            still = {k: x if k == "header" else 0 * x for k, x in arrays.items()}
        np.savez(run / "checkpoints/200.npz", **still)
    return folder


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder, told = tmp_path_factory.mktemp("compared"), []
    algorithms = {ODD: seeds_in(folder / "runs"), "rule": ["pursuit", "pack"]}
    result = compare(HUNT, algorithms, out=folder, progress=lambda *counts: told.append(counts))
    assert told == [(n, 15) for n in range(1, 16)]
    return result, folder


def test_it_keeps_the_scores_the_marks_and_the_references_of_score(report):
    result, folder = report
    alone = score(HUNT, ["pursuit", "pack"], name="rule")
    assert result.scores["rule"].runs == alone.runs
    assert result.estimate("rule") == (alone.mean, alone.low, alone.high)
    assert result.estimate("rule (reference)").mean == alone.references["rule"].mean
    assert result.marks == [f"rule: {mark}" for mark in alone.marks] != []
    assert result.improvement(ODD, "random").mean == 1
    for name in ("comparison.html", "scores.csv", "scores.md", "scores.tex", "improvement.md"):
        assert "is steered by the rule pack" in (folder / name).read_text("utf-8")
    assert load_comparison(folder) == result


def test_every_checkpoint_plays_the_test_and_goes_to_marl_eval(report):
    result, folder = report
    curve = result.curve(ODD)
    assert curve[200].mean < curve[1000].mean == result.scores[ODD].mean
    exported = json.loads((folder / "marl-eval/marl-eval.json").read_text())["swarmchase"]
    run = exported[HUNT.name][ODD.replace(",", ";")]["run_1"]
    assert [run[f"step_{n}"]["step_count"] for n in (1, 2)] == [200, 1000]
    assert run["step_2"]["outcome"] == np.ravel(result.scores[ODD].runs[1].outcomes).tolist()
    assert "need equally many" in (folder / "comparison.html").read_text("utf-8")


def test_a_name_stays_text_in_every_file(report):
    _, folder = report
    with (folder / "scores.csv").open(encoding="utf-8") as file:
        assert next(csv.DictReader(file))["algorithm"] == f"'{ODD}"
    assert r"| =\_\<b\>\$x^\$ \| a, 50% \& \\b | 2 |" in (folder / "scores.md").read_text()
    latex = r"=\_\textless{}b\textgreater{}\$x\textasciicircum{}\$ \textbar{} a, 50\% \& \textbacks"
    assert latex in (folder / "scores.tex").read_text()
    page = (folder / "comparison.html").read_text("utf-8")
    assert "<b>" not in page
    pictures = re.findall(r"base64,([^\"]+)", page)
    assert len(pictures) == 5
    for picture in pictures[:2] + pictures[3:]:
        texts = ElementTree.fromstring(base64.b64decode(picture)).findall(".//{*}text")
        assert any(ODD in text.text for text in texts)
    for name in ("scores", "improvement", "profiles", "score-curves"):
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert (latex_text("[a]--\n~"), markdown_text("[a]\n*")) == (
        r"{[}a{]}-{}- \textasciitilde{}",
        r"\[a\] \*",
    )


@pytest.mark.parametrize(
    ("algorithms", "cause"),
    [
        (["pack"], "algorithms by name"),
        ({}, "algorithms by name"),
        ({"": "pack"}, "a line of text"),
        ({"a,b": "pack", "A;b": "pack"}, "too alike"),
        ({"rule (reference)": "pack"}, "pass for a reference"),
        ({"ours": "pack", "theirs": "pursiut"}, "theirs: Unknown player"),
        ({"ours": "pack"}, "comparison.json exists"),
    ],
)
def test_bad_input_is_refused_before_anything_is_played(report, algorithms, cause):
    with pytest.raises(InputError, match=cause):
        compare(HUNT, algorithms, out=report[1], progress=pytest.fail)


def test_the_command_joins_the_runs_of_a_name(monkeypatch, capsys):
    monkeypatch.setitem(TASKS, HUNT.name, HUNT)
    words = (
        f"compare {HUNT.name} a=still b=pack a=pursuit pack:interaction=0 --no-references".split()
    )
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    runs = {
        k: [x["player"] for x in v["tasks"][HUNT.name]["runs"]] for k, v in found["scores"].items()
    }
    assert runs == {
        "a": ["still", "pursuit"],
        "b": ["pack"],
        "pack:interaction=0": ["pack:interaction=0"],
    }
    assert found["improvement"]["a"]["b"]["mean"] == 1 - found["improvement"]["b"]["a"]["mean"]
    assert main(words) == 0
    assert "b (marked)" in capsys.readouterr().out


def test_the_sample_gives_its_stored_probability():
    path = SAMPLES / "comparison-v1.json"
    stored = json.loads(path.read_text())["improvement"]["networks"]["rules"]
    assert load_comparison(path).improvement("networks", "rules").mean == stored["mean"]


def test_long_names_that_look_alike_each_get_their_line_in_the_legend():
    stored = load_comparison(SAMPLES / "comparison-v1.json").model_dump()
    scores = {f"{'a' * 30}{n}{'b' * 30}": x for n, x in enumerate(stored["scores"].values())}
    result = Comparison(**stored | {"scores": scores, "checkpoints": {}})
    assert len(result.figure("profiles").legends[0].get_texts()) == len(result.names)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_pages_read_on_a_phone_and_on_a_desk(report):
    from playwright.sync_api import sync_playwright

    folder = report[1]
    behaviour({"a_rather_long_name" * 4: SAMPLES / "recording-v1.csv"}, out=folder)
    faults = """[...document.querySelectorAll("main, main *")].filter(
        x => x.getBoundingClientRect().right > innerWidth || (x.src && !x.naturalWidth)
    ).map(x => x.outerHTML.slice(0, 80))"""
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for name in ("comparison.html", "behaviour.html"):
            page.goto((folder / name).as_uri())
            for width in (390, 1280):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate(faults) == []
