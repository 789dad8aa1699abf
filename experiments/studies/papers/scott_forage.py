"""Scott 2024, section 4: foraging under threat."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ...sweeps.plots import draw_heat_map, draw_lines
from ...sweeps.results import Sweep
from ..claims import ALMOST_ALWAYS, HALF, NEVER, Band, Check, Claim, Results
from ..drawing import PREDATOR, PREY
from ..measures import Mean, estimate_of, exceeds
from ..study import Experiment, Study
from .scott_chase import TEAMS

if TYPE_CHECKING:
    from matplotlib.figure import Figure


RATIOS = (1, 1.02, 1.04, 1.062, 1.075, 1.1, 1.133, 3.5 / 3, 4 / 3)
_PREY_SPEED = 3.0
_FIT = "The values that Scott leaves open were fitted to these capture rates."


def experiments(full: bool) -> dict[str, Experiment]:
    """Figure 7. Scott does not say how many runs he made."""
    speeds, table_2 = [_PREY_SPEED * ratio for ratio in RATIOS], {"preset": "paper"}
    fearless = {**table_2, "prey": "forager:fear=0"}
    return {
        "teams": Experiment(TEAMS, 2000 if full else 300, table_2),
        "speeds": Experiment({"predator_speed": speeds}, 2000, table_2),
        "speeds-control": Experiment({"predator_speed": _PREY_SPEED}, 200, fearless),
    }


def _time_of(part: Sweep, outcome: str) -> np.ndarray:
    return part.column("duration")[part.column(outcome) == 1]


_extinction_time = partial(_time_of, outcome="capture_rate")
_delivery_time = partial(_time_of, outcome="delivery_rate")


def _at_ratio(speed_ratio: float, quantity: Any = "capture_rate") -> Mean:
    return Mean("speeds", quantity, predator_speed=_PREY_SPEED * speed_ratio)


def _extinction(n_predators: int, n_prey: int) -> Mean:
    return Mean("teams", _extinction_time, n_predators=n_predators, n_prey=n_prey)


def _figure(figure: "Figure", results: Results) -> None:
    figure.set_size_inches(9.6, 4.6)
    figure.suptitle("Figure 7")
    axes = figure.subplot_mosaic("ab;ac", width_ratios=[3, 2])
    extinction = partial(estimate_of, quantity=_extinction_time)
    figure.colorbar(draw_heat_map(axes["a"], results["teams"], extinction, "n_predators", "n_prey"))
    axes["a"].set_title("time to extinction, at a predator speed of 3.5")
    draw_lines(axes["b"], results["speeds"], "capture_rate", "predator_speed")
    axes["b"].set_title("3 predators, and 5 prey of speed 3")
    for label, times, colour in (
        ("prey win", _delivery_time, PREY),
        ("predators win", _extinction_time, PREDATOR),
    ):
        measure = partial(estimate_of, quantity=times)
        draw_lines(
            axes["c"], results["speeds"], measure, "predator_speed", label=label, color=colour
        )
    axes["c"].set(ylabel="duration", ylim=(0, 600))
    axes["c"].legend()


FORAGE = Study(
    paper="Scott 2024, section 4",
    scenario="forage",
    experiments=experiments,
    claims=[
        Claim(
            "equal_speed",
            "figure 7b",
            "at equal speed the predators never win",
            [Check("capture rate", _at_ratio(1), NEVER)],
            fitted=_FIT,
        ).with_control("prey that do not flee"),
        Claim(
            "onset",
            "figure 7b",
            "they begin to win at a speed ratio of 1.062",
            [
                Check("capture rate at 1.04", _at_ratio(1.04), NEVER),
                Check("at 1.062", _at_ratio(1.062), Band(0, 0.5, strict=True)),
            ],
            fitted=_FIT,
        ),
        Claim(
            "crossover",
            "figure 7b",
            "they win half at 1.075",
            [Check("capture rate", _at_ratio(1.075), HALF)],
            fitted=_FIT,
        ),
        Claim(
            "fast",
            "section 4.3",
            "they almost always win at 3.5/3",
            [Check("capture rate", _at_ratio(3.5 / 3), ALMOST_ALWAYS)],
            fitted=_FIT,
        ),
        Claim(
            "sooner_with_speed",
            "figure 7b",
            "they win sooner with more speed",
            [
                exceeds(
                    "time to extinction at 1.075 less at 4/3",
                    _at_ratio(1.075, _extinction_time),
                    _at_ratio(4 / 3, _extinction_time),
                )
            ],
        ),
        Claim(
            "prey_slowed",
            "figure 7b",
            "the prey's wins take longer as the predators speed up",
            [
                exceeds(
                    "time to deliver at 1.062 less at 1",
                    _at_ratio(1.062, _delivery_time),
                    _at_ratio(1, _delivery_time),
                )
            ],
        ),
        Claim(
            "more_predators",
            "figure 7a",
            "extinction comes sooner with more predators",
            [
                exceeds(
                    "its time with 2 less with 5, for 5 prey", _extinction(2, 5), _extinction(5, 5)
                )
            ],
        ),
        Claim(
            "more_prey",
            "figure 7a",
            "it comes later with more prey",
            [
                exceeds(
                    "its time with 5 less with 1, for 3 predators",
                    _extinction(3, 5),
                    _extinction(3, 1),
                )
            ],
        ),
        Claim(
            "more_of_both",
            "section 4.3",
            "with few predators, adding one to both teams hastens it",
            [
                exceeds(
                    "its time for 1 against 3, less for 2 against 4",
                    _extinction(1, 3),
                    _extinction(2, 4),
                )
            ],
        ),
        Claim(
            "outnumbered_prey",
            "section 4.3",
            "where predators outnumber prey, adding to both delays it",
            [
                exceeds(
                    "its time for 5 against 4, less for 2 against 1",
                    _extinction(5, 4),
                    _extinction(2, 1),
                )
            ],
        ),
        Claim(
            "one_predator",
            "figure 7a",
            "one predator never beats five prey",
            [
                Check(
                    "capture rate",
                    Mean("teams", "capture_rate", n_predators=1, n_prey=5),
                    NEVER,
                )
            ],
            fitted=_FIT,
        ),
    ],
    figures={"outcomes": _figure},
    scaled_down="300 episodes for each pair of team sizes, in place of 2,000.",
    seconds_an_agent_tick=8.3e-9,
)
