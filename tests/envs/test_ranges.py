"""Parameters that each episode draws, and those that the caller sets for each world."""

import logging
import pickle

import gymnasium
import numpy as np
import pytest
from driving import SMALL, play, play_parallel, same_state
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_equal
from states import idle

from swarmchase.envs import SCENARIOS, chase_v0, check_scenario, make_batch, make_scenario
from swarmchase.experiments import evaluate
from swarmchase.experiments.config import checked_settings, read_config
from swarmchase.physics import InputError
from swarmchase.utils.assignments import parse_assignments

QUICK = settings(max_examples=200, derandomize=True, deadline=None, database=None)
HUNT = {"n_predators": (1, 4), "n_prey": (1, 4), "prey_sight": (3, 30), "max_time": (2, 5)}
RANGES = {
    "chase": {**HUNT, "prey_speed": (4, 10), "arena_radius": (10, 20), "delay": (0, 1)}
    | {"noise": (0, 1), "n_obstacles": (0, 3), "obstacle_radius": (1, 2), "prey_fov": (90, 360)},
    "herd": {**HUNT, "predator_speed": (1, 2), "capture_radius": (0.3, 1)},
    "forage": {**HUNT, "size": (40, 60), "n_food_groups": (1, 3), "nest_radius": (1, 3)},
    "vicsek": {"n_agents": (3, 90), "size": (3, 9), "speed": (0.01, 0.1), "fov": (100, 360)},
    "selective": {"n_agents": (3, 9), "size": (8, 20), "noise": (0, 1)},
}


def varied(name):
    return {**SMALL[name], **RANGES[name]}


@pytest.mark.parametrize("is_scripted", [False, True], ids=["acting", "scripted"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_a_world_plays_as_a_plain_one_with_its_drawn_values(name, is_scripted):
    options = {
        "seed": 3,
        "restart": False,
        "scripted": SCENARIOS[name].players if is_scripted else {},
    }
    batch = make_batch(name, 11, **options, **varied(name))
    batch.reset()
    values, rng = batch.parameters(), np.random.default_rng(0)
    actions = {team: rng.uniform(-1, 1, x.shape) for team, x in idle(batch).items()}
    steps = [batch.step(actions) for _ in range(4)]
    for world in range(11):
        drawn = SMALL[name] | {key: values[key][world] for key in RANGES[name]}
        plain = make_batch(name, first_world=world, **options, **drawn)
        plain.reset()
        for step in steps:
            own = plain.step({x: actions[x][world, None, :n] for x, n in plain.learners.items()})
            for team, n in plain.learners.items():
                assert_allclose(step.observations[team][world, :n], own[0][team][0], atol=1e-4)
                assert_allclose(step.rewards[team][world, :n], own.rewards[team][0], atol=1e-4)
                assert not any(part[team][world, n:].any() for part in step[:4])
        now = batch.snapshot(world)
        assert_allclose(now.positions[now.present], plain.snapshot(0).positions, atol=1e-4)
        for metric, column in plain.metrics.items():
            assert batch.metrics[metric][world] == pytest.approx(column[0], abs=1e-4)


def history(n_worlds, **options):
    batch = make_batch("chase", n_worlds, seed=1, **{**varied("chase"), **options})
    batch.reset()
    rows = []
    for _ in range(30):
        batch.step(idle(batch))
        rows.append(batch.parameters()["prey_speed"])
    return np.array(rows)


def test_draws_depend_only_on_the_seed_the_world_and_the_episode():
    speeds = history(20)
    assert len(np.unique(speeds[:, 7])) > 2
    assert_equal(history(20, threads=2), speeds)
    assert_equal(history(3, first_world=7), speeds[:, 7:10])
    assert_equal(history(20, predator_speed=(5, 6))[0], speeds[0])


def test_draws_are_uniform_and_include_both_whole_ends():
    batch = make_batch("chase", 4000, seed=0, prey_speed=(6, 10), n_predators=(3, 6))
    batch.reset()
    values = batch.parameters()
    assert_allclose(np.quantile(values["prey_speed"], [0, 0.25, 0.5, 1]), [6, 7, 8, 10], atol=0.12)
    assert_allclose(np.bincount(values["n_predators"]), [0, 0, 0, *[1000] * 4], atol=100)
    assert abs(np.corrcoef(values["prey_speed"], values["n_predators"])[0, 1]) < 0.06


def test_set_parameters_acts_from_the_next_episode_and_compiles_nothing(caplog):
    batch = make_batch("chase", 3, max_cycles=8, frame="world", spawn="random", arena_radius=1e4)
    batch.reset(seed=0)
    forward, speeds = {team: np.add(x, [1, 0]) for team, x in idle(batch).items()}, []
    with caplog.at_level(logging.INFO, "swarmchase"):
        batch.set_parameters(prey_speed=np.array([1.0, 2.0, 3.0]))
        for _ in range(15):
            batch.step(forward)
            speeds.append(batch.snapshot().velocities[:, -1, 0])
    assert_allclose([speeds[6], speeds[14]], [[8, 8, 8], [1, 2, 3]], atol=1e-6)
    assert_equal(batch.prey_speed, [1, 2, 3])
    assert not caplog.records


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"prey_speed": (10, 6)}, "low end first"),
        ({"prey_speed": (-1, 6)}, "prey_speed"),
        ({"prey_speed": np.ones(4)}, "3 values"),
        ({"prey_speed": np.nan}, "prey_speed"),
        ({"n_predators": (1.5, 3)}, "whole"),
        ({"n_predators": 4}, "room for 3"),
        ({"capture_radius": (1, 100)}, "half of arena_radius"),
        ({"dim": (2, 3)}, "dim cannot vary"),
        ({"dt": (0.01, 0.05)}, "dt cannot vary"),
        ({"spawn": "random"}, "spawn cannot vary"),
        ({"n_obstacles": 500}, "obstacles"),
        ({"prey_sped": 3}, "prey_speed"),
    ],
    ids=str,
)
def test_bad_values_are_refused_and_change_nothing(values, message):
    batch, twin = (make_batch("chase", 3, seed=0) for _ in range(2))
    with pytest.raises(InputError, match=message):
        batch.set_parameters(predator_speed=1, **values)
    batch.reset(), twin.reset()
    same_state(batch.snapshot(), twin.snapshot())


def test_assigning_to_a_parameter_takes_effect_or_warns():
    parallel, single = chase_v0.parallel_env(), gymnasium.make("swarmchase/Chase-v0")
    vector = gymnasium.make_vec("swarmchase/Chase-v0", num_envs=3)
    parallel.prey_speed = single.prey_speed = 7
    vector.set_attr("prey_speed", [5, 6, 7])
    vector.call("set_parameters", predator_speed=2)
    for env in (parallel, single, vector):
        env.reset()
    assert parallel.parameters()["prey_speed"] == single.unwrapped.prey_speed == 7
    assert vector.get_attr("prey_speed") == (5, 6, 7)
    assert [x["predator_speed"] for x in vector.call("parameters")] == [2, 2, 2]
    with pytest.warns(UserWarning, match="dim is fixed"):
        parallel.dim = 3


def test_absent_agents_are_not_listed_and_never_count_as_caught():
    env, sizes = chase_v0.parallel_env(n_prey=(1, 4), max_cycles=2), set()
    for seed in range(30):
        observations, _ = env.reset(seed=seed)
        sizes.add(size := env.parameters()["n_prey"])
        assert list(observations) == env.agents == env.possible_agents[: 3 + size]
        *_, terminations, _, infos = play_parallel(env)[-1]
        assert not any(terminations.values())
        assert infos["prey_0"]["parameters"] == {"n_prey": size}
        assert infos["prey_0"]["metrics"]["prey_effectiveness"] == 1
    assert sizes == {1, 2, 3, 4}


def test_snapshots_and_pickles_keep_the_ranges_and_the_draws():
    batch = make_batch(
        "chase", 4, seed=0, scripted={"prey": ["zigzag", "direct"]}, **varied("chase")
    )
    batch.reset()
    batch.set_parameters(predator_speed=(1, 3))
    snapshot, twin = batch.snapshot(), pickle.loads(pickle.dumps(batch))
    future = play(batch, 25)
    batch.set_parameters(predator_speed=9)
    batch.restore(snapshot)
    assert_equal(play(batch, 25), future)
    assert_equal(play(twin, 25), future)


def test_an_evaluation_keeps_each_episodes_values():
    result = evaluate("chase", predator="still", max_time="1..3", episodes=9)
    assert_allclose(result.values["duration"], result.draws["max_time"], atol=0.05)
    assert result.to_dict()["settings"]["max_time"] == [1, 3]


@pytest.mark.parametrize("name", SCENARIOS)
def test_ranges_conform(name):
    options = {key: x for key, x in varied(name).items() if key != "max_time"}
    results = check_scenario(name, cycles=8, skip=["render"], **options)
    assert [result for result in results if not result.passed] == []


def test_a_config_file_writes_a_range_as_a_list(tmp_path):
    (tmp_path / "a.toml").write_text("prey_speed = [6, 10]\n")
    assert read_config(tmp_path / "a.toml", "chase") == {"prey_speed": (6, 10)}


def parsed(text):
    values = checked_settings("chase", parse_assignments([text], "--set"))
    return make_scenario("chase", **values)


@QUICK
@given(st.floats(1e-3, 1e4), st.floats(1e-3, 1e4), st.sampled_from(["", " "]))
def test_a_written_range_is_read_back_or_refused_as_reversed(low, high, gap):
    text = f"Prey_Speed{gap}={gap}{low!r}{gap}..{gap}{high!r}"
    if low > high:
        with pytest.raises(InputError, match="low end first"):
            parsed(text)
    else:
        assert parsed(text).setting("prey_speed") == (low if low == high else (low, high))


@QUICK
@given(
    st.sampled_from(list(SCENARIOS["chase"].about())),
    st.text("0123456789.-+e, []nainf=", max_size=9),
)
def test_any_text_gives_legal_values_or_one_clear_line(name, text):
    try:
        scenario = parsed(f"{name}={text}")
    except InputError as error:
        assert "\n" not in str(error)
    else:
        about = scenario.about()[name]
        ends = scenario.ranges.get(name, [getattr(scenario, name)])
        assert all(about.low <= end <= about.high for end in ends)


@pytest.mark.parametrize("values", [[6, 7, 8], [8, 6], [7]])
def test_a_list_of_values_is_told_from_a_range(values):
    with pytest.raises(InputError, match=r"A list is read as a range.*use sweep"):
        make_batch("chase", prey_speed=values)
