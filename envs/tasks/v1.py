"""The tasks that each need a skill. A released task never changes."""

from ..kinds import each
from .task import Task


def _league(*numbers: int) -> tuple[str, ...]:
    return tuple(f"league{number}_v1" for number in numbers)


# A league's main players, 1, 4, 7 and so on, descend from one another, so none is in a test.
# The others began from fresh weights, and are shared out between the two sides.
_TRAINING_PREY = ("direct", "zigzag", "simple1_v1", *_league(1, 2, 4, 6))
_TEST_PREY = ("selective", "learned_v2")

_PACK = {
    "spawn": "random",
    "arena_radius": 70.0,
    "capture_radius": 1.5,
    "max_time": 30.0,
    "limited_rules": "predator",
}

V1 = (
    Task(
        "chase-hunt-v1",
        "chase_v0",
        team="predator",
        steps=3_000_000,
        settings={**_PACK, "n_predators": 2, "capture_radius": 2.0},
        # The prey from 19 on were trained against every pack of the league.
        train_opponents=(
            *_TRAINING_PREY,
            *_league(8, 12, 14, 16, 18, 19, 20, 21, 22, 29, 30, 31, 32),
        ),
        test_opponents=(*_TEST_PREY, *_league(23, 24, 25, 26, 27, 28)),
        challenge="Two predators must corner a faster prey that has learned to escape packs.",
        needs="mates",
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
)
