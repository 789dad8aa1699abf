"""Random draws. Each world and each agent owns a SplitMix64 stream, kept in its state."""

import math
from typing import Any

import numpy as np

from swarmchase.jit.compiler import kernel
from swarmchase.jit.scalars import wrapping_add, wrapping_multiply
from swarmchase.jit.simd import Vec

from .vectors import unit_or
from .world import Agent, Episode

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_TAIL = 3.6541528853610088
_LAYER_AREA = 4.92867323399e-3


@kernel
def branch(key: Any, index: Any) -> Any:
    """The key of the stream numbered `index` under `key`. In Python, `index` may be an array."""
    bits = wrapping_add(key, wrapping_multiply(_GOLDEN, np.uint64(index) + np.uint64(1)))
    bits = wrapping_multiply(bits ^ (bits >> np.uint64(30)), np.uint64(0xBF58476D1CE4E5B9))
    bits = wrapping_multiply(bits ^ (bits >> np.uint64(27)), np.uint64(0x94D049BB133111EB))
    return bits ^ (bits >> np.uint64(31))


@kernel
def _bits(owner: Agent | Episode) -> Any:
    bits = branch(owner.stream, 0)
    owner.stream = wrapping_add(owner.stream, _GOLDEN)
    return bits


@kernel
def _fraction(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def uniform(owner: Agent | Episode, low: float, high: float) -> float:
    """A uniform draw between `low` and `high`, from the stream of an agent or an episode."""
    return low + (high - low) * _fraction(_bits(owner))


def _layer_edges() -> np.ndarray:
    edges = [_LAYER_AREA / math.exp(-0.5 * _TAIL**2), _TAIL]
    while len(edges) < 256:
        height = _LAYER_AREA / edges[-1] + math.exp(-0.5 * edges[-1] ** 2)
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-0.5 * _EDGES**2)


@kernel
def normal(owner: Agent | Episode) -> float:
    """A standard normal draw, by the ziggurat method with 256 layers."""
    while True:
        bits = _bits(owner)
        layer = bits & np.uint64(255)
        value = (2 * _fraction(bits) - 1) * _EDGES[layer]
        if abs(value) < _EDGES[layer + np.uint64(1)]:
            return value
        if layer == 0:
            while True:
                excess = -math.log(1 - uniform(owner, 0.0, 1.0)) / _TAIL
                if -2 * math.log(1 - uniform(owner, 0.0, 1.0)) > excess * excess:
                    return math.copysign(_TAIL + excess, value)
        height = uniform(owner, _HEIGHTS[layer], _HEIGHTS[layer + np.uint64(1)])
        if height < math.exp(-0.5 * value * value):
            return value


@kernel
def normal_vector(owner: Agent | Episode, dim: int) -> Vec:
    """A vector of standard normal components."""
    return Vec(normal(owner), normal(owner), normal(owner) if dim == 3 else 0.0)


@kernel
def random_direction(owner: Agent | Episode, dim: int) -> Vec:
    """A unit vector, uniform on the circle or the sphere."""
    return unit_or(normal_vector(owner, dim), Vec(1.0, 0.0, 0.0))


@kernel
def point_in_ball(owner: Agent | Episode, dim: int, radius: float) -> Vec:
    """A point uniform in the disc or ball around the origin."""
    return random_direction(owner, dim) * (radius * uniform(owner, 0.0, 1.0) ** (1 / dim))


@kernel
def point_in_square(owner: Agent | Episode, low: float, high: float) -> Vec:
    """A point in the plane with both coordinates uniform between the bounds."""
    return Vec(uniform(owner, low, high), uniform(owner, low, high), 0.0)
