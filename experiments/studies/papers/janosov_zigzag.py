"""What Janosov et al. 2017 say of the erratic escaper."""

from typing import Any

from ..claims import NEVER, POSITIVE, Band, Check, Claim, Measure, below
from ..measures import Mean, gain, greatest, least, paired
from .janosov_measures import LENGTHS_IN_3D, THRESHOLDS, ZIGZAG_LENGTHS, caught, survival

_DELAYS = (0, 1)


def _zigzag_gain(dim: int, threshold: float = 0.3, over: float = 1, **at: Any) -> Measure:
    return paired(*(survival(f"panic_{dim}d", panic_threshold=x, **at) for x in (threshold, over)))


def _length_gain(length: float, over: float, dim: int = 2, **at: Any) -> Measure:
    return paired(*(survival(f"zigzag_{dim}d", zigzag_length=x, **at) for x in (length, over)))


CLAIMS = [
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
            for delay in _DELAYS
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
            for delay in _DELAYS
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
        "the panic threshold has an optimum, in all four cases",
        [
            Check(
                f"best lead of an inner threshold over both 0 and 1, {dim}D, delay {delay} s",
                greatest(
                    least(_zigzag_gain(dim, inner, end, delay=delay) for end in (0, 1))
                    for inner in THRESHOLDS[1:-1]
                ),
                POSITIVE,
            )
            for dim in (2, 3)
            for delay in _DELAYS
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
        "in 2D a zigzag length of 20 m is a universal optimum",
        [
            Check(
                f"its least lead over the other lengths, delay {delay} s",
                least(_length_gain(20, x, delay=delay) for x in ZIGZAG_LENGTHS if x != 20),
                POSITIVE,
            )
            for delay in _DELAYS
        ],
    ),
    Claim(
        "safe_in_3d",
        "figure 13",
        "in 3D the chasers cannot catch an escaper whose zigzag length is above 20 m",
        [
            Check(
                f"capture rate, delay {delay} s",
                Mean(
                    "zigzag_3d",
                    "capture_rate",
                    lambda at: at["prey.zigzag_length"] > 20,
                    delay=delay,
                ),
                NEVER,
            )
            for delay in _DELAYS
        ],
    ),
    Claim(
        "saturation",
        "figure 13",
        "in 3D its effectiveness saturates where that length reaches the sensing range, and it "
        "gets away without zigzags",
        [
            Check(
                "best gain in its effectiveness from another length than 80 m",
                greatest(_length_gain(x, 80, 3) for x in LENGTHS_IN_3D if x != 80),
                Band(high=0.05),
            ),
            Check("capture rate at 80 m", caught("zigzag_3d", zigzag_length=80), below(0.5)),
        ],
    ),
]
