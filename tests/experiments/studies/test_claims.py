"""Verdicts, and the measures from which they follow."""

import math

import numpy as np
import pytest

from swarmchase.experiments import Reproduction, Sweep
from swarmchase.experiments.intervals import Estimate
from swarmchase.experiments.studies.callbacks import surrounds
from swarmchase.experiments.studies.claims import NEVER, NONE, POSITIVE, Band, Check, Claim, about
from swarmchase.experiments.studies.measures import (
    Mean,
    count,
    gain,
    greatest,
    least,
    paired,
    ratio,
)
from swarmchase.experiments.studies.report import headline, summary_table, verdict_table


def results_of(*columns):
    points = [{"x": x} for x in range(len(columns))]
    return {"s": Sweep("made up", ["x"], {}, points, [{"y": np.array(y)} for y in columns], 0.0)}


def fixed(*numbers):
    return lambda results: Estimate(*numbers)


@pytest.mark.parametrize(
    ("band", "low", "high", "verdict"),
    [
        (NEVER, 0.0, 0.05, "reproduced"),
        (NEVER, 0.0, 0.07, "inconclusive"),
        (NEVER, 0.06, 0.2, "not reproduced"),
        (POSITIVE, 0.0, 0.0, "not reproduced"),
        (POSITIVE, 0.0, 1.0, "inconclusive"),
        (POSITIVE, 0.1, math.inf, "reproduced"),
        (POSITIVE, -math.inf, math.inf, "inconclusive"),
        (POSITIVE, math.nan, math.nan, "inconclusive"),
        (about(3), 1.0, 5.0, "inconclusive"),
        (about(3), 2.0, 4.5, "reproduced"),
        (about(3), 1.0, 1.9, "not reproduced"),
        (NONE, 0.0, 0.0, "reproduced"),
        (NONE, 1.0, 1.0, "not reproduced"),
    ],
)
def test_a_verdict_needs_the_whole_interval(band, low, high, verdict):
    assert band.verdict(Estimate((low + high) / 2, low, high)) == verdict


def test_a_claim_gets_the_worst_verdict_of_its_checks():
    good, unsure, bad = (Check("", fixed(x, x - 1, x + 1), Band(0)) for x in (2, 0, -2))
    claims = [Claim("", "", "", checks) for checks in ([good], [good, unsure], [bad, unsure, good])]
    verdicts = [claim.judge({}).verdict for claim in claims]
    assert verdicts == ["reproduced", "inconclusive", "not reproduced"]


def positive(name="y", **more):
    return Claim(name, "here", "it is positive", [Check("y", Mean("s", "y"), POSITIVE)], **more)


UP, DOWN, UNSURE = [1.0, 1.1, 1.2], [-1.0, -1.1, -1.2], [-1.0, 0.0, 1.0]


@pytest.mark.parametrize(
    ("own", "control", "verdict"),
    [
        (UP, DOWN, "reproduced"),
        (UP, UP, "inconclusive"),
        (UP, UNSURE, "inconclusive"),
        (DOWN, UP, "not reproduced"),
    ],
)
def test_a_claim_passes_only_if_its_control_fails(own, control, verdict):
    results = {**results_of(own), "s-control": results_of(control)["s"]}
    finding = positive().with_control("broken").judge(results)
    assert finding.verdict == verdict
    assert finding.control.readings[0].mean == pytest.approx(np.mean(control))


def test_other_settings_are_judged_alike_and_leave_the_verdict_alone():
    results = {**results_of(UP), "s-x": results_of(DOWN, UNSURE, UP)["s"]}
    finding = positive().across("x of {}", "x", [0, 1, 2]).judge(results)
    assert finding.verdict == "reproduced"
    assert [(one.setting, one.verdict) for one in finding.alternatives] == [
        ("x of 0", "not reproduced"),
        ("x of 1", "inconclusive"),
        ("x of 2", "reproduced"),
    ]


def test_a_report_counts_fitted_claims_apart_and_shows_what_tells_against_a_pass():
    findings = [
        positive("free").judge(results_of(UP), "It fails on Sundays."),
        positive("missed").judge(results_of(DOWN)),
        positive("tuned", fitted="The day was chosen for it.").judge(results_of(UP)),
    ]
    about = {"study": "s", "paper": "p", "seed": 0, "scaled_down": None, "episodes": 3}
    report = Reproduction(version=2, cpu_seconds=0, findings=findings, **about)
    assert [one.basis for one in findings] == ["independent", "independent", "fitted"]
    assert headline([report]) == (
        "Independent claims (2): 1 reproduced, 0 inconclusive, 1 not reproduced. "
        "Fitted claims (1): 1 reproduced, 0 inconclusive, 0 not reproduced."
    )
    assert "| all |  | independent | 1 | 0 | 1 |" in summary_table([report])
    assert "- `free`: It fails on Sundays." in verdict_table(report)
    assert "- `tuned`: The day was chosen for it." in verdict_table(report)


@pytest.mark.parametrize(("compare", "truth"), [(gain, 2.0), (ratio, 1.5), (paired, 2.0)])
def test_the_interval_of_a_comparison_covers_the_truth_19_times_in_20(compare, truth):
    rng, measure = np.random.default_rng(0), compare(Mean("s", "y", x=0), Mean("s", "y", x=1))
    found = [measure(results_of(rng.normal(6, 2, 40), rng.normal(4, 1, 40))) for _ in range(500)]
    assert 0.92 < np.mean([low < truth < high for _, low, high in found]) < 0.98


def test_extremes_take_each_bound_from_the_measure_that_decides_it():
    measures = [fixed(2, 1.5, 2.5), fixed(3, -1, 7)]
    assert least(measures)({}) == (2, -1, 2.5)
    assert greatest(measures)({}) == (3, 1.5, 7)


def test_a_region_chooses_the_runs_that_are_counted():
    results = results_of([True, True], [True, False], [False, True])
    assert count(Mean("s", "y", lambda at: at["x"] > 0))(results) == (2, 2, 2)


def test_a_quantity_that_no_episode_has_is_inconclusive():
    nothing = Mean("s", lambda part: np.empty(0))
    assert POSITIVE.verdict(gain(nothing, fixed(0, 0, 0))(results_of([1.0]))) == "inconclusive"


@pytest.mark.parametrize("dim", [2, 3])
def test_points_surround_the_origin_unless_they_lie_on_one_side(dim):
    corners = np.vstack([np.eye(dim), -np.ones(dim)])
    assert surrounds(corners)
    assert not surrounds(corners + np.eye(dim)[0] * 1.01)
