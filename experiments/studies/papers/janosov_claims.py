"""What Janosov et al. 2017 say of packs, prediction, delay, noise and zigzags."""

from collections.abc import Callable
from typing import Any

from ..claims import MOSTLY, NEVER, POSITIVE, RARELY, Band, Check, Claim, Measure, above, below
from ..measures import Mean, gain, greatest, least, paired, ratio

SIZES = range(1, 9)
HORIZONS = (0, 0.2, 0.38, 0.6, 1, 2, 4, 6)
NOISES = (0, 0.2, 0.5, 1, 1.5, 2)
THRESHOLDS = (0, 0.15, 0.3, 0.45, 0.6, 0.8, 1)  # at 1 the escaper never zigzags
ZIGZAG_LENGTHS = (5, 10, 20, 30, 40, 60, 80)
CLOSE_ZIGZAG = "zigzag:zigzag_length=10"  # fitted: by figure 13, 3D packs fail above 20 m


def _metric(name: str) -> Callable[..., Mean]:
    return lambda sweep, **at: Mean(sweep, name, **at)


caught = _metric("capture_rate")
effect = _metric("predator_effectiveness")
survival = _metric("prey_effectiveness")


def _pack(size: int, dim: int = 2, spawn: str = "pack") -> Mean:
    return effect(f"sizes_{dim}d", n_predators=size, **({"spawn": spawn} if dim == 2 else {}))


def _lead_of(size: int, dim: int) -> Measure:
    return least(gain(_pack(size, dim), _pack(n, dim)) for n in SIZES if n != size)


def _predicting(horizon: float, strength: float = 0.9) -> Mean:
    return effect("prediction_2d", prediction=horizon, interaction=strength)


def _zigzag_gain(dim: int, threshold: float = 0.3, over: float = 1, **at: Any) -> Measure:
    return paired(*(survival(f"panic_{dim}d", panic_threshold=x, **at) for x in (threshold, over)))


def _length_gain(length: float, over: float, dim: int = 2) -> Measure:
    return paired(*(survival(f"zigzag_{dim}d", zigzag_length=x) for x in (length, over)))


_PACKS = [
    Claim(
        "too_few",
        "section 3.1.1",
        "one or two chasers never catch the faster prey",
        [
            Check(f"capture rate of {n}", caught("sizes_2d", n_predators=n, spawn="pack"), NEVER)
            for n in (1, 2)
        ],
    ),
    Claim(
        "three_in_2d",
        "figure 8a",
        "three is the most effective pack in 2D",
        [Check("its least lead in effectiveness over packs of 1 to 8", _lead_of(3, 2), POSITIVE)],
    ),
    Claim(
        "odd_packs",
        "section 3.1.1",
        "odd packs beat even ones",
        [
            Check(
                "least lead of 3 and 5 over their even neighbours",
                least(gain(_pack(odd), _pack(odd + step)) for odd in (3, 5) for step in (-1, 1)),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "large_packs",
        "section 3.1.1",
        "effectiveness falls monotonically above six chasers",
        [
            Check(
                "lesser fall, 6 to 7 or 7 to 8",
                least(gain(_pack(n), _pack(n + 1)) for n in (6, 7)),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "either_spawn",
        "figure 7",
        "the best effectiveness is much the same from a random start",
        [
            Check(
                "best from a random start over best from a pack",
                ratio(
                    *(greatest(_pack(n, 2, spawn) for n in SIZES) for spawn in ("random", "pack"))
                ),
                Band(1 / 1.5, 1.5),
            )
        ],
    ),
    Claim(
        "harder_in_3d",
        "figure 8",
        "chasing is much harder in 3D",
        [
            Check(
                "best effectiveness in 3D over best in 2D",
                ratio(*(greatest(_pack(n, dim) for n in SIZES) for dim in (3, 2))),
                below(0.5),
            )
        ],
    ),
    Claim(
        "five_in_3d",
        "figure 8a",
        "five is the most effective pack in 3D",
        [Check("its least lead in effectiveness over packs of 1 to 8", _lead_of(5, 3), POSITIVE)],
    ),
    Claim(
        "strong_interaction",
        "figure 8b",
        "success needs strong interaction",
        [
            Check("capture rate at 0", caught("interaction_2d", interaction=0), NEVER),
            Check("at 0.4", caught("interaction_2d", interaction=0.4), RARELY),
            Check("at 0.9", caught("interaction_2d", interaction=0.9), MOSTLY),
        ],
    ),
    Claim(
        "breakdown",
        "figure 8b",
        "success breaks down at an interaction of 1",
        [Check("capture rate", caught("interaction_2d", interaction=1), NEVER)],
    ),
    Claim(
        "encircling",
        "figure 11",
        "a moderately efficient pack comes to encircle its prey",
        [
            Check(
                "share of episodes, at interaction 0.7",
                Mean("encircling", "encircled", interaction=0.7),
                above(NEVER.high),
            ),
            Check("without interaction", Mean("encircling", "encircled", interaction=0), NEVER),
        ],
    ),
    Claim(
        "caging",
        "section 3.1.4",
        "many more chasers cage the prey in 3D",
        [Check("share of episodes, with 12", Mean("caging", "encircled"), above(NEVER.high))],
    ),
]

_PREDICTION = [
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
    *(
        Claim(
            f"table_3_{dim}d",
            "Table 3",
            f"the {dim}D pack succeeds under a delay of 1 s",
            [
                Check(
                    "capture rate, at a zigzag length of 10 m (fitted)",
                    caught("table_3", preset=preset, prey=CLOSE_ZIGZAG),
                    MOSTLY,
                )
            ],
        )
        for dim, preset in ((2, "paper"), (3, "paper_3d"))
    ),
    Claim(
        "noise",
        "section 3.1.3",
        "effectiveness is steady under noise up to 2, to about 2%",
        [
            Check(
                f"{name} effectiveness over that without noise, against `zigzag`",
                pick(
                    ratio(effect("noise", noise=noise), effect("noise", noise=0))
                    for noise in NOISES[1:]
                ),
                band,
            )
            for name, pick, band in (
                ("least", least, Band(0.9)),
                ("greatest", greatest, Band(high=1.1)),
            )
        ],
    ),
]

_ZIGZAG = [
    Claim(
        "zigzag_helps",
        "figure 12",
        "zigzagging helps the escaper in 2D",
        [
            Check(
                f"gain in its effectiveness, delay {delay} s",
                _zigzag_gain(2, delay=delay),
                POSITIVE,
            )
            for delay in (0, 1)
        ],
    ),
    Claim(
        "zigzag_helps_in_3d",
        "figure 12",
        "it helps in 3D too",
        [
            Check(
                f"gain in its effectiveness, delay {delay} s",
                _zigzag_gain(3, delay=delay),
                POSITIVE,
            )
            for delay in (0, 1)
        ],
    ),
    Claim(
        "zigzag_and_delay",
        "section 4",
        "it helps most when there is delay",
        [
            Check(
                "gain with delay less gain without",
                gain(_zigzag_gain(2, delay=1), _zigzag_gain(2, delay=0)),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "best_threshold",
        "figure 12",
        "the panic threshold has an optimum",
        [
            Check(
                "best lead of an inner threshold over both 0 and 1, in 2D",
                greatest(
                    least(_zigzag_gain(2, inner, end) for end in (0, 1))
                    for inner in THRESHOLDS[1:-1]
                ),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "not_too_close",
        "figure 13",
        "zigzagging too close to the chasers does harm",
        [
            Check(
                f"gain from a zigzag length of 20 m over 5 m, {dim}D",
                _length_gain(20, 5, dim),
                POSITIVE,
            )
            for dim in (2, 3)
        ],
    ),
    Claim(
        "best_length",
        "figure 13",
        "the best zigzag length in 2D is near 20 m",
        [
            Check(
                "lead of the better of 20 and 30 m over all other lengths",
                greatest(
                    least(_length_gain(near, far) for far in ZIGZAG_LENGTHS if far not in (20, 30))
                    for near in (20, 30)
                ),
                POSITIVE,
            )
        ],
    ),
    Claim(
        "safe_in_3d",
        "figure 13",
        "in 3D a zigzag length above 20 m keeps the escaper safe",
        [
            Check(
                "capture rate",
                Mean("zigzag_3d", "capture_rate", lambda at: at["prey.zigzag_length"] > 20),
                NEVER,
            )
        ],
    ),
]

CLAIMS = [*_PACKS, *_PREDICTION, *_ZIGZAG]
