"""The compiled core. These names are what a rule or a scenario of your own is written with."""

from .bodies import drift
from .compiler import kernel
from .errors import InputError
from .frames import note, note_vector
from .neighbours import mates, nearest, opponents
from .parameters import LENGTH, SPEED, TIME, param
from .simd import Vec
from .streams import normal, point_in_ball, random_direction, uniform
from .structs import Span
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
