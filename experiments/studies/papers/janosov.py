"""Janosov, Virágh, Vásárhelyi and Vicsek 2017: group chasing, figures 7 to 13 and Table 3."""

from typing import Any

from ..callbacks import Encircling
from ..study import Experiment, Study
from . import janosov_figures
from .janosov_claims import (
    CLAIMS,
    CLOSE_ZIGZAG,
    HORIZONS,
    NOISES,
    SIZES,
    THRESHOLDS,
    ZIGZAG_LENGTHS,
)

STRENGTHS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1)
_UNPREDICTING = {"predator": "pack:prediction=0"}
_FIVE_IN_3D = {"dim": 3, "n_predators": 5}


def experiments(full: bool) -> dict[str, Experiment]:
    """Section 3. The paper's size is 1000 episodes a point."""
    spawns, strengths = {"spawn": ["pack", "random"]}, {"predator.interaction": STRENGTHS}
    horizons, table_3 = {"predator.prediction": HORIZONS}, {"preset": "paper"}
    panic, lengths = {"prey.panic_threshold": THRESHOLDS}, {"prey.zigzag_length": ZIGZAG_LENGTHS}
    # In 2D the escaper meets the pack that the paper found best for that delay.
    packs_2d: list[dict[str, Any]] = [{"delay": 0}, {"delay": 1, "preset": "paper"}]
    erratic, erratic_3d = {"prey": "zigzag"}, {"prey": "zigzag", "preset": "paper_3d"}
    escapers = {"prey": ["direct", "zigzag", CLOSE_ZIGZAG]}
    planned = {
        "packs": Experiment(
            {"dim": [2, 3], **spawns, "n_predators": SIZES, **strengths}, 30, _UNPREDICTING
        ),
        "sizes_2d": Experiment({**spawns, "n_predators": SIZES}, 800, _UNPREDICTING),
        "sizes_3d": Experiment({"n_predators": SIZES}, 500, {"dim": 3, **_UNPREDICTING}),
        "interaction_2d": Experiment(strengths, 200, _UNPREDICTING),
        "interaction_3d": Experiment(strengths, 60, {**_FIVE_IN_3D, **_UNPREDICTING}),
        "prediction_2d": Experiment({"predator.interaction": [0.9, 0.6], **horizons}, 400),
        "prediction_3d": Experiment(horizons, 300, _FIVE_IN_3D),
        "delay": Experiment(
            {"delay": [0, 1, 2, 3, 4], "predator.prediction": [0, 2, 4, 6]}, 50, table_3
        ),
        "long_delay": Experiment({"delay": 5, "predator.prediction": [0, 2, 4, 6]}, 3000, table_3),
        "table_3": Experiment({"preset": ["paper", "paper_3d"], **escapers}, 100),
        "noise": Experiment({"noise": NOISES}, 4000, {**table_3, **erratic}),
        "noise_direct": Experiment({"noise": NOISES}, 300, table_3),
        "encircling": Experiment({"predator.interaction": [0, 0.7]}, 200, {}, Encircling),
        "caging": Experiment({}, 50, {"dim": 3, "n_predators": 12}, Encircling),
        "panic_2d": Experiment([{**pack, **panic} for pack in packs_2d], 700, erratic),
        "panic_3d": Experiment({"delay": [0, 1], **panic}, 100, erratic_3d),
        "zigzag_2d": Experiment([{**pack, **lengths} for pack in packs_2d], 400, erratic),
        "zigzag_3d": Experiment({"delay": [0, 1], **lengths}, 100, erratic_3d),
    }
    return {
        name: one._replace(episodes=max(one.episodes, 1000 * full)) for name, one in planned.items()
    }


CHASE = Study(
    paper="Janosov et al. 2017",
    scenario="chase",
    experiments=experiments,
    claims=CLAIMS,
    figures=janosov_figures.FIGURES,
    scaled_down="mostly 50 to 800 episodes a point in place of 1,000; 30 in figure 7.",
    seconds_an_agent_tick=1.2e-7,
)
