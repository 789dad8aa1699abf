"""Janosov, Virágh, Vásárhelyi and Vicsek 2017: group chasing, figures 7 to 13 and Table 3."""

from . import janosov_figures
from .janosov_claims import CLAIMS, HORIZONS, NOISES, SIZES, THRESHOLDS, ZIGZAG_LENGTHS
from .study import Experiment, Study
from .watchers import Encircling

STRENGTHS = (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9, 1)
_UNPREDICTING = {"predator": "pack:prediction=0"}
_FIVE_IN_3D = {"dim": 3, "n_predators": 5}


def experiments(full: bool) -> dict[str, Experiment]:
    """Section 3. The paper's size is 1000 episodes a point."""
    spawns, strengths = {"spawn": ["pack", "random"]}, {"predator.interaction": STRENGTHS}
    horizons, table_3 = {"predator.prediction": HORIZONS}, {"preset": "paper"}
    panic = {"prey.panic_threshold": THRESHOLDS, "delay": [0, 1]}
    lengths = {"prey.zigzag_length": ZIGZAG_LENGTHS, "delay": [0, 1]}
    erratic_2d = {**table_3, "prey": "zigzag"}
    erratic_3d = {**_FIVE_IN_3D, **_UNPREDICTING, "prey": "zigzag"}
    planned = {
        "packs": Experiment(
            {"dim": [2, 3], **spawns, "n_predators": SIZES, **strengths}, 10, _UNPREDICTING
        ),
        "sizes_2d": Experiment({**spawns, "n_predators": SIZES}, 400, _UNPREDICTING),
        "sizes_3d": Experiment({"n_predators": SIZES}, 300, {"dim": 3, **_UNPREDICTING}),
        "interaction_2d": Experiment(strengths, 200, _UNPREDICTING),
        "interaction_3d": Experiment(strengths, 60, {**_FIVE_IN_3D, **_UNPREDICTING}),
        "prediction_2d": Experiment({"predator.interaction": [0.9, 0.6], **horizons}, 400),
        "prediction_3d": Experiment(horizons, 200, _FIVE_IN_3D),
        "delay": Experiment(
            {"delay": [0, 1, 2, 3, 4], "predator.prediction": [0, 2, 4, 6]}, 50, table_3
        ),
        "long_delay": Experiment({"delay": 5, "predator.prediction": [0, 2, 4, 6]}, 400, table_3),
        "table_3_2d": Experiment({}, 200, table_3),
        "table_3_3d": Experiment({}, 200, {"preset": "paper_3d"}),
        "noise": Experiment({"noise": NOISES}, 1000, table_3),
        "encircling": Experiment({"predator.interaction": [0, 0.7]}, 200, {}, Encircling),
        "caging": Experiment({}, 50, {"dim": 3, "n_predators": 12}, Encircling),
        "panic_2d": Experiment(panic, 500, erratic_2d),
        "panic_3d": Experiment(panic, 100, erratic_3d),
        "zigzag_2d": Experiment(lengths, 300, erratic_2d),
        "zigzag_3d": Experiment(lengths, 60, erratic_3d),
    }
    return {name: one._replace(episodes=1000) if full else one for name, one in planned.items()}


CHASE = Study(
    paper="Janosov et al. 2017",
    scenario="chase",
    experiments=experiments,
    claims=CLAIMS,
    figures=janosov_figures.FIGURES,
    scaled_down="50 to 1,000 episodes a point in place of 1,000, and 10 in the maps of figure 7.",
    seconds_an_agent_tick=1.2e-7,
)
