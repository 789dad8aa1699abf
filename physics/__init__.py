"""The compiled core. These names are what a rule or a scenario of your own is written with."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec
from swarmchase.jit.structs import Span
from swarmchase.utils.errors import InputError

from .bodies import drift
from .parameters import LENGTH, SPEED, TIME, param
from .rng import normal, point_in_ball, random_direction, uniform
from .search.scalar import mates, nearest, opponents
from .sensing import note, note_vector
from .vectors import dot, left_of, norm, unit, zero
from .world import PREDATORS, PREY, Agent, Pen, World, elapsed, members

__all__ = [
    "LENGTH",
    "PREDATORS",
    "PREY",
    "SPEED",
    "TIME",
    "Agent",
    "InputError",
    "Pen",
    "Span",
    "Vec",
    "World",
    "dot",
    "drift",
    "elapsed",
    "kernel",
    "left_of",
    "mates",
    "members",
    "nearest",
    "norm",
    "normal",
    "note",
    "note_vector",
    "opponents",
    "param",
    "point_in_ball",
    "random_direction",
    "uniform",
    "unit",
    "zero",
]
