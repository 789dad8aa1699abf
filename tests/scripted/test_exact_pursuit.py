"""Chases of a prey that runs straight, against the pursuit curve and the Apollonius circle."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import on_circle, started

DISTANCE, TICK, REACH = 10.0, 0.001, 0.002
WITHOUT_INERTIA = {
    "herd": {},
    "chase": {"max_acceleration": 1e6, "response_time": TICK, "arena_radius": 1000},
}
INTERCEPTOR = "pack:prediction=1000,friction=0"
ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False)  # 0 leads straight away from the predator
pytestmark = pytest.mark.parametrize("scenario", WITHOUT_INERTIA)


def chased(scenario, rule, predator_speed, prey_speed, angles):
    """Snapshots of a predator from the origin and a prey from (DISTANCE, 0), a world an angle."""
    headings = on_circle(np.asarray(angles))
    positions = np.tile([[0, 0], [DISTANCE, 0]], (len(headings), 1, 1))
    velocities = np.stack([0 * headings + [predator_speed, 0], prey_speed * headings], axis=1)
    options = {
        **{"n_predators": 1, "predator_speed": predator_speed, "capture_radius": REACH},
        **{"n_prey": 1, "prey_speed": prey_speed, "dt": TICK, "action_repeat": 250, "max_time": 15},
        **WITHOUT_INERTIA[scenario],
    }
    batch = started(scenario, positions, velocities, scripted={"predator": rule}, **options)
    snapshots = [batch.snapshot()]
    while snapshots[-1].running.any():
        batch.step({"prey": headings[:, None]})
        snapshots.append(batch.snapshot())
    return snapshots


@pytest.mark.parametrize(("v", "u"), [(2, 1), (5, 4)])
def test_pure_pursuit_takes_the_classical_time(scenario, v, u):
    end = chased(scenario, "pursuit:friction=0", v, u, ANGLES)[-1]
    assert not end.alive[:, 1].any()
    assert_allclose(end.time, DISTANCE * (v + u * np.cos(ANGLES)) / (v**2 - u**2), atol=0.01)


def test_pure_pursuit_follows_the_classical_curve(scenario):
    snapshots, k = chased(scenario, "pursuit:friction=0", 2, 1, [np.pi / 2]), 1 / 2
    x, y = np.transpose([now.positions[0, 0] for now in snapshots if now.running[0]])
    left = 1 - x / DISTANCE
    curve = (left ** (1 + k) / (1 + k) - left ** (1 - k) / (1 - k)) / 2 + k / (1 - k**2)
    assert y[-1] > 6
    assert_allclose(y, DISTANCE * curve, atol=0.01)


def test_at_equal_speed_pure_pursuit_ends_half_the_distance_behind(scenario):
    end = chased(scenario, "pursuit:friction=0", 4, 4, [np.pi / 2])[-1]
    assert norm(np.subtract(*end.positions[0])) == pytest.approx(DISTANCE / 2, abs=0.01)


def assert_met_on_the_circle(end, v, u, worlds):
    """The points that both reach at once lie on a circle, and the predator ran straight there."""
    k, met = u / v, end.positions[worlds, 0]
    centre, radius = [DISTANCE / (1 - k**2), 0], DISTANCE * k / abs(1 - k**2)
    assert not end.alive[worlds, 1].any()
    assert_allclose(norm(met - centre, axis=1), radius, atol=0.02)
    assert_allclose(norm(met, axis=1), v * end.time[worlds], atol=0.02)


@pytest.mark.parametrize(("v", "u"), [(2, 1), (5, 4)])
def test_a_slower_prey_is_intercepted_on_the_apollonius_circle(scenario, v, u):
    assert_met_on_the_circle(chased(scenario, INTERCEPTOR, v, u, ANGLES)[-1], v, u, slice(None))


def test_a_faster_prey_is_intercepted_only_if_its_path_meets_that_circle(scenario):
    v, u, shares = 3, 4, np.array([0, 0.5, -0.95, 0.95, -1.05, 1.05, 2])
    end = chased(scenario, INTERCEPTOR, v, u, np.pi + shares * np.arcsin(v / u))[-1]
    assert_met_on_the_circle(end, v, u, abs(shares) < 1)
    assert end.alive[abs(shares) > 1, 1].all()
