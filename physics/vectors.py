"""Vector algebra for kernels."""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec, reciprocal, where

# Below this squared length a vector has no direction.
TINY = 1e-24


@kernel
def zero() -> Vec:
    """The zero vector."""
    return Vec(0.0, 0.0, 0.0)


@kernel
def in_dim(vector: Vec, dim: int) -> Vec:
    """The same vector. Where `dim` is a known 2, the compiler then drops all work on `z`."""
    return where(dim == 3, vector, Vec(vector.x, vector.y, 0.0))


@kernel
def dot(a: Vec, b: Vec) -> float:
    """The scalar product of the vectors `a` and `b`."""
    return a.x * b.x + a.y * b.y + a.z * b.z


@kernel
def norm(vector: Vec) -> float:
    """The length of a vector."""
    return math.sqrt(dot(vector, vector))


@kernel
def unit_or(vector: Vec, fallback: Vec) -> Vec:
    """The direction of a vector, or `fallback` if it has none."""
    squared = dot(vector, vector)
    has_one = (squared > TINY) & (squared < math.inf)
    return where(has_one, vector * reciprocal(math.sqrt(squared)), fallback)


@kernel
def unit(vector: Vec) -> Vec:
    """The direction of a vector; zero stays zero."""
    return unit_or(vector, zero())


@kernel
def capped(vector: Vec, limit: float) -> Vec:
    """A vector shortened to the positive `limit` if it is longer."""
    return vector * (limit / max(norm(vector), limit))


@kernel
def clipped(vector: Vec, bound: float) -> Vec:
    """Each component held between `-bound` and `bound`."""
    x, y, z = min(vector.x, bound), min(vector.y, bound), min(vector.z, bound)
    return Vec(max(x, -bound), max(y, -bound), max(z, -bound))


@kernel
def across(vector: Vec, direction: Vec) -> Vec:
    """The part of a vector that is perpendicular to a unit `direction`."""
    return vector - direction * dot(vector, direction)


@kernel
def cross(a: Vec, b: Vec) -> Vec:
    """The vector product."""
    return Vec(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


@kernel
def left_of(vector: Vec) -> Vec:
    """A vector in the plane, turned a quarter turn anticlockwise."""
    return Vec(-vector.y, vector.x, 0.0)


@kernel
def perpendicular(direction: Vec) -> Vec:
    """Some unit vector at a right angle to `direction`; in the plane, the one to its left."""
    return unit_or(left_of(direction), Vec(1.0, 0.0, 0.0))


@kernel
def turned(vector: Vec, angle: float) -> Vec:
    """A vector in the plane, turned anticlockwise."""
    if abs(angle) < 0.25:  # the series are good to 1e-11 here, and much cheaper
        square = angle * angle
        sine = angle * (1 - square / 6 * (1 - square / 20 * (1 - square / 42)))
        cosine = 1 - square / 2 * (1 - square / 12 * (1 - square / 30 * (1 - square / 56)))
    else:
        sine, cosine = math.sin(angle), math.cos(angle)
    return vector * cosine + left_of(vector) * sine


@kernel
def quarter_sine(share: float) -> float:
    """The sine of a share of a right angle, to 1e-13, by a series that wide numbers can use too."""
    angle = share * (math.pi / 2)
    square, series = angle * angle, 1.0
    for power in range(16, 0, -2):
        series = 1.0 - series * (square * (1.0 / (power * (power + 1))))
    return angle * series
