"""Each part of an observation holds what its name says, in both frames, under delay and range."""

import equations as eq
import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from states import directions, foraging, idle, in_shell, started


def parts_of(batch, row):
    layout = batch.observation_layout
    assert len(row) == sum(layout.values())
    return dict(zip(layout, np.split(row, np.cumsum(list(layout.values()))[:-1]), strict=True))


def axes_of(frame, forward, position):
    """Rows: ahead, then left in 2D; in 3D, ahead, away from the centre, and their product."""
    if frame == "world":
        return np.eye(len(forward))
    if len(forward) == 2:
        return np.array([forward, [-forward[1], forward[0]]])
    side = eq.unit(position - forward * (position @ forward))
    return np.array([forward, side, np.cross(forward, side)])


def place(name, offset, axes, scale):
    d, near = norm(offset), scale / 25
    return {
        f"{name}.direction": axes @ eq.unit(offset),
        f"{name}.distance": min(d / (2 * scale), 1),
        f"{name}.closeness": near / (near + d),
    }


def expected_parts(task, frame, now, seen, i, scale, torus=False):
    """The parts that are not zero for the agent in row `i`, and the axes of its frame."""
    kinds = list(task.species().values())
    teams = np.repeat(range(len(kinds)), [kind.size for kind in kinds])
    offsets, top = seen.positions - now.positions[i], max(kind.speed for kind in kinds)
    if torus:
        offsets = eq.torus_offsets(now.positions, task.size)[i]
    distances = norm(offsets, axis=-1)
    visible = seen.alive & (distances <= kinds[teams[i]].sight) & (np.arange(len(teams)) != i)
    ranked = [j for j in np.argsort(distances) if visible[j]]
    mates = [j for j in ranked if teams[j] == teams[i]][: task.seen_mates]
    rivals = [j for j in ranked if teams[j] != teams[i]][: task.seen_opponents]
    forward = eq.unit(offsets[rivals[0]]) if rivals else now.headings[i]
    axes = axes_of(frame, forward, now.positions[i])
    parts = {"velocity": axes @ now.velocities[i] / top}
    for kind, rows in (("mate", mates), ("opponent", rivals)):
        for rank, j in enumerate(rows):
            name = f"{kind}_{rank}"
            parts |= place(name, offsets[j], axes, scale)
            parts |= {f"{name}.present": 1, f"{name}.velocity": axes @ seen.velocities[j] / top}
            if kind == "mate" and rivals:
                parts[f"{name}.flank"] = axes @ eq.unit(offsets[j] - offsets[rivals[0]])
    return parts, axes


def assert_holds(batch, row, expected):
    found = parts_of(batch, row)
    assert expected.keys() <= found.keys()
    for name, values in found.items():
        assert abs(values - np.clip(expected.get(name, 0), -1, 1)).max() < 1e-5, name


def rows_of(observations):
    return np.concatenate(list(observations.values()), axis=1)


@pytest.mark.parametrize("frame", ["ego", "world"])
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("lag", [0, 3])
def test_chase(frame, dim, lag):
    rng = np.random.default_rng(dim)
    x, v = in_shell(rng, 0, 40, 6, 8, dim), in_shell(rng, 0, 6, 6, 8, dim)
    x[0, 7] = x[0, 0] + 0.1  # caught in the first tick
    task = {"n_predators": 4, "n_prey": 4, "arena_radius": 40.0, "seen_opponents": 2}
    task |= {"predator_sight": 45.0, "prey_sight": 20.0, "delay": 0.05 * lag, "dt": 0.05}
    batch = started("chase", x, v, dim=dim, frame=frame, **task)
    history = [batch.snapshot()] * (lag + 1)
    for tick in range(1, 6):
        rows = rows_of(batch.step(idle(batch)).observations)
        history.append(batch.snapshot())
        for w, i in np.argwhere(history[-1].alive & (tick in (2, 5))):
            now, seen = history[-1][w], history[-1 - lag][w]
            parts, axes = expected_parts(batch.scenario, frame, now, seen, i, scale=40)
            position = now.positions[i] / (40 + 3 * 5)
            parts |= {"position": axes @ position, "distance_from_centre": norm(position)}
            assert_holds(batch, rows[w, i], parts)
    assert not history[-1].alive[0, 7] and not rows[0, 7].any()


@pytest.mark.parametrize("frame", ["ego", "world"])
@pytest.mark.parametrize("dim", [2, 3])
def test_herd(frame, dim):
    rng = np.random.default_rng(dim)
    x, v = in_shell(rng, 0, 40, 4, 8, dim), directions(rng, 4, 8, dim)
    batch = started("herd", x, v, dim=dim, frame=frame, n_predators=2, n_prey=6)
    rows, now = rows_of(batch.observe()), batch.snapshot()
    for w, i in np.ndindex(4, 8):
        parts, axes = expected_parts(batch.scenario, frame, now[w], now[w], i, scale=30)
        assert_holds(batch, rows[w, i], {**parts, "heading": axes @ now.headings[w, i]})


@pytest.mark.parametrize("frame", ["ego", "world"])
@pytest.mark.parametrize("scenario", ["vicsek", "selective"])
@pytest.mark.parametrize(("n_agents", "size"), [(12, 5.0), (100, 14.0)])
def test_flocks(frame, scenario, n_agents, size):
    rng = np.random.default_rng(0)
    x, v = rng.uniform(0, size, (n_agents, 2)), 0.2 * directions(rng, n_agents, 2)
    batch = started(scenario, x, v, frame=frame, n_agents=n_agents, size=size, speed=0.2, sight=1.5)
    rows, now = batch.step(idle(batch)).observations["agent"][0], batch.snapshot()[0]
    for i, row in enumerate(rows):
        assert_holds(batch, row, expected_parts(batch.scenario, frame, now, now, i, 1.5, True)[0])


@pytest.mark.parametrize("frame", ["ego", "world"])
def test_forage(frame):
    rng = np.random.default_rng(0)
    x, v = rng.uniform(-49, 49, (6, 5, 2)), in_shell(rng, 1, 3, 6, 5, 2)
    task = {"n_predators": 2, "n_prey": 3, "prey_sight": 40.0, "max_time": 10.0, "capacity": 2}
    start = foraging(x, v, **task).snapshot()
    x[:, 2], x[:, 3] = start.nest + 1, start.food[:, 0]
    batch = foraging(x, v, frame=frame, **task)
    rows, state = rows_of(batch.step(idle(batch)).observations), batch.snapshot()
    for w, i in np.argwhere(state.alive):
        now, here = state[w], state.positions[w, i]
        parts, axes = expected_parts(batch.scenario, frame, now, now, i, scale=50)
        holders = norm(start.food[w, :, None] - now.positions[2:], axis=-1) < 0.9
        free = now.food[~holders.any(axis=1)] - here
        walls = np.array([np.eye(2)[k] * (side - here[k]) for k in (0, 1) for side in (-50, 50)])
        for name, offsets in (("wall", walls), ("nest", [now.nest - here]), ("food", free)):
            parts |= place(name, min(offsets, key=norm), axes, 50)
        parts |= {"centre": axes @ -here / (50 * np.sqrt(2)), "food.present": 1, "time": 0.01}
        parts |= {"in_nest": 1.0 * (norm(here - now.nest) <= 8)}
        parts |= {"load": holders[:, i - 2].sum() / 2 if i >= 2 else 0}
        assert_holds(batch, rows[w, i], parts)


@pytest.mark.parametrize("dim", [2, 3])
def test_an_ego_action_is_in_the_frame_of_the_last_observation(dim):
    rng = np.random.default_rng(0)
    x, v = in_shell(rng, 5, 50, 10, 4, dim), directions(rng, 10, 4, dim)
    batch = started("herd", x, v, dim=dim, frame="ego", n_predators=1, n_prey=3)
    before, actions = batch.snapshot(), directions(rng, 10, 4, dim)
    batch.step({"predator": actions[:, :1], "prey": actions[:, 1:]})
    for w, i in np.ndindex(10, 4):
        axes = expected_parts(batch.scenario, "ego", before[w], before[w], i, 30)[1]
        assert_allclose(batch.snapshot().headings[w, i], actions[w, i] @ axes, atol=1e-6)
