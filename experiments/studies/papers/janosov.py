"""Janosov, Virágh, Vásárhelyi and Vicsek 2017: group chasing, figures 7 to 13 and Table 3."""

from typing import Any

from ..callbacks import Encircling
from ..study import Experiment, Study
from . import janosov_figures, janosov_packs, janosov_prediction, janosov_zigzag
from .janosov_measures import (
    CLOSE_ZIGZAG,
    DECISION_INTERVALS,
    HORIZONS,
    LENGTHS_IN_3D,
    NEAR_TABLE_3,
    NOISES,
    SENSING_RANGES,
    SIZES,
    TABLE_3,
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
    ranges = {"prey.sensing_range": SENSING_RANGES}
    from_a_pack = {"spawn": "pack", "n_predators": SIZES}
    tables: list[dict[str, Any]] = [{"preset": name, "prey": x} for name, x in TABLE_3.items()]
    held = [
        {"spawn": "pack", "n_predators": (6, 7, 8)}
        | {"predator.decision_interval": interval, "prey.decision_interval": interval}
        for interval in DECISION_INTERVALS
    ]
    planned = {
        "packs": Experiment(
            {"dim": [2, 3], **spawns, "n_predators": SIZES, **strengths}, 15, _UNPREDICTING
        ),
        "sizes_2d": Experiment({**spawns, "n_predators": SIZES}, 600, _UNPREDICTING),
        "sizes_3d": Experiment({"n_predators": SIZES}, 400, {"dim": 3, **_UNPREDICTING}),
        "sizes_2d-sensing_range": Experiment({**from_a_pack, **ranges}, 150, _UNPREDICTING),
        "sizes_3d-sensing_range": Experiment(
            {"n_predators": SIZES, **ranges}, 80, {"dim": 3, **_UNPREDICTING}
        ),
        "sizes_2d-held": Experiment(held, 600, _UNPREDICTING),
        "sizes_2d-control": Experiment(
            {"spawn": "pack", "n_predators": (1, 2)}, 50, {"prey_speed": 5, **_UNPREDICTING}
        ),
        "interaction_2d-sensing_range": Experiment(
            {"predator.interaction": (0, 0.4, 0.9, 1), **ranges}, 80, _UNPREDICTING
        ),
        "interaction_2d": Experiment(strengths, 200, _UNPREDICTING),
        "interaction_3d": Experiment(strengths, 60, {**_FIVE_IN_3D, **_UNPREDICTING}),
        "prediction_2d": Experiment({"predator.interaction": [0.9, 0.6], **horizons}, 400),
        "prediction_3d": Experiment(horizons, 250, _FIVE_IN_3D),
        "delay": Experiment(
            [
                {"delay": range(5), "predator.prediction": [0, 2, 4, 6]},
                {"delay": 5, "predator.prediction": [2, 4]},
            ],
            50,
            table_3,
        ),
        "long_delay": Experiment({"delay": 5, "predator.prediction": [0, 6]}, 1500, table_3),
        "table_3": Experiment({"preset": ["paper", "paper_3d"], **escapers}, 100),
        "table_3-sensing_range": Experiment([{**one, **ranges} for one in tables], 60),
        "table_3-control": Experiment({**tables[0], "predator.interaction": 0}, 50),
        **{
            f"near_{preset}": Experiment(
                [{}, *({axis: values} for axis, values in NEAR_TABLE_3.items())],
                200,
                {"preset": preset, "prey": prey},
            )
            for preset, prey in TABLE_3.items()
        },
        "noise_2d": Experiment({"noise": NOISES}, 1500, table_3),
        "noise_2d-zigzag": Experiment({"noise": NOISES}, 1500, {**table_3, **erratic}),
        "noise_3d": Experiment({"noise": NOISES}, 1000, tables[1]),
        "encircling": Experiment({"predator.interaction": [0, 0.7]}, 200, {}, Encircling),
        "caging": Experiment({}, 50, {"dim": 3, "n_predators": 12}, Encircling),
        "panic_2d": Experiment([{**pack, **panic} for pack in packs_2d], 700, erratic),
        "panic_3d": Experiment({"delay": [0, 1], **panic}, 100, erratic_3d),
        "zigzag_2d": Experiment([{**pack, **lengths} for pack in packs_2d], 400, erratic),
        "zigzag_3d": Experiment(
            {"delay": [0, 1], "prey.zigzag_length": LENGTHS_IN_3D}, 150, erratic_3d
        ),
    }
    return {
        name: one._replace(episodes=max(one.episodes, 1000 * full)) for name, one in planned.items()
    }


CHASE = Study(
    paper="Janosov et al. 2017",
    scenario="chase",
    experiments=experiments,
    claims=[*janosov_packs.CLAIMS, *janosov_prediction.CLAIMS, *janosov_zigzag.CLAIMS],
    figures=janosov_figures.FIGURES,
    scaled_down="mostly 50 to 700 episodes a point in place of 1,000; 15 in figure 7.",
    seconds_an_agent_tick=6.7e-8,
)
