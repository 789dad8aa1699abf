"""The coarse-grained fields against Romanczuk and Schimansky-Geier's eqs. 3.2 and 3.3."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from swarmchase.experiments.studies import coarse_grain
from swarmchase.physics import InputError


def test_the_fields_are_the_moments_in_each_cell():
    positions = [[1, 1], [2, 3], [7, 1], [10, 6]]  # the last lies on the seam
    fields = coarse_grain(positions, [[1, 0], [0, 1], [-1, 0], [0, -1]], 10, 2, speed=3)
    assert_allclose(fields.density * 5**2, [[0.5, 0.25], [0.25, 0]])
    assert_allclose(fields.velocity, [[[1.5, 1.5], [0, -3]], [[-3, 0], [0, 0]]])
    assert_allclose(fields.order, [[0.5**0.5, 1], [1, 0]])


@pytest.mark.parametrize(
    ("positions", "size", "cells"),
    [([[1, 1, 1]], 10, 2), ([[np.nan, 1]], 10, 2), ([[1, 1]], 0, 2), ([[1, 1]], 10, 0)],
)
def test_bad_input_is_refused(positions, size, cells):
    with pytest.raises(InputError):
        coarse_grain(positions, [[1, 0]], size, cells)
