"""What results show in a notebook, and how a report reads."""

import base64
import io
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from swarmchase.experiments import evaluate, load_tournament, record, replay, sweep, tournament
from swarmchase.experiments.intervals import Estimate
from swarmchase.experiments.tournaments.finding import finding
from swarmchase.experiments.wording import Wording, written

SAMPLE = Path(__file__).parents[1] / "samples" / "tournament-v1.json"
QUICK = {"episodes": 3, "max_time": 4}
MARKUP = '<script>alert("{{ 7 * 7 }}")</script>'


def onward(observations):
    return np.tile([1.0, 0.0], (len(observations), 1))


onward.__name__ = MARKUP


def embedded(page):
    [(kind, text)] = re.findall(r'src="data:(.*?);base64,(.*?)"', page)
    return kind, base64.b64decode(text)


def test_an_evaluation_is_a_table_with_units():
    result = evaluate("chase", episodes=5)
    page = result._repr_html_()
    assert "duration (s)" in page
    assert "{} <small>{}</small>".format(*written(result.metrics["duration"])) in page
    assert "pack (predator) against direct (prey)" in page


def test_a_sweep_is_a_table_and_a_plot_if_an_axis_varies():
    page = sweep("chase", {"n_predators": range(1, 46)}, workers=1, **QUICK)._repr_html_()
    assert (page.count("<tr>"), "The first 40 of 45 points" in page) == (41, True)
    assert Image.open(io.BytesIO(embedded(page)[1])).format == "PNG"
    page = sweep("chase", {}, workers=1, **QUICK)._repr_html_()
    assert (page.count("<tr>"), "<img" in page) == (2, False)


@pytest.mark.parametrize("kind", ["image/gif", "image/png", "video/mp4"])
def test_a_replay_is_bytes_that_show_themselves(kind):
    shown = replay("chase", format=kind[-3:], pixels=64, max_time=1)
    assert isinstance(shown, bytes)
    assert embedded(shown._repr_html_()) == (kind, shown)
    assert pickle.loads(pickle.dumps(shown)) == shown


@pytest.mark.parametrize(
    "make",
    [
        lambda: evaluate("chase", predator=onward, **QUICK),
        lambda: record("chase", predator=onward, **QUICK),
        lambda: sweep("chase", {"predator": ["pack", onward]}, workers=1, **QUICK),
        lambda: tournament("chase", standard=False, predator=[onward, "pack"], workers=1, **QUICK),
    ],
    ids=["evaluation", "recording", "sweep", "tournament"],
)
def test_a_players_name_stays_text(make):
    page = make()._repr_html_()
    assert "&lt;script&gt;alert(&#34;{{ 7 * 7 }}" in page
    assert "<script" not in page


def test_the_finding_follows_the_verdicts():
    def found(**players):
        result = tournament("chase", standard=False, episodes=12, workers=1, **players)
        return result, finding(result, Wording.of("chase"), ["capture_rate", "duration"])

    result, [sentence] = found(predator=["still", "random", "pack"])
    duration = result.pairing(predator="pack").metrics["duration"].mean
    assert sentence.startswith(
        "Among the predators, “pack” does best: in place of the baseline “still”"
    )
    assert sentence.endswith(
        f"the mean duration from 600 s to {duration:.{0 if duration > 100 else 1}f} s."
    )
    _, [first, second] = found(predator=["pack", "still"], prey=["still", "direct"])
    assert "none does clearly better overall than the baseline “pack”" in first
    assert second.endswith("is better against 1 of 2 opponents.")
    assert found()[1][0].startswith("With “pack” against “direct”, the mean capture rate is ")


def test_without_an_outcome_the_finding_gives_the_spread():
    result = load_tournament(SAMPLE)
    assert "<table>" in result._repr_html_()
    for pairing, mean in zip(result.pairings, (3.0, 2.0), strict=False):
        pairing.metrics["duration"] = Estimate(mean, 0, 9)
        pairing.differences.get("predator", {}).pop("outcome", None)
    assert finding(result, Wording.of("maze"), ["duration"]) == [
        "Among the predators, the mean duration runs from 2 time units for “pursuit” "
        "to 3 time units for “pack”."
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_report_reads_on_a_phone_and_on_a_desk(tmp_path):
    from playwright.sync_api import sync_playwright

    predators = {"runs/a_rather_long_name_of_a_run/seed-0/policy.npz": "pack:interaction=0.5"}
    options = {"episodes": 8, "prey_speed": (6, 9), "replays": 1, "workers": 1}
    tournament("chase", predator=predators, out=tmp_path, **options)
    outside = """[...document.querySelectorAll("main, main *")].filter(
        x => x.getBoundingClientRect().right > innerWidth
            || (x.clientWidth && x.scrollWidth > x.clientWidth + 1 && !x.closest(".scale"))
    ).map(x => x.outerHTML.slice(0, 80))"""
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto((tmp_path / "report.html").as_uri())
        for summary in page.locator("summary").all():
            summary.click()
        for width in (390, 1280):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate(outside) == []
            assert page.locator("main p").first.inner_text().startswith("Among the predators")
        text = page.inner_text("main")
        assert all(x in text for x in ("duration (s)", "distance (m)", "(rad/s)", "=6..9"))
        page.wait_for_function("document.querySelector('video').duration > 1")
