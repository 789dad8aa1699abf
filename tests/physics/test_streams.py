"""The distributions of the random draws, seen through the agents that they move."""

import numpy as np
import pytest
from scipy import stats
from states import idle, started

from swarmchase.envs import make_batch


@pytest.fixture(scope="module")
def normals():
    """Two million draws, `[tick, world, component]`: the kicks of noise on coasting agents."""
    x = np.tile([[0.0, 0, 0], [1e4, 0, 0]], (3500, 1, 1))
    task = {"arena_radius": 1e5, "noise": 10.0, "dt": 0.05, "max_acceleration": 1e-6}
    batch, velocities = started("chase", x, dim=3, n_predators=1, seen_opponents=0, **task), [0 * x]
    for _ in range(100):
        batch.step(idle(batch))
        velocities.append(batch.snapshot().velocities)
    return np.diff(velocities, axis=0).reshape(100, 3500, 6)


def test_normal_draws_fill_every_part_of_the_bell(normals):
    tails = [3.3, 3.654, 4.0, 4.4, np.inf]
    edges = np.r_[-np.array(tails[::-1]), np.linspace(-3, 3, 121), tails]
    counts = np.histogram(normals, edges)[0]
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * normals.size).pvalue > 1e-3
    assert normals.var() == pytest.approx(1, abs=4 * np.sqrt(2 / normals.size))


@pytest.mark.parametrize("axis", [0, 1, 2], ids=["ticks", "worlds", "agents and axes"])
@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("view", [np.positive, np.abs], ids=["values", "sizes"])
def test_neighbouring_draws_are_uncorrelated(normals, axis, lag, view):
    values = view(np.moveaxis(normals, axis, 0))
    first, second = values[lag:].ravel(), values[:-lag].ravel()
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(first.size)


def is_uniform(*shares):
    """Whether numbers from 0 to 1 fill the unit cube evenly."""
    counts = np.histogramdd([share.ravel() for share in shares], 8, [(0, 1)] * len(shares))[0]
    return counts.sum() == shares[0].size and stats.chisquare(counts.ravel()).pvalue > 1e-3


def turn(vectors):
    return np.arctan2(vectors[..., 1], vectors[..., 0]) / (2 * np.pi) + 0.5


def test_a_flock_starts_with_uniform_places_and_headings():
    batch = make_batch("vicsek", 500, seed=0, n_agents=40, size=5.0)
    batch.reset()
    start = batch.snapshot()
    assert is_uniform(*(start.positions / 5).T, turn(start.headings).T)


@pytest.mark.parametrize("dim", [2, 3])
def test_points_are_uniform_in_a_disc_and_a_ball(dim):
    batch = make_batch("chase", 5000, seed=0, dim=dim, spawn="random", arena_radius=100.0)
    batch.reset()
    x = batch.snapshot().positions / 100
    r = np.linalg.norm(x, axis=-1)
    assert is_uniform(r**dim, turn(x), *([x[..., 2] / r / 2 + 0.5] if dim == 3 else []))


def test_no_two_seeds_worlds_or_episodes_share_a_start():
    starts = []
    for seed in range(20):
        batch = make_batch("vicsek", 20, seed=seed, n_agents=3)
        for _ in range(5):
            batch.reset()
            starts.append(batch.snapshot().positions)
    assert len(np.unique(starts)) == np.size(starts)
