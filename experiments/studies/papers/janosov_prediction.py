"""What Janosov et al. 2017 say of prediction, delay and noise."""

from collections.abc import Callable

from swarmchase.envs import make_scenario

from ..claims import MOSTLY, NEVER, POSITIVE, STEADY, Band, Check, Claim, Measure, above, below
from ..measures import Mean, gain, greatest, least, ratio
from .janosov_measures import (
    HORIZONS,
    NEAR_TABLE_3,
    NOISES,
    RESCALING,
    TABLE_3,
    across_ranges,
    caught,
    effect,
    survival,
)


def _predicting(horizon: float, strength: float = 0.9) -> Mean:
    return effect("prediction_2d", prediction=horizon, interaction=strength)


def _table_3(preset: str, dim: int, fitted: str) -> Claim:
    rate = caught("table_3", preset=preset, prey=TABLE_3[preset])
    check = Check(f"capture rate, against `{TABLE_3[preset]}`", rate, MOSTLY)
    paper = f"the {dim}D pack succeeds under a delay of 1 s"
    return across_ranges(Claim(f"table_3_{dim}d", "Table 3", paper, [check], fitted))


def _pack_of(preset: str) -> dict[str, float]:
    """Table 3's own values on the axes of `NEAR_TABLE_3`."""
    task = make_scenario("chase", preset=preset)
    pack = {f"predator.{name}": value for name, value in task.fit("pack", "predator")}
    values = {**dict(task), **pack}
    return {axis: values[axis] for axis in NEAR_TABLE_3}


def _best_rival(preset: str, axis: str) -> Measure:
    """The best effectiveness with another value of one parameter, over that of Table 3."""
    sweep, table = f"near_{preset}", _pack_of(preset)
    rivals = (effect(sweep, **{**table, axis: value}) for value in NEAR_TABLE_3[axis])
    return ratio(greatest(rivals), effect(sweep, **table))


def _steady(metric: Callable[..., Mean], sweep: str, tolerance: float) -> list[Check]:
    ratios = [ratio(metric(sweep, noise=noise), metric(sweep, noise=0)) for noise in NOISES[1:]]
    return [
        Check("least effectiveness over that without noise", least(ratios), Band(1 - tolerance)),
        Check("greatest", greatest(ratios), Band(high=1 + tolerance)),
    ]


CLAIMS = [
    Claim(
        "short_prediction",
        "figure 9",
        "a tuned pack gains a little from predicting 0.38 s",
        [
            Check(
                "effectiveness over that without",
                ratio(_predicting(0.38), _predicting(0)),
                above(1),
            )
        ],
    ),
    Claim(
        "long_prediction",
        "figure 9",
        "long prediction slows a tuned pack",
        [
            Check(
                "effectiveness at 6 s over that without",
                ratio(_predicting(6), _predicting(0)),
                below(1),
            )
        ],
    ),
    Claim(
        "untuned_pack",
        "figure 9",
        "prediction lifts an untuned pack to near the tuned one",
        [
            Check(
                "best effectiveness at interaction 0.6 over the tuned pack's",
                ratio(greatest(_predicting(horizon, 0.6) for horizon in HORIZONS), _predicting(0)),
                above(1 / 1.5),
            )
        ],
    ),
    Claim(
        "prediction_in_3d",
        "figure 9",
        "in 3D prediction helps even a tuned pack",
        [
            Check(
                "best gain in effectiveness of five chasers",
                greatest(
                    gain(
                        effect("prediction_3d", prediction=horizon),
                        effect("prediction_3d", prediction=0),
                    )
                    for horizon in HORIZONS[1:]
                ),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "long_delay",
        "figure 10",
        "a delay of 5 s defeats a pack that hardly predicts",
        [Check("capture rate", caught("long_delay", prediction=0), NEVER)],
    ),
    Claim(
        "delay_made_up",
        "figure 10",
        "long prediction makes up for that delay",
        [Check("capture rate, predicting 6 s", caught("long_delay", prediction=6), MOSTLY)],
    ),
    _table_3("paper", 2, RESCALING).with_control("no interaction between the chasers"),
    _table_3("paper_3d", 3, "The escaper and its zigzag length of 10 m were chosen for it."),
    *(
        Claim(
            f"optimal_in_{dim}d",
            "Table 3",
            f"the {dim}D pack is optimal under that delay",
            [
                Check(
                    f"best effectiveness with another `{axis.rpartition('.')[2]}`, over its own",
                    _best_rival(preset, axis),
                    Band(high=STEADY.high),
                )
                for axis in NEAR_TABLE_3
            ],
        )
        for dim, preset in enumerate(TABLE_3, 2)
    ),
    Claim(
        "noise",
        "section 3.1.3",
        "in 2D effectiveness is steady under noise up to 2, with a standard deviation of 2%",
        _steady(effect, "noise_2d", 3 * 0.02),
    ).also("against `zigzag`", "zigzag"),
    Claim(
        "noise_in_3d",
        "section 3.1.3",
        "in 3D it is too, with one of 2.4%",
        _steady(effect, "noise_3d", 3 * 0.024),
    ),
    Claim(
        "escaper_and_noise",
        "section 4",
        "the zigzagging escaper is robust against noise",
        _steady(survival, "noise_2d-zigzag", STEADY.high - 1),
    ),
]
