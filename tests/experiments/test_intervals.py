import math

import numpy as np
import pytest

from swarmchase.envs.scenario import Metric
from swarmchase.experiments import evaluate, load_sweep, sweep, tournament
from swarmchase.experiments.intervals import difference_of, mean_of, rate_of, ratio_of, summarise


def outcomes(wins, count):
    return (np.arange(count) < wins).astype(float)


@pytest.mark.parametrize(
    ("wins", "count", "low", "high"),
    [(81, 263, 0.2553, 0.3662), (0, 20, 0, 0.1611), (1, 29, 0.0061, 0.1718), (20, 20, 0.8389, 1)],
)
def test_rates_have_wilsons_interval(wins, count, low, high):
    assert rate_of(outcomes(wins, count)) == pytest.approx((wins / count, low, high), abs=1e-4)


def test_means_have_students_interval():
    half = 2.776445 * math.sqrt(2.5 / 5)
    assert mean_of(np.arange(1.0, 6)) == pytest.approx((3, 3 - half, 3 + half))


def test_one_sample_has_no_bounds_and_json_gets_nulls():
    assert mean_of(np.array([4.0])).to_dict() == {"mean": 4.0, "low": None, "high": None}


@pytest.mark.parametrize(
    ("table", "low", "high"),
    [
        ((36, 12, 2, 0), 0.0569, 0.3404),
        ((20, 12, 2, 16), 0.0562, 0.3292),
        ((54, 0, 0, 0), -0.0664, 0.0664),
    ],
)
def test_paired_rates_have_newcombes_interval(table, low, high):
    first, second = np.repeat([[1.0, 1, 0, 0], [1, 0, 1, 0]], table, axis=1)
    assert difference_of(first, second, True)[1:] == pytest.approx((low, high), abs=1e-4)
    assert difference_of(second, first, True)[1:] == pytest.approx((-high, -low), abs=1e-4)


def test_pairing_removes_what_the_episodes_share():
    shared = np.arange(50.0) ** 2
    assert difference_of(shared + 1, shared) == pytest.approx((1, 1, 1))


def test_the_interval_of_a_ratio_covers_the_truth_95_times_in_100():
    draws, hits = np.random.default_rng(0), 0
    for _ in range(600):
        wins = draws.random(100) < 0.6
        efforts = np.where(wins, draws.exponential(1, 100), 3.0)
        estimate = ratio_of(wins * 1.0, efforts)
        hits += estimate.low <= 0.6 / (0.6 + 0.4 * 3) <= estimate.high
    assert 0.92 < hits / 600 < 0.98


def test_ratios_with_zeros():
    assert ratio_of(np.zeros(20), np.full(20, 2.0)) == pytest.approx((0, 0, 0.1611 / 2), abs=1e-4)
    assert set(ratio_of(np.ones(5), np.zeros(5)).to_dict().values()) == {None}


def test_each_metric_gets_its_kind_of_interval():
    values = {"won": outcomes(3, 4), "cost": np.array([1.0, 2, 3, 6])}
    metrics = {
        "won": Metric("", True),
        "cost": Metric(""),
        "use": Metric("", ratio=("won", "cost")),
    }
    found = summarise(metrics, values)
    assert (found["won"], found["cost"]) == (rate_of(values["won"]), mean_of(values["cost"]))
    assert found["use"].mean == 0.25


def test_an_interval_stays_within_the_metrics_range():
    metrics = dict.fromkeys(("duration", "order", "mine"), Metric(""))
    found = summarise(metrics, dict.fromkeys(metrics, np.array([0.1, 0.9])), {"duration": 3})
    assert (found["duration"], found["order"]) == ((0.5, 0, 3), (0.5, 0, 1))
    assert found["mine"] == pytest.approx((0.5, -4.5825, 5.5825), abs=1e-4)
    assert difference_of(np.array([0.0, 3]), np.array([3.0, 0]), possible=(0, 3)) == (0, -3, 3)


def test_a_users_metric_with_a_usual_name_and_other_values_is_not_cut():
    values = np.array([0.1, 1.5])
    assert summarise({"order": Metric("")}, {"order": values})["order"] == mean_of(values)


def test_rows_of_one_episode_count_as_one_sample():
    values = {"won": outcomes(3, 5), "cost": np.array([1.0, 2, 3, 6, 9])}
    metrics = {
        "won": Metric("", True),
        "cost": Metric(""),
        "use": Metric("", ratio=("won", "cost")),
    }
    copies = {name: np.tile(column, 9) for name, column in values.items()}
    pooled = summarise(metrics, copies, episodes=np.tile(np.arange(5), 9))
    for name, alone in summarise(metrics, values).items():
        assert pooled[name] == pytest.approx(alone)


def test_episodes_with_unequal_numbers_of_rows_have_a_cluster_robust_interval():
    values, episodes = {"cost": np.array([1.0, 3, 2, 6])}, np.array([0, 0, 1, 2])
    # The episodes' deviations from the mean of 3 add up to −2, −1 and 3.
    half = 4.302653 * math.sqrt(3 / 2 * (4 + 1 + 9)) / 4
    found = summarise({"cost": Metric("")}, values, episodes=episodes)["cost"]
    assert found == pytest.approx((3, 3 - half, 3 + half))


def test_a_sweep_counts_shared_episodes_once_and_other_seeds_apart():
    grid = {"closeness_bonus": [0, 0.1, 0.2], "seed": [0, 1]}  # the bonus changes only rewards
    result = sweep("chase", grid, episodes=4, workers=1, prey="still", spawn="random")
    one = mean_of(result.column("duration", closeness_bonus=0))
    assert one.low < one.high
    assert result.estimate("duration") == pytest.approx(one)


def test_every_experiment_keeps_its_intervals_within_the_time_limit(tmp_path):
    how = {"episodes": 2, "prey": "still", "spawn": "random"}
    assert evaluate("chase", max_time=40, **how).metrics["duration"][1:] == (0, 40)
    sweep("chase", {"max_time": [40, 45]}, out=tmp_path, workers=1, **how)
    assert load_sweep(tmp_path).estimate("duration", max_time=40)[1:] == (0, 40)
    packs = ["pack", "still"]
    met = tournament("chase", predator=packs, standard=False, max_time=40, workers=1, **how)
    assert met.pairing().metrics["duration"][1:] == (0, 40)
    assert met.pairing(predator="still").differences["predator"]["duration"].high == 40
