"""Vectors of the plane as complex numbers, with the axes `[animal, row, 1]`."""

import numpy as np

from ..simple import Array, Seen


def as_complex(vectors: Array) -> Array:
    return vectors[:, :1] + 1j * vectors[:, 1:]


def as_columns(*vectors: Array) -> Array:
    return np.hstack([part for vector in vectors for part in (vector.real, vector.imag)])


def along(a: Array, b: Array) -> Array:
    return (a * b.conj()).real


def motions(seen: Seen, kind: str, scale: float, speed: float) -> tuple[Array, Array]:
    """The offsets and velocities of the mates or the opponents. One not seen is far off."""
    others = seen.each(kind)
    offsets = [np.where(x.present, as_complex(x.direction * x.distance), 1) for x in others]
    return 2 * scale * np.array(offsets), speed * np.array([as_complex(x.velocity) for x in others])
