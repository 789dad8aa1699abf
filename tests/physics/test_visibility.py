"""View cones, obstacles and rays, against plain geometry."""

import numpy as np
import pytest
from driving import SMALL, play
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import idle, started

from swarmchase.envs import SCENARIOS, check_scenario, make_batch
from swarmchase.envs.engine.features import ray_directions
from swarmchase.experiments import evaluate

QUICK = settings(max_examples=15, derandomize=True, deadline=None, database=None)
SEEDS, FOVS, DIMS = st.integers(0, 999), st.floats(20, 360), st.sampled_from([2, 3])
CROWDED = {"arena_radius": 40, "spawn": "random", "n_obstacles": 5, "obstacle_radius": 6}


def parts_of(batch, row):
    layout = batch.observation_layout
    return dict(zip(layout, np.split(row, np.cumsum(list(layout.values()))[:-1]), strict=True))


def least_distance(start, end, point):
    way = end - start
    share = np.clip((point - start) @ way / max(way @ way, 1e-30), 0, 1)
    return norm(start + share * way - point)


def is_seen(now, me, offset, fov, sight):
    angle = np.degrees(np.arccos(np.clip(offset @ now.headings[me] / norm(offset), -1, 1)))
    here, obstacles = now.positions[me], zip(now.obstacles, now.obstacle_radii, strict=True)
    is_hidden = any(least_distance(here, here + offset, x) < radius for x, radius in obstacles)
    return norm(offset) <= sight and angle <= fov / 2 and not is_hidden


def assert_observes(batch, row, kind, offsets, count):
    """The observation lists the nearest of these offsets, in order, and no more."""
    parts, nearest = parts_of(batch, row), sorted(offsets, key=norm)[:count]
    expected = [x / norm(x) for x in nearest] + [np.zeros(batch.dim)] * (count - len(nearest))
    assert_allclose([parts[f"{kind}_{n}.direction"] for n in range(count)], expected, atol=1e-4)


@QUICK
@given(SEEDS, FOVS, DIMS, st.sampled_from([0, 3]), st.sampled_from([4, 40]))
def test_hunters_observe_exactly_what_is_visible(seed, fov, dim, delay, size):
    teams = {"n_predators": size, "n_prey": size, "capture_radius": 1e-3, "predator_sight": 50}
    options = {"predator_fov": fov, "dim": dim, "delay": delay * 0.5, "frame": "world"}
    batch = make_batch("chase", seed=seed, **CROWDED, **teams, **options)
    batch.reset()
    history = []
    for step in range(5):
        rows = play(batch, 1, step)[0].observations["predator"][0]
        history.append(batch.snapshot(0))
    now, then = history[-1], history[-1 - delay]
    for me in range(size):
        for kind, others, count in (
            ("mate", range(size), 2),
            ("opponent", range(size, 2 * size), 3),
        ):
            living = [x for x in others if x != me and then.alive[x]]
            offsets = [then.positions[x] - now.positions[me] for x in living]
            seen = [offset for offset in offsets if is_seen(now, me, offset, fov, 50)]
            assert_observes(batch, rows[me], kind, seen, count)


@QUICK
@given(SEEDS, FOVS, st.sampled_from([12, 100]))
def test_a_flock_and_its_rule_see_the_same_cone_round_the_torus(seed, fov, size):
    options = {"n_agents": size, "size": 4.0, "fov": fov, "action_repeat": 1, "seen_mates": 3}
    batch = make_batch("vicsek", seed=seed, frame="world", **options)
    rows, now = batch.reset()["agent"][0], batch.snapshot(0)
    advice = batch.advise("agent", "vicsek:noise=0,radius=1")[0]
    for me in range(size):
        offsets = (now.positions - now.positions[me] + 2) % 4 - 2
        seen = [x for x in range(size) if x != me and is_seen(now, me, offsets[x], fov, 1)]
        assert_observes(batch, rows[me], "mate", offsets[seen], 3)
        mean = now.headings[[me, *seen]].sum(axis=0)
        assert_allclose(advice[me], mean / norm(mean), atol=1e-4)


def test_an_unseen_opponent_changes_neither_the_ego_frame_nor_a_rules_command():
    seen = []
    for prey in ([-20, 5], [-3, -30], [30, 5]):
        options = {"n_predators": 1, "predator_fov": 120, "frame": "ego"}
        batch = started("chase", [[9, 0], prey], [[6, 0], [0, 0]], **options)
        seen.append([*batch.observe()["predator"][0, 0], *batch.advise("predator", "pack")[0, 0]])
    assert seen[0] == seen[1] != seen[2]


@QUICK
@given(SEEDS, DIMS, st.sampled_from(["chase", "forage"]))
def test_a_ray_ends_at_the_first_obstacle_or_wall(seed, dim, name):
    options = {"dim": dim, **CROWDED} if name == "chase" else {"n_obstacles": 5, "size": 200}
    batch = make_batch(name, seed=seed, n_rays=7, frame="world", **options)
    row, now, stage = batch.reset()["predator"][0, 0], batch.snapshot(0), batch.scenario.stage()
    lengths, near = np.arange(0, 3 * stage.size, 0.01), stage.scale / 25
    directions = ray_directions(7, batch.dim)[:, : batch.dim]
    for direction, closeness in zip(directions, parts_of(batch, row)["rays"], strict=True):
        points = now.positions[0] + lengths[:, None] * direction
        is_out = norm(points, 2 if name == "chase" else np.inf, axis=1) > stage.size
        is_out |= (norm(points[:, None] - now.obstacles, axis=2) < now.obstacle_radii).any(axis=1)
        assert near / closeness - near == pytest.approx(lengths[is_out.argmax()], abs=0.02)


def test_worlds_that_share_a_packet_each_heed_their_own_obstacles():
    ranges = {"n_obstacles": (0, 5), "obstacle_radius": (3, 6), "arena_radius": (40, 50)}
    options = {**CROWDED, **ranges, "n_rays": 5, "seed": 3, "capture_radius": 1e-3}
    batches = [make_batch("chase", 6, **options)]
    batches += [make_batch("chase", first_world=n, **options) for n in range(6)]
    rows = []
    for batch in batches:
        batch.reset()
        ahead = {team: np.ones((batch.n_worlds, n, 2)) for team, n in batch.learners.items()}
        rows.append(np.stack([batch.step(ahead).observations["predator"] for _ in range(30)], 1))
    assert len(set(batches[0].parameters()["n_obstacles"])) > 2
    np.testing.assert_array_equal(rows[0], np.concatenate(rows[1:]))


def test_rays_are_unit_vectors_that_spread_evenly():
    assert_allclose(ray_directions(4, 2)[:, :2], [[1, 0], [0, 1], [-1, 0], [0, -1]], atol=1e-12)
    rays = ray_directions(40, 3)
    assert_allclose(norm(rays, axis=1), 1)
    assert norm(rays.mean(axis=0)) < 0.03


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("chase", CROWDED),
        ("chase", {**CROWDED, "dim": 3}),
        ("herd", {"n_obstacles": 20, "obstacle_radius": 2}),
        ("forage", {"n_obstacles": 12, "obstacle_radius": 6, "size": 150}),
    ],
)
def test_nobody_is_ever_in_an_obstacle_and_ways_stay_open(name, options):
    players = SCENARIOS[name].players
    batch = make_batch(name, 16, seed=0, max_cycles=40, scripted=players, **options)
    batch.reset()
    for _ in range(100):
        now, radius = batch.snapshot(), options["obstacle_radius"]
        assert norm(now.positions[:, :, None] - now.obstacles[:, None], axis=-1).min() >= radius
        gaps = norm(now.obstacles[:, :, None] - now.obstacles[:, None], axis=-1)
        assert gaps[gaps > 0].min() >= 2.5 * radius
        batch.step()


def across_an_obstacle(distance, **options):
    """A predator and a prey on opposite sides of the one obstacle, and its centre."""
    options = {"seed": 0, "n_predators": 1, "n_obstacles": 1, "frame": "world", **options}
    batch = make_batch("chase", obstacle_radius=1, restart=False, arena_radius=1e3, **options)
    batch.reset()
    centre = batch.snapshot(0).obstacles[0]
    batch.reset(seed=0, options={"positions": centre + np.array([[-distance, 0], [distance, 0]])})
    assert_allclose(batch.snapshot(0).obstacles[0], centre)
    return batch, centre


def test_no_speed_passes_through_an_obstacle():
    fast = {"predator_speed": 1000, "max_acceleration": 1e6, "action_repeat": 1}
    batch, centre = across_an_obstacle(5, **fast)
    batch.step({**idle(batch), "predator": [[[1, 0]]]})
    assert_allclose(batch.snapshot(0).positions[0] - centre, [-1, 0], atol=1e-4)


def test_an_obstacle_blocks_a_capture():
    batch, _ = across_an_obstacle(1.5, capture_radius=4)
    assert not batch.step(idle(batch)).terminations["prey"].any()


@pytest.mark.parametrize("predator", ["pursuit", "pack"])
def test_the_rules_find_a_hidden_prey_and_get_round_obstacles(predator):
    options = {**CROWDED, "n_obstacles": 6, "predator_fov": 120, "max_time": 120}
    result = evaluate("chase", predator=predator, prey="still", episodes=40, **options)
    assert result.metrics["capture_rate"].mean == 1


@pytest.mark.parametrize("name", SCENARIOS)
def test_cones_obstacles_and_rays_conform(name):
    options = {
        "predator_fov": 120,
        "prey_fov": 300,
        "n_obstacles": 2,
        "obstacle_radius": 2,
        "n_rays": 6,
    }
    options = {"fov": 200} if "agent" in SCENARIOS[name].players else options
    results = check_scenario(name, cycles=5, **SMALL[name], **options)
    assert [result for result in results if not result.passed] == []
