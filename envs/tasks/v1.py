"""The tasks that each need a skill. A released task never changes."""

from ..kinds import each
from .task import Task


def _league(*numbers: int) -> tuple[str, ...]:
    return tuple(f"league{number}_v1" for number in numbers)


# A league's main players, 1, 4, 7 and so on, descend from one another, so none is in a test.
# The others began from fresh weights, and are shared out between the two sides.
_TRAINING_PREY = ("direct", "zigzag", "simple1_v1", *_league(1, 2, 4, 6))
_TEST_PREY = ("selective", "learned_v2")
# The prey from 19 on were trained against every pack of the league.
_LATER_TRAINING_PREY = (
    *_TRAINING_PREY,
    *_league(8, 12, 14, 16, 18, 19, 20, 21, 22, 29, 30, 31, 32),
)
_LATER_TEST_PREY = (*_TEST_PREY, *_league(23, 24, 25, 26, 27, 28))

_PACK = {
    "spawn": "random",
    "arena_radius": 70.0,
    "capture_radius": 1.5,
    "max_time": 30.0,
    "limited_rules": "predator",
}
_PAIR = {**_PACK, "n_predators": 2, "capture_radius": 2.0}

V1 = (
    Task(
        "chase-hunt-v1",
        "chase_v0",
        team="predator",
        steps=3_000_000,
        settings=_PAIR,
        train_opponents=_LATER_TRAINING_PREY,
        test_opponents=_LATER_TEST_PREY,
        challenge="Two predators must corner a faster prey that has learned to escape packs.",
        needs="mates",
    ),
    Task(
        "chase-search-v1",
        "chase_v0",
        team="predator",
        steps=3_000_000,
        # Without noise, a predator could store where the prey is in the digits of its own speed.
        settings={**_PAIR, "capture_radius": 5.0, "hiding_time": 2.0, "noise": 0.1},
        train_opponents=_LATER_TRAINING_PREY,
        # The prey 24 and 26 act too much like some in training.
        test_opponents=(*_TEST_PREY, *_league(23, 25, 27, 28)),
        challenge="The prey shows itself in one step of five, so a pair must hunt it from memory.",
        needs="memory",
    ),
    Task(
        "chase-roles-v1",
        "chase_v0",
        team="predator",
        steps=3_000_000,
        settings={**_PACK, "capture_radius": each(3.0, 0.1, 0.1)},
        train_opponents=(*_TRAINING_PREY, *_league(7, 8, 10, 12, 13, 14, 16, 18)),
        test_opponents=(*_TEST_PREY, *_league(3, 5, 9, 11, 15, 17)),
        challenge="Only one predator has any reach, so the other two must drive the prey to it.",
        needs="kinds",
    ),
    Task(
        "chase-herd-v1",
        "chase_v0",
        team="predator",
        steps=6_000_000,
        settings={**_PAIR, "n_predators": 4, "n_prey": 3, "max_time": 55.0},
        train_opponents=_LATER_TRAINING_PREY,
        test_opponents=_LATER_TEST_PREY,
        challenge="Four predators must share out three faster prey, and catch them all in time.",
        needs="mates",
    ),
)
