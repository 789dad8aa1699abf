"""The coarse-grained fields against Romanczuk and Schimansky-Geier's section 3, and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from states import on_circle, started

from swarmchase.experiments import sweep
from swarmchase.experiments.studies import coarse_grain, heading_variances
from swarmchase.experiments.studies.callbacks import GrowthOfOrder, SpreadOfHeadings
from swarmchase.physics import InputError
from swarmchase.scripted import Selective


def test_the_fields_are_the_moments_in_each_cell():
    positions = [[1, 1], [2, 3], [7, 1], [10, 6]]  # the last lies on the seam
    fields = coarse_grain(positions, [[1, 0], [0, 1], [-1, 0], [0, -1]], 10, 2, speed=3)
    assert_allclose(fields.density * 5**2, [[0.5, 0.25], [0.25, 0]])
    assert_allclose(fields.velocity, [[[1.5, 1.5], [0, -3]], [[-3, 0], [0, 0]]])
    assert_allclose(fields.order, [[0.5**0.5, 1], [1, 0]])


def test_the_variances_are_those_of_eq_3_5():
    angles = np.array([0.3, 1.1, 2.9, 4.0])
    found = heading_variances([[1, 1], [2, 3], [4, 4], [7, 1]], on_circle(angles), 10, 2)
    cos, sin = np.cos(angles[:3]), np.sin(angles[:3])
    xx, yy = np.mean(cos**2) - cos.mean() ** 2, np.mean(sin**2) - sin.mean() ** 2
    xy = np.mean(cos * sin) - cos.mean() * sin.mean()
    assert_allclose(found[0, 0], [[xx, xy], [xy, yy]])
    assert_allclose(found.reshape(4, 4)[1:], 0, atol=1e-12)  # one agent, or none


def watched(watcher, column, episodes, **options):
    flock = {"n_agents": 2000, "size": 100, "dt": 0.02, "action_repeat": 50, **options}
    played = sweep("selective", {}, episodes=episodes, workers=1, watcher=watcher, **flock)
    return played.column(column).mean(axis=0)


def test_without_forces_the_variances_relax_as_eq_3_1_says():
    found = watched(SpreadOfHeadings, "variances", 3, agent="still", noise=0.8, speed=2, max_time=6)
    cos, cos_twice = (np.exp(-(n**2) * 0.8 / 2**2 * np.arange(7)) for n in (1, 2))
    assert_allclose(found[:, 0, 0], (1 + cos_twice) / 2 - cos**2, atol=0.015)
    assert_allclose(found[:, 1, 1], (1 - cos_twice) / 2, atol=0.015)
    assert_allclose(found[:, 0, 1], 0, atol=0.015)


def test_the_variances_drive_the_order_of_an_uneven_flock_as_eq_3_4_says():
    size, cells, lapse, each = 400.0, 10, 8, 3000
    places = np.linspace(0, size, 1000)
    mass = places / size + 0.5 * np.sin(2 * np.pi * places / size) / (2 * np.pi)
    x = np.tile(np.interp((np.arange(each) + 0.5) / each, mass, places), 3)
    positions = np.stack([x, np.full_like(x, 20)], axis=1)  # all stay in the first row of cells
    headings = on_circle(np.repeat([0.2, 0.9, 2.6], each))
    options = {"n_agents": len(x), "size": size, "noise": 0, "dt": lapse, "sight": 1}
    batch = started("selective", positions, headings, scripted={"agent": "still"}, **options)
    states = [batch.snapshot(0), *(batch.snapshot(0) for _ in range(2) if batch.step())]
    before, now, after = (coarse_grain(s.positions, s.headings, size, cells) for s in states)
    variances = heading_variances(states[1].positions, states[1].headings, size, cells)[:, 0]

    def slope(field):
        waves = 2j * np.pi * np.fft.rfftfreq(cells, size / cells)
        return np.fft.irfft(waves * np.fft.rfft(field))

    density, (c, s) = now.density[:, 0], now.velocity[:, 0].T
    change = (after.order[:, 0] ** 2 - before.order[:, 0] ** 2) / (2 * lapse)
    left = (change + c * slope(now.order[:, 0] ** 2)) / 2
    right = -(c * slope(variances[:, 0, 0] * density) + s * slope(variances[:, 0, 1] * density))
    assert_allclose(left, right / density, atol=0.1 * abs(left).max())
    assert abs(left).max() > 1e-4


def test_without_forces_order_decays_at_the_printed_rate():
    found = watched(GrowthOfOrder, "growth", 20, agent="still", noise=1.2, speed=2, max_time=1)
    assert found == pytest.approx(-1.2 / 2**2, abs=0.03)
    assert Selective(approaching=0, receding=0).growth_rate(1.2, speed=2) == -1.2 / 2**2


@pytest.mark.parametrize(("approaching", "receding"), [(-1, 0), (0, 1)])
def test_the_responses_add_half_of_the_growth_that_eq_3_6_prints(approaching, receding):
    rule = Selective(approaching=approaching, receding=receding, collision=0)
    found = watched(GrowthOfOrder, "growth", 4, agent=rule, noise=0, size=30, max_time=1)
    # The mean torque is K Φ sin(−φ), with eq. 3.6's K. So Φ grows at the rate K ⟨sin² φ⟩, not K.
    printed, even = (receding - approaching) / 2, np.linspace(0, 2 * np.pi, 100, endpoint=False)
    start = even - 2 * GrowthOfOrder.START * np.sin(even)
    assert rule.growth_rate(0) == printed
    assert found == pytest.approx(printed * np.mean(np.sin(start) ** 2), abs=0.02)


@pytest.mark.parametrize("function", [coarse_grain, heading_variances])
@pytest.mark.parametrize(
    ("positions", "size", "cells"),
    [([[1, 1, 1]], 10, 2), ([[np.nan, 1]], 10, 2), ([[1, 1]], 0, 2), ([[1, 1]], 10, 0)],
)
def test_bad_input_is_refused(function, positions, size, cells):
    with pytest.raises(InputError):
        function(positions, [[1, 0]], size, cells)
