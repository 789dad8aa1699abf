"""The compiled core. These names are what a rule or a scenario of your own is written with.

`OPEN`, `DISC`, `BOX` and `TORUS` are the kinds of arena, and `PREDATORS` and `PREY` number the
teams. `LENGTH`, `TIME` and `SPEED` are units for `param`. These arguments recur:

Args:
    world: The `World` that a rule or a hook was given.
    me: The `Agent` that acts, or for which a hook runs.
    prey: An `Agent` of the prey's team.
    scenario: The `self` of a scenario's hook.
    pen: The `Pen` that the hook `sense` was given.
    owner: The agent, or `world.episode`, from whose random stream the draw comes.
    vector: A `Vec`, in the world's axes.
    position: A point in the arena, as a `Vec`.
    dim: The number of dimensions, which is `world.dim`.
    radius: The greatest distance, in the scenario's unit of length.
"""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Span
from swarmchase.jit.simd import Vec
from swarmchase.utils.errors import InputError

from .arenas import confine, nearest_wall, offset_to, point_in_arena, slide_along_box, soft_wall
from .bodies import accelerate_towards, add_noise, collision_avoidance, desired_velocity, drift
from .captures import capture, is_in_reach, is_reached
from .declared_state import agent_state, episode_state
from .messages import hear, say, speakers
from .parameters import LENGTH, SPEED, TIME, param
from .rng import normal, point_in_ball, random_direction, uniform
from .search.scalar import mates, nearest, nearest_opponents, opponents
from .sensing import note, note_vector
from .traits import sight_of
from .vectors import dot, left_of, norm, unit, zero
from .visibility import is_visible
from .world import BOX, DISC, OPEN, PREDATORS, PREY, TORUS, Agent, Pen, World, elapsed, members

__all__ = [
    "BOX",
    "DISC",
    "LENGTH",
    "OPEN",
    "PREDATORS",
    "PREY",
    "SPEED",
    "TIME",
    "TORUS",
    "Agent",
    "InputError",
    "Pen",
    "Span",
    "Vec",
    "World",
    "accelerate_towards",
    "add_noise",
    "agent_state",
    "capture",
    "collision_avoidance",
    "confine",
    "desired_velocity",
    "dot",
    "drift",
    "elapsed",
    "episode_state",
    "hear",
    "is_in_reach",
    "is_reached",
    "is_visible",
    "kernel",
    "left_of",
    "mates",
    "members",
    "nearest",
    "nearest_opponents",
    "nearest_wall",
    "norm",
    "normal",
    "note",
    "note_vector",
    "offset_to",
    "opponents",
    "param",
    "point_in_arena",
    "point_in_ball",
    "random_direction",
    "say",
    "sight_of",
    "slide_along_box",
    "soft_wall",
    "speakers",
    "uniform",
    "unit",
    "zero",
]
