"""What Janosov et al. 2017 say of the size of a pack and of its interaction."""

from functools import reduce

from ..claims import MOSTLY, NEVER, POSITIVE, RARELY, Check, Claim, Measure, about, above, below
from ..measures import Mean, gain, greatest, least, ratio
from .janosov_measures import DECISION_INTERVALS, RESCALING, SIZES, across_ranges, caught, effect

_ESCAPER = "The sensing range of 80 m, and an escaper that holds its slips, were chosen for these."


def _pack(size: int, dim: int = 2, spawn: str = "pack") -> Mean:
    return effect(f"sizes_{dim}d", n_predators=size, **({"spawn": spawn} if dim == 2 else {}))


def _best(dim: int = 2, spawn: str = "pack") -> Measure:
    return greatest(_pack(n, dim, spawn) for n in SIZES)


def _leads(size: int, dim: int) -> Check:
    lead = least(gain(_pack(size, dim), _pack(n, dim)) for n in SIZES if n != size)
    return Check("its least lead in effectiveness over packs of 1 to 8", lead, POSITIVE)


def _held(claim: Claim, interval: float) -> Claim:
    setting = f"commands held for {interval:g} s"
    return claim.also(setting, "held", **{"prey.decision_interval": interval})


_TOO_FEW = Claim(
    "too_few",
    "section 3.1.1",
    "one or two chasers never catch the faster prey",
    [
        Check(f"capture rate of {n}", caught("sizes_2d", n_predators=n, spawn="pack"), NEVER)
        for n in (1, 2)
    ],
    fitted=_ESCAPER,
)
_LARGE_PACKS = Claim(
    "large_packs",
    "section 3.1.1",
    "effectiveness falls monotonically above six chasers",
    [Check(f"fall from {n} to {n + 1}", gain(_pack(n), _pack(n + 1)), POSITIVE) for n in (6, 7)],
)
_BY_RANGE = [
    _TOO_FEW.with_control("an escaper of 5 m/s, slower than the chasers"),
    Claim(
        "three_in_2d",
        "figure 8a",
        "three is the most effective pack in 2D",
        [_leads(3, 2)],
        fitted=RESCALING,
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
    reduce(_held, DECISION_INTERVALS, _LARGE_PACKS),
    Claim(
        "harder_in_3d",
        "figure 8",
        "chasing is much harder in 3D",
        [Check("best effectiveness in 3D over best in 2D", ratio(_best(3), _best(2)), below(0.5))],
        fitted=_ESCAPER,
    ),
    Claim(
        "five_in_3d",
        "figure 8a",
        "five is the most effective pack in 3D",
        [_leads(5, 3)],
        fitted=_ESCAPER,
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
        fitted=RESCALING,
    ),
    Claim(
        "breakdown",
        "figure 8b",
        "success breaks down at an interaction of 1",
        [Check("capture rate", caught("interaction_2d", interaction=1), NEVER)],
    ),
]

CLAIMS = [
    *map(across_ranges, _BY_RANGE),
    Claim(
        "either_spawn",
        "figure 7",
        "the best effectiveness is much the same from a random start",
        [
            Check(
                "best from a random start over best from a pack",
                ratio(_best(spawn="random"), _best()),
                about(1),
            )
        ],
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
