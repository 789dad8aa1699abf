"""Quick seeded forms of the papers' main claims, so that no change of physics loses them unseen."""

import pytest

from swarmchase.experiments import evaluate
from swarmchase.experiments.studies.papers.bernardi_alone import states
from swarmchase.experiments.studies.papers.bernardi_weights import (
    REGIONS,
    STABLE,
    UNSTABLE,
    led_by,
    weights,
)
from swarmchase.experiments.studies.running import STUDIES


def mean(metric, scenario, episodes, **options):
    return evaluate(scenario, episodes=episodes, **options).metrics[metric].mean


def played(study, name, grid, episodes, **options):
    """One of a study's experiments, on a smaller grid."""
    whole = STUDIES[study].experiments(False)[name]
    part = whole._replace(grid=grid, episodes=episodes, options={**whole.options, **options})
    return part.play(STUDIES[study].scenario, workers=1)


@pytest.mark.parametrize(
    ("claim", "name", "grid", "episodes"),
    [
        ("too_few", "sizes_2d", {"spawn": "pack", "n_predators": [1, 2]}, 60),
        ("strong_interaction", "interaction_2d", {"predator.interaction": [0, 0.4, 0.9]}, 40),
        ("breakdown", "interaction_2d", {"predator.interaction": 1}, 40),
        (
            "long_prediction",
            "prediction_2d",
            {"predator.interaction": 0.9, "predator.prediction": [0, 6]},
            100,
        ),
        ("delay_made_up", "long_delay", {"delay": 5, "predator.prediction": 6}, 200),
        ("table_3_2d", "table_3", {"preset": "paper", "prey": "direct"}, 30),
        ("table_3_3d", "table_3", {"preset": "paper_3d", "prey": "zigzag:zigzag_length=10"}, 40),
        ("encircling", "encircling", {"predator.interaction": [0, 0.7]}, 40),
        ("zigzag_helps", "panic_2d", {"delay": [0, 1], "prey.panic_threshold": [0.3, 1]}, 100),
    ],
)
def test_janosov(claim, name, grid, episodes):
    [claim] = [one for one in STUDIES["chase"].claims if one.name == claim]
    results = {name: played("chase", name, grid, episodes)}
    for quantity, measure, band in claim.checks:
        assert band.holds(measure(results).mean), quantity


def test_three_chasers_are_the_best_small_pack_and_3d_is_harder():
    sweep = played("chase", "sizes_2d", {"dim": [2, 3], "n_predators": [3, 4, 5]}, 40)
    three, *others = (
        part.estimate("predator_effectiveness").mean for part in sweep.split(sweep.axes).values()
    )
    assert three > max(others[:2]) > 3 * max(others[2:])


def test_two_of_scotts_chasers_rarely_win_and_three_do():
    sweep = played("chase_scott", "one_escaper", {"n_predators": [2, 3]}, 12)
    assert sweep.column("capture_rate", n_predators=2).mean() <= 0.25
    assert sweep.column("capture_rate", n_predators=3).mean() >= 0.75


def test_the_weights_give_four_kinds_of_herd_that_moves_at_omega():
    sweep = played("herd", "regions-omega", [weights(*point) for point in REGIONS.values()], 1)
    assert states(sweep) == list(REGIONS)


def test_a_herd_that_is_not_h_stable_packs_closer_than_one_that_is():
    sweep = played("herd", "stability", [weights(*UNSTABLE), weights(*STABLE)], 3, max_time=20)
    unstable, stable = sweep.column("min_spacing").reshape(2, 3).mean(axis=1)
    assert 10 * unstable < stable


@pytest.mark.parametrize(("leader", "rate"), [("repulsion", 1), ("alignment", 0)])
def test_the_nearest_target_predator_catches_repelled_prey_and_not_aligned_ones(leader, rate):
    prey = "stimuli:" + ",".join(
        f"{k.removeprefix('prey.')}={x}" for k, x in led_by(leader).items()
    )
    assert mean("capture_rate", "herd", 3, preset="paper", max_time=40, prey=prey) == rate


@pytest.mark.parametrize("preset", ["escape_pursuit", "attraction", "repulsion", "head_on"])
def test_only_escape_and_pursuit_orders(preset):
    order = mean("order", "selective", 1, preset=preset, dt=0.02, max_time=300)
    assert order > 0.7 if preset == "escape_pursuit" else order < 0.2


def test_a_vicsek_flock_orders_at_low_noise_only():
    calm, noisy = (
        mean("order", "vicsek", 1, preset="paper", agent=f"vicsek:noise={x}") for x in (0.5, 5)
    )
    assert calm > 0.95
    assert noisy < 0.2


@pytest.mark.parametrize("preset", [None, "paper"])
def test_each_side_of_forage_wins_at_some_speed(preset):
    assert mean("delivery_rate", "forage", 40, preset=preset, predator_speed=3) > 0.5
    assert mean("capture_rate", "forage", 40, preset=preset, predator_speed=3.5) > 0.8


def test_forage_crosses_over_near_scotts_speed_ratio():
    assert 0.3 < mean("capture_rate", "forage", 100, preset="paper", predator_speed=3.225) < 0.7
