"""The tasks that each need a skill. A released task never changes."""

from collections.abc import Mapping
from typing import Any

from ..kinds import each
from .task import Task


def quota_reached(herd: Any, metrics: Mapping[str, float]) -> float:
    """1 if the pack has caught its quota, and 0 if not."""
    return metrics["capture_rate"]


def _league(*numbers: int) -> tuple[str, ...]:
    return tuple(f"league{number}_v1" for number in numbers)


# A league's main players, 1, 4, 7 and so on, descend from one another, so they all stay in
# training. The others began from fresh weights, and are shared out between the two sides.
_SCRIPTED_PREY = ("direct", "zigzag", "simple1_v1")
_TRAINING_PREY = (*_SCRIPTED_PREY, *_league(1, 2, 4, 6, 7, 8, 10, 12, 13, 14, 16, 18))
_TEST_PREY = ("selective", "learned_v2", *_league(3, 5, 9, 11, 15, 17))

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
        # The prey from 19 on have met every pack. The main players 7, 10 and 13 make room for them.
        train_opponents=(
            *_SCRIPTED_PREY,
            *_league(1, 2, 4, 6, 8, 12, 14, 16, 18, 19, 20, 21, 22, 29, 30, 31, 32),
        ),
        test_opponents=("selective", "learned_v2", *_league(23, 24, 25, 26, 27, 28)),
        challenge="Two predators must corner a faster prey that has learned to escape packs.",
        needs="mates",
    ),
    Task(
        "chase-signal-v1",
        "chase_v0",
        team="predator",
        steps=4_000_000,
        settings={
            **_PACK,
            "max_time": 20.0,
            "predator_speed": each(2, 7.5, 7.5),
            "predator_sight": each(200, 12, 12),
            "message_size": 2,
            "message_content": "vectors",
            "message_noise": 0.2,
        },
        train_opponents=_TRAINING_PREY,
        test_opponents=_TEST_PREY,
        challenge="A slow scout that sees far must guide two nearsighted hunters by noisy calls.",
        needs="messages",
    ),
    Task(
        "chase-roles-v1",
        "chase_v0",
        team="predator",
        steps=3_000_000,
        settings={**_PACK, "capture_radius": each(3.0, 0.1, 0.1)},
        train_opponents=_TRAINING_PREY,
        test_opponents=_TEST_PREY,
        challenge="Only one predator has any reach, so the other two must drive the prey to it.",
        needs="kinds",
    ),
    Task(
        "herd-hunt-v1",
        "herd_v0",
        team="predator",
        steps=2_000_000,
        settings={
            "spawn": "pack",
            "n_predators": 4,
            "n_prey": 6,
            "quota": 4,
            "max_time": 20.0,
            "capture_radius": 0.15,
            "predator_speed": each(1.4, 1.4, 1.8, 1.8),
            "turn_time": each(*[0.8] * 4, *[0.25] * 6),
            "limited_rules": "predator",
        },
        train_opponents=("stimuli", *_league(1, 2, 4, 6, 7, 8, 10, 12)),
        test_opponents=("direct", "simple1_v1", *_league(3, 5, 9, 11)),
        outcome=quota_reached,
        challenge="Four clumsy predators arrive together, and must catch four of six that dodge.",
        needs="mates",
    ),
)
