"""Faults that users have met in other suites of environments, one test for each kind."""

import copy
import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from driving import SMALL, play, play_parallel, same_state
from numpy.testing import assert_allclose, assert_equal

from swarmchase.envs import SCENARIOS, AECView, GymView, ParallelView, VectorView, make_batch

HUNTS = ["chase", "herd", "forage"]


def kept_and_copied(calls):
    """What each call returned, and copies of that made at once."""
    pairs = [(result, copy.deepcopy(result)) for result in calls]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def test_what_was_returned_never_changes():
    options = {**SMALL["chase"], "max_cycles": 5, "seed": 0}
    batch, parallel = make_batch("chase", 3, **options), ParallelView("chase", **options)
    single, vector = GymView("chase", **options), VectorView("chase", 3, **options)
    turns = AECView("chase", **options)

    def calls():
        for _ in range(2):
            yield from (env.reset() for env in (batch, parallel, single, vector, turns))
            for step in range(5):
                yield play(batch, 1, step), play_parallel(parallel, 1, step), batch.living()
                yield single.step(np.ones(2)), vector.step(np.ones((3, 2)))
                yield turns.last(), turns.state(), batch.snapshot().arrays, batch.observe()
                turns.step(np.ones(2))

    assert_equal(*kept_and_copied(calls()))


def test_the_last_observation_survives_a_restart_and_time_outs_are_not_terminations():
    options = {**SMALL["chase"], "n_prey": 1, "max_cycles": 6, "scripted": {"prey": "still"}}
    batch, flags = make_batch("chase", 6, seed=0, n_predators=1, **options), set()
    singles = [GymView("chase", n_predators=1, first_world=n, **options) for n in range(6)]
    assert_equal(batch.reset()["predator"][:, 0], [env.reset(seed=0)[0] for env in singles])
    for action in np.random.default_rng(0).uniform(-0.2, 1, (20, 6, 1, 2)):
        step = batch.step({"predator": action})
        finals = dict(
            zip(step.info["finished"], step.info["final_observations"]["predator"], strict=True)
        )
        for world, env in enumerate(singles):
            observation, *rest, info = env.step(action[world, 0])
            assert rest == [part["predator"][world, 0] for part in step[1:4]]
            assert (world in finals) == bool(info)
            if info:
                assert rest[1] == bool(info["metrics"]["capture_rate"]) != rest[2]
                assert_equal(finals[world][0], observation)
                observation, _ = env.reset()
                flags.add(tuple(rest[1:]))
            assert_equal(step.observations["predator"][world, 0], observation)
    assert flags == {(True, False), (False, True)}


def test_episodes_with_deaths_have_exact_lengths_and_pay_each_death_once():
    env = ParallelView("chase", n_predators=1, n_prey=2, max_cycles=12, frame="world")
    start = {"positions": [[0, 0], [8, 0], [0, 90]]}
    for _ in range(3):
        env.reset(options=start)
        results = []
        while env.agents:
            results.append(env.step({a: [a == "predator_0", 0.0] for a in env.agents}))
        lives = {a: sum(a in step[0] for step in results) for a in env.possible_agents}
        totals = {a: sum(step[1].get(a, 0) for step in results) for a in env.possible_agents}
        assert lives == {"predator_0": 12, "prey_0": 4, "prey_1": 12}
        assert totals == {"predator_0": 1, "prey_0": -1, "prey_1": 0}
        assert [sum(step[2].values()) for step in results] == [0, 0, 0, 1] + [0] * 8
        assert results[-1][3] == {"predator_0": True, "prey_1": True}


@pytest.mark.parametrize("name", HUNTS)
def test_a_caught_agents_rows_are_zero_until_its_world_restarts(name):
    batch = make_batch(name, 16, seed=0, scripted={"predator": "nearest"}, **SMALL[name])
    batch.reset()
    living, waited = batch.living()["prey"], 0
    for step in play(batch, 40):
        active, ended = step.info["active"]["prey"], step.terminations["prey"]
        assert_equal(active, living)
        assert not (step.rewards["prey"][~active].any() or ended[~active].any())
        living = active & ~ended
        living[step.info["finished"]] = True
        assert not step.observations["prey"][~active & ~living].any()
        waited += (~active).sum()
    assert waited


@pytest.mark.parametrize("name", SCENARIOS)
def test_streams_are_per_world_and_independent(name):
    def starts(seed):
        batch = make_batch(name, 8, seed=seed, **SMALL[name])
        batch.reset()
        first = batch.snapshot().positions
        batch.reset()
        return [world.tobytes() for world in (*first, *batch.snapshot().positions)]

    assert starts(0) == starts(0)
    assert len({*starts(0), *starts(1), *starts(None), *starts(None)}) == 64


def test_one_environment_does_not_disturb_another_or_numpy():
    options = {"noise": 1, "scripted": {"prey": "random"}, "max_cycles": 6}
    alone, first, second = (ParallelView("chase", **options) for _ in range(3))
    numpy_state = np.random.get_state()
    alone.reset(seed=0)
    first.reset(seed=0)
    for step in range(6):
        second.reset(seed=step)
        play_parallel(second, 2)
        assert_equal(play_parallel(first, 1, step), play_parallel(alone, 1, step))
    assert_equal(np.random.get_state(), numpy_state)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("chase", {"delay": 0.7, "noise": 1, "scripted": {"prey": "zigzag"}}),
        ("herd", {"turn_time": 0.3, "scripted": {"predator": "random"}}),
        ("forage", {"scripted": {"predator": "assigned"}, "learners": {"prey": 1}}),
        ("vicsek", {"n_agents": 100, "size": 8, "learners": {"agent": 3}}),
        ("selective", {"learners": {"agent": 2}}),
    ],
)
def test_a_reseeded_environment_equals_a_new_one(name, options):
    used, new = (make_batch(name, 2, **{**SMALL[name], **options}) for _ in range(2))
    used.reset(seed=9)
    play(used, 25)
    assert_equal(used.reset(seed=0), new.reset(seed=0))
    same_state(used.snapshot(), new.snapshot())
    assert_equal(play(used, 25), play(new, 25))


def first_velocity(command, dim, **options):
    """Which way a predator at rest goes, with its prey along the y axis."""
    env = GymView("chase", n_predators=1, dim=dim, scripted={"prey": "still"}, **options)
    env.reset(seed=0, options={"positions": np.array([[-9, 0, 0], [-9, 50, 0]])[:, :dim]})
    env.step(command)
    return env.snapshot().velocities[0] / 3  # half a second of the greatest acceleration


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("frame", ["ego", "world"])
def test_actions_move_the_way_that_is_documented(frame, dim):
    # Ego: towards the prey; to the left, which in 3D is away from the centre; and up.
    axes = np.eye(3) if frame == "world" else np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    for number, digits in enumerate(itertools.product((0, 1, -1), repeat=dim)):
        command = np.array(digits[::-1], float)
        expected = command @ axes[:dim, :dim] / max(np.linalg.norm(command), 1)
        assert_allclose(first_velocity(command, dim, frame=frame), expected, atol=1e-9)
        chosen = first_velocity(number, dim, frame=frame, action="discrete")
        assert_allclose(chosen, expected, atol=1e-9)


def test_actions_beyond_the_bounds_are_clipped():
    assert_equal(first_velocity([1e300, -0.5], 2), first_velocity([1, -0.5], 2))
    assert_allclose(first_velocity([0.25, 0], 2, frame="world"), [0.5, 0], atol=0.01)


@pytest.mark.parametrize(
    ("positions", "speed", "caught"),
    [
        pytest.param([[-5, 0.5], [90, 90], [0, 0], [0, 50]], 1000, 1, id="fast"),
        pytest.param([[-5, 1.5], [90, 90], [0, 0], [0, 50]], 1000, 0, id="fast, but wide"),
        pytest.param([[0.5, 0], [90, 90], [0, 0], [0, 50]], 0, 1, id="lasting"),
        pytest.param([[0, 0], [90, 90], [0.9, 0], [-0.9, 0]], 0, 2, id="two prey at once"),
        pytest.param([[0.9, 0], [-0.9, 0], [0, 0], [0, 50]], 0, 1, id="two predators at once"),
    ],
)
def test_every_contact_counts_once(positions, speed, caught):
    options = {"n_predators": 2, "n_prey": 2, "action_repeat": 1, "max_cycles": 3}
    env = ParallelView("chase", scripted={"prey": "still"}, predator_speed=1000, **options)
    env.reset(options={"positions": positions, "velocities": [[speed, 0], *[[0, 0]] * 3]})
    total = 0
    while env.agents:
        total += env.step(dict.fromkeys(env.agents, (0, 0)))[1]["predator_1"]
    assert total == (~env.snapshot().alive).sum() == caught


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("chase", {"n_predators": 8, "capture_radius": 4}),
        ("chase", {"n_predators": 30, "capture_radius": 7, "spawn": "pack", "dim": 3}),
        ("herd", {"n_predators": 9, "predator_distance": 2}),
        ("forage", {"n_predators": 9}),
    ],
)
def test_no_prey_starts_within_capture_range(name, options):
    batch = make_batch(name, 100, seed=0, **{**SMALL[name], **options})
    batch.reset()
    predators, prey = np.split(batch.snapshot().positions, [options["n_predators"]], axis=1)
    gaps = np.linalg.norm(predators[:, :, None] - prey[:, None], axis=-1)
    assert gaps.min() > batch.scenario.capture_radius


@pytest.mark.parametrize("seen", [0, 1, 7])
@pytest.mark.parametrize("size", [1, 2, 60])
@pytest.mark.parametrize("name", SCENARIOS)
def test_observations_and_states_lie_in_their_spaces_at_every_size(name, size, seen):
    sizes = {"n_agents": size, "seen_mates": seen}
    if name in HUNTS:
        sizes = {
            "n_predators": size % 7,
            "n_prey": size,
            "seen_mates": seen,
            "seen_opponents": seen,
        }
    env = ParallelView(name, max_cycles=4, **{**SMALL[name], **sizes})
    steps = [env.reset(seed=0), *play_parallel(env)]
    assert env.state() in env.state_space
    rows = np.array([row for step in steps for row in step[0].values()])
    space = env.observation_space(env.possible_agents[0])
    assert (rows.dtype, rows.shape[1:]) == (space.dtype, space.shape)
    assert space.shape == (sum(env.batch.observation_layout.values()),)
    assert ((space.low <= rows) & (rows <= space.high)).all()


def test_heavy_libraries_load_late_and_frames_need_no_display():
    script = """
import sys
from swarmchase.envs import chase_v0
env = chase_v0.parallel_env(render_mode="rgb_array")
env.reset(seed=0)
env.step({agent: (1, 0) for agent in env.agents})
assert not {"torch", "pygame", "matplotlib", "scipy.stats", "pytest"} & set(sys.modules)
assert env.render().std() > 0
"""
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
