"""The introductory tasks. They never change, so stored opponents are named by version."""

import math
from collections.abc import Mapping
from typing import Any

from .task import Task


def share_of_time_alive(chase: Any, metrics: Mapping[str, float]) -> float:
    """The prey's lifetime over the time limit."""
    return min(metrics["prey_effectiveness"], 1.0)


def order_within_noise(flock: Any, metrics: Mapping[str, float]) -> float:
    """The order, as a share of that of a flock whose every agent knows the course."""
    half = flock.heading_noise / 2
    return min(metrics["order"] * (half / math.sin(half) if half else 1.0), 1.0)


_CHASE = {"spawn": "random", "arena_radius": 100.0, "capture_radius": 2.0, "max_time": 60.0}
_HERD = {"turn_time": 0.5, "quota": 10, "max_time": 25.0}
_FORAGE = {"size": 100.0, "nest_radius": 6.0, "food_spread": 5.0, "max_time": 100.0}
_TRAINING_PREY = ("direct", "zigzag", "selective")
_TEST_PREY = ("direct:commits=false", "zigzag:form=scott,sensing_range=40", "tuned_v0")

V0 = (
    Task(
        "chase-hunt-v0",
        "chase_v0",
        team="predator",
        steps=6_000_000,
        settings={**_CHASE, "prey_speed": (8.0, 11.0), "capture_radius": 1.5, "max_time": 40.0},
        train_opponents=_TRAINING_PREY,
        test_opponents=(*_TEST_PREY, "learned_v0"),
        challenge="Three predators must corner a faster prey of unknown kind and speed.",
    ),
    Task(
        "chase-hunt-3d-v0",
        "chase_v0",
        team="predator",
        steps=6_000_000,
        settings={
            **_CHASE,
            "dim": 3,
            "arena_radius": 80.0,
            "capture_radius": 3.0,
            "max_time": 40.0,
            "prey_speed": (7.0, 9.0),
        },
        train_opponents=_TRAINING_PREY,
        test_opponents=_TEST_PREY,
        challenge="In a ball, the faster prey has one more dimension in which to slip away.",
    ),
    Task(
        "chase-hunt-delay-v0",
        "chase_v0",
        team="predator",
        steps=6_000_000,
        settings={
            **_CHASE,
            "capture_radius": 3.0,
            "prey_speed": (7.0, 9.0),
            "delay": (0.5, 2.0),
            "noise": (0.0, 1.0),
        },
        train_opponents=_TRAINING_PREY,
        test_opponents=(*_TEST_PREY, "learned_v0"),
        challenge="All see each other late and move with noise, by amounts that nobody is told.",
    ),
    Task(
        "chase-search-v0",
        "chase_v0",
        team="predator",
        steps=6_000_000,
        settings={
            **_CHASE,
            "capture_radius": 3.0,
            "prey_speed": (6.0, 8.0),
            "predator_fov": 120.0,
            "n_obstacles": 8,
            "n_rays": 8,
        },
        train_opponents=_TRAINING_PREY,
        test_opponents=_TEST_PREY,
        challenge="A pack with view cones must find its prey among obstacles, and keep it in view.",
    ),
    Task(
        "chase-escape-v0",
        "chase_v0",
        team="prey",
        steps=3_000_000,
        settings={**_CHASE, "n_predators": (4, 7), "prey_speed": (7.0, 9.0)},
        train_opponents=("pursuit", "pack", "selective"),
        test_opponents=("tuned_v0", "learned_v0"),
        outcome=share_of_time_alive,
        challenge="One prey must stay free in a closed arena, among packs of varied size and kind.",
    ),
    Task(
        "herd-hunt-v0",
        "herd_v0",
        team="predator",
        steps=3_000_000,
        settings={**_HERD, "n_predators": 4, "predator_speed": (1.1, 1.3)},
        train_opponents=("stimuli", "selective", "zigzag"),
        test_opponents=("direct", "tuned_v0", "learned_v0"),
        challenge="Predators that turn slowly must share out a herd before it scatters.",
    ),
    Task(
        "herd-escape-v0",
        "herd_v0",
        team="prey",
        steps=3_000_000,
        settings={**_HERD, "n_predators": 3, "predator_speed": (1.6, 2.0), "capture_radius": 0.2},
        train_opponents=(
            "nearest",
            "pack:prediction=0.6,interaction=0",
            "pack:prediction=1.5,interaction=0.2,interaction_range=3",
            "pack:prediction=3,interaction=0.1,interaction_range=8",
        ),
        test_opponents=(
            "pack:prediction=1,interaction=0.4,interaction_range=6",
            "pack:prediction=2,interaction=0",
            "pack:prediction=4,interaction=0.6,interaction_range=4",
        ),
        challenge="The predators are faster, so straight flight fails and a dodge must be timed.",
    ),
    Task(
        "forage-hunt-v0",
        "forage_v0",
        team="predator",
        steps=4_000_000,
        settings={**_FORAGE, "predator_speed": (2.7, 3.1), "capture_radius": 0.7},
        train_opponents=("forager", "forager:fear=3"),
        test_opponents=("tuned_v0", "learned_v0"),
        challenge="Predators must cut foragers off from their nest before the food is home.",
    ),
    Task(
        "forage-gather-v0",
        "forage_v0",
        team="prey",
        steps=6_000_000,
        settings={**_FORAGE, "n_predators": 2, "predator_speed": (2.4, 2.8)},
        train_opponents=("assigned", "pack"),
        test_opponents=("tuned_v0", "learned_v0"),
        challenge="Only food that reaches the nest counts, so foragers must leave its safety.",
    ),
    Task(
        "vicsek-align-v0",
        "vicsek_v0",
        team="agent",
        steps=2_000_000,
        settings={
            "size": 8.0,
            "sight": 2.0,
            "speed": 0.15,
            "max_time": 40.0,
            "seen_mates": 6,
            "n_leaders": 3,
            "heading_noise": (1.0, 2.0),
        },
        episodes=400,
        outcome=order_within_noise,
        rule="vicsek:noise=0",
        challenge="A noisy flock must take up a course that only three unmarked agents know.",
    ),
    Task(
        "selective-flock-v0",
        "selective_v0",
        team="agent",
        steps=2_000_000,
        settings={
            "n_agents": 32,
            "size": 24.0,
            "dt": 0.02,
            "action_repeat": 10,
            "max_time": 12.0,
            "max_force": 3.0,
            "seen_mates": 6,
            "collision_penalty": 0.0,
            "n_leaders": 3,
            "noise": (0.1, 0.4),
        },
        episodes=400,
        challenge="Noisy agents that can only turn must find and follow three unmarked leaders.",
    ),
)
