"""Agents of one team with their own speed, sight, view, agility and reach."""

import pickle

import numpy as np
import pytest
from driving import play, same_state
from teams import part, resting, slots

from swarmchase.envs import Curriculum, chase_v0, each, make_batch, make_scenario
from swarmchase.physics import InputError

APART = {"positions": [[-30, 0], [-30, 20], [-30, 45], [60, 0]]}
SPEEDS = each(4, 8, 6)
FAST = [True, pytest.param(False, marks=pytest.mark.slow)]


def ahead(batch, steps=1):
    """Each agent's speed in each world after all have asked for their top speed."""
    actions = {team: x + np.eye(x.shape[-1])[0] for team, x in resting(batch).items()}
    for _ in range(steps):
        batch.step(actions)
    return np.linalg.norm(batch.snapshot().velocities, axis=-1)


@pytest.mark.parametrize("debug", FAST)
def test_each_agent_has_its_own_top_speed_and_acceleration(debug):
    game = {"predator_speed": SPEEDS, "max_acceleration": each(6, 4, 3, 5), "frame": "world"}
    batch = make_batch("chase", 9, debug=debug, **game)
    batch.reset(0, APART)
    np.testing.assert_allclose(ahead(batch), [np.array([6, 4, 3, 5]) * 0.5] * 9)
    np.testing.assert_allclose(ahead(batch, 6), [[4, 8, 6, 8]] * 9)


@pytest.mark.parametrize(
    ("name", "game", "speeds"),
    [
        ("herd", {"n_prey": 3, "prey_speed": each(1, 0.5, 2)}, [1.25, 1, 0.5, 2]),
        ("vicsek", {"n_agents": 3, "speed": each(0.1, 0.3, 0.2)}, [0.1, 0.3, 0.2]),
        ("selective", {"n_agents": 2, "speed": each(2, 1)}, [2, 1]),
    ],
)
def test_bodies_without_inertia_move_at_their_own_speed(name, game, speeds):
    batch = make_batch(name, seed=0, **game)
    batch.reset()
    np.testing.assert_allclose(ahead(batch)[0], speeds)


def test_each_forager_tires_from_its_own_speed_at_its_own_rate():
    game = {"n_prey": 1, "predator_speed": each(1, 2, 3), "predator_fatigue": each(10, 20, 30)}
    batch = make_batch("forage", frame="world", **game)
    batch.reset(0, {**APART, "nest": [80, 80]})
    expected = np.array([1, 2, 3]) * np.exp(-2.9 / np.array([10, 20, 30]))
    np.testing.assert_allclose(ahead(batch, 6)[0, :3], expected)


def test_each_body_follows_a_command_in_its_own_time():
    times = np.array([0.1, 0.5, 1.0, 2.0])
    game = {"frame": "world", "action_repeat": 1}
    chase = make_batch("chase", response_time=each(*times), max_acceleration=1e3, **game)
    chase.reset(0, APART)
    np.testing.assert_allclose(ahead(chase)[0], np.array([6, 6, 6, 8]) * 0.05 / times)

    herd = make_batch("herd", n_prey=3, turn_time=each(*times), **game)
    herd.reset(0, {**APART, "velocities": [[0, 1]] * 4})
    ahead(herd)
    east, north = herd.snapshot(0).headings.T
    np.testing.assert_allclose(np.tan(np.arctan2(north, east) / 2), np.exp(-0.05 / times))

    flock = make_batch("selective", n_agents=2, max_force=each(10, 30), noise=0, **game)
    flock.reset(0, {"velocities": [[0, 1]] * 2})
    ahead(flock)
    np.testing.assert_allclose(flock.snapshot(0).headings[:, 0], np.sin([0.05, 0.15]))


@pytest.mark.parametrize("debug", FAST)
@pytest.mark.parametrize("count", [3, 10, 70])
def test_each_agent_sees_as_far_and_as_wide_as_its_own_traits_say(count, debug):
    rng = np.random.default_rng(count)
    sights, views = rng.uniform(10, 200, count), rng.choice([60.0, 200.0, 360.0], count)
    game = {"predator_sight": each(*sights), "predator_fov": each(*views), "spawn": "random"}
    batch = make_batch("chase", 12, n_predators=count, seen_mates=4, debug=debug, **game)
    rows, state = batch.reset(0)["predator"], batch.snapshot()
    offsets = state.positions[:, None] - state.positions[:, :count, None]
    distances = np.linalg.norm(offsets, axis=-1)
    along = (offsets * state.headings[:, :count, None]).sum(axis=-1)
    in_cone = along >= np.cos(np.radians(views / 2))[:, None] * distances
    sees = (distances > 0) & (distances <= sights[:, None]) & in_cone
    assert (part(batch, rows, "opponent_0.present")[..., 0] == sees[..., -1]).all()
    present = slots(batch, rows, "present").sum(axis=(-1, -2))
    assert (present == np.minimum(sees[..., :-1].sum(axis=-1), 4)).all()


def test_a_predator_catches_within_its_own_reach():
    batch = make_batch("chase", 4, n_predators=2, capture_radius=each(1, 5), restart=False)
    near = [[[0.9, 0], [0, 50]], [[1.1, 0], [0, 50]], [[0, 50], [4.9, 0]], [[0, 50], [5.1, 0]]]
    batch.reset(0, {"positions": [[*predators, [0, 0]] for predators in near]})
    assert batch.step(resting(batch)).terminations["prey"][:, 0].tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize("shown", ["all", "own", "none"])
def test_an_agent_observes_its_own_traits_and_those_of_the_mates_that_it_sees(shown):
    game = {"predator_speed": SPEEDS, "predator_sight": each(200, 22, 10)}
    batch = make_batch("chase", observed_traits=shown, **game)
    observations = batch.reset(0, APART)
    rows, speeds = observations["predator"][0], np.array([4, 8, 6]) / (np.array([4, 8, 6]) + 6)
    own = np.column_stack([speeds, [200 / 350, 22 / 172, 10 / 160]]) * (shown != "none")
    seen = np.array([[speeds[1], speeds[2]], [speeds[0], 0], [0, 0]]) * (shown == "all")
    for column, name in enumerate(game):
        assert part(batch, rows, f"own.{name}")[:, 0] == pytest.approx(own[:, column])
        assert not part(batch, observations["prey"], f"own.{name}").any()
    np.testing.assert_allclose(slots(batch, rows, "predator_speed")[..., 0], seen, rtol=1e-6)


@pytest.mark.parametrize("name", ["chase", "herd", "forage", "vicsek", "selective"])
def test_equal_values_play_as_one_value_does(name):
    scenario, states = make_scenario(name), []
    size, names = next(iter(scenario.teams.values())), ("speed", "sight", "fov")
    if "predator" in scenario.teams:
        names = (*(f"predator_{x}" for x in names), "capture_radius")
    for game in ({}, {x: each(*[getattr(scenario, x)] * size) for x in names}):
        batch = make_batch(name, 2, seed=0, scripted=scenario.players, **game)
        batch.reset(), play(batch, 2)
        states.append(batch.snapshot().positions)
    np.testing.assert_allclose(*states, atol=1e-6)


def test_an_entry_may_be_a_range_and_smaller_teams_have_the_first_values():
    game = {"n_predators": (1, 3), "predator_speed": each((2, 4), 8, "5..6"), "frame": "world"}
    batch = make_batch("chase", 40, prey_speed=each(7), max_acceleration=each(9, 9, 9, 20), **game)
    batch.reset(0, APART)
    drawn, present = batch.parameters(), batch.snapshot().present
    speeds = np.column_stack([drawn[f"predator_speed[{n}]"] for n in range(3)] + [np.full(40, 7)])
    assert {*drawn["n_predators"]} == {1, 2, 3}
    assert (speeds.min(axis=0) >= [2, 8, 5, 7]).all() and (speeds.max(axis=0) <= [4, 8, 6, 7]).all()
    assert len({*speeds[:, 0], *speeds[:, 2]}) == 80
    np.testing.assert_allclose(ahead(batch)[:, 3], 7, rtol=1e-3)
    np.testing.assert_allclose(ahead(batch, 4), speeds * present)
    own = part(batch, batch.observe()["predator"], "own.predator_speed")[..., 0]
    np.testing.assert_allclose(own, (speeds / (speeds + 6) * present)[:, :3], rtol=1e-6)


def test_set_parameters_takes_each_a_number_or_one_entry():
    batch = make_batch("chase", 3, predator_speed=SPEEDS, frame="world")
    for change, expected in (
        ({"predator_speed": each(9, 1, np.array([2, 3, 4]))}, [[9, 1, 2], [9, 1, 3], [9, 1, 4]]),
        ({"predator_speed": 5}, [[5, 5, 5]] * 3),
        ({"predator_speed[1]": 7}, [[5, 7, 5]] * 3),
    ):
        batch.set_parameters(**change)
        batch.reset(0, APART)
        np.testing.assert_allclose(ahead(batch, 6)[:, :3], expected)
    env = chase_v0.parallel_env(predator_speed=SPEEDS)
    env.predator_speed = each(1, 2, 3)
    assert env.predator_speed == SPEEDS
    env.reset()
    env.set_parameters(**env.parameters())
    env.reset()
    assert env.predator_speed == each(1, 2, 3)


def test_a_curriculum_eases_each_agents_own_value():
    curriculum = Curriculum("prey", ["pack"])
    game = {"predator_speed": each(4, 8, (5, 6)), "scripted": {"predator": "pack"}}
    batch = make_batch("chase", 4, curriculum=curriculum, **game)
    curriculum.level = 1
    batch.reset(0)
    true = np.array(batch.predator_speed.values)
    assert (true[:2].T == [4, 8]).all() and (true[2] >= 5).all()
    for level in (0, 0.5):
        curriculum.level = level
        batch.reset(0)
        speeds = batch.snapshot().arrays["agents"]["speed"][:, :3]
        np.testing.assert_allclose(speeds, true.T * (0.25 + 0.75 * level))


def test_snapshots_and_pickles_keep_the_kinds():
    game = {"predator_speed": each((2, 4), 8, 6), "predator_fov": each(90, 360, 360), "max_time": 2}
    batch = make_batch("chase", 3, seed=0, **game)
    batch.reset(), play(batch, 2)
    snapshot, twin = batch.snapshot(), pickle.loads(pickle.dumps(batch))
    assert snapshot.parameters.keys() == {"predator_speed[0]"}
    other = make_batch("chase", 3, **game)
    other.restore(snapshot)
    for one in (batch, twin, other):
        play(one, 6)
        same_state(one.snapshot(), batch.snapshot())
    with pytest.raises(InputError, match="The snapshot is of"):
        make_batch("chase", 3, **game | {"predator_fov": each(360, 90, 360)}).restore(snapshot)


def test_each_is_read_as_text_and_as_a_table_and_is_written_back():
    scenario = make_scenario("chase", predator_speed=each((4, 5), 8, 8))
    for form in ("each(4..5, 8,8)", {"each": [[4, 5], 8, 8]}, scenario.setting("predator_speed")):
        assert make_scenario("chase", predator_speed=form) == scenario
    assert make_scenario("chase", **scenario.model_dump(mode="json")) == scenario
    assert str(scenario.but(delay=1).setting("predator_speed")) == "each(4..5,8,8)"
    assert scenario != make_scenario("chase", predator_speed=each((4, 5), 7, 8))
    assert scenario.but(predator_speed=8) == make_scenario("chase", predator_speed=8)


@pytest.mark.parametrize(
    ("game", "cause"),
    [
        ({"predator_speed": each(4, 8)}, "3 for the predator team. It has 2"),
        ({"max_acceleration": each(1, 2, 3)}, "3 for the predator team, then 1 for the prey"),
        ({"predator_speed": each()}, "has none"),
        ({"predator_speed": each(4, -1, 8)}, "predator_speed must be from"),
        ({"predator_speed": each(4, (-1, 3), 8)}, "predator_speed must be from"),
        ({"predator_fov": each(90, 400, 90)}, "predator_fov must be from"),
        ({"predator_speed": each(4, np.nan, 8)}, r"predator_speed\[1\] must be a finite number"),
        ({"predator_speed": each(4, True, 8)}, "must be a finite number"),
        ({"predator_speed": each([4, 8, 8])}, r"each\(\*values\)"),
        ({"predator_speed": "each(4,fast,8)"}, "must be a finite number"),
        ({"predator_speed": "each(4,8"}, "Write predator_speed as each"),
        ({"predator_speed": {"each": 4}}, "Write predator_speed as"),
        ({"arena_radius": each(100, 150, 150)}, "suits predator_speed, prey_speed, capture_radius"),
        ({"dt": each(0.1, 0.1, 0.1, 0.2)}, "dt cannot differ"),
        ({"n_prey": each(1, 2)}, "n_prey cannot differ"),
    ],
)
def test_a_wrong_each_is_refused_with_the_cause(game, cause):
    with pytest.raises(InputError, match=cause):
        make_scenario("chase", **game)


def test_a_refused_change_changes_nothing():
    batch = make_batch("chase", predator_speed=SPEEDS)
    batch.reset(0)
    before = batch.snapshot()
    for change, cause in (
        ({"predator_speed": each(1, 2)}, "each of 3 agents"),
        ({"predator_speed[3]": 1}, "each of 3 agents"),
        ({"predator_speed": each(1, 2, -3)}, "must be from"),
        ({"predator_speed": 5, "prey_speed": each(9)}, r"with prey_speed=each\("),
    ):
        with pytest.raises(InputError, match=cause):
            batch.set_parameters(**change)
    batch.reset(0)
    same_state(before, batch.snapshot())
