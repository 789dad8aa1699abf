"""Verdicts, and the measures from which they follow."""

import math

import numpy as np
import pytest

from swarmchase.experiments import Sweep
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
