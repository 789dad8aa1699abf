"""The batch: its results, its casts, and what it refuses."""

import numpy as np
import pytest
from driving import SMALL, play, random_actions, same_state
from numpy.testing import assert_allclose, assert_equal

from swarmchase.envs import SCENARIOS, make_batch
from swarmchase.physics import InputError


def scripted_batch(name, n_worlds, **options):
    rules = SCENARIOS[name].players
    return make_batch(name, n_worlds, **{"seed": 0, "scripted": rules, **SMALL[name], **options})


def test_a_teams_arrays_are_by_world_and_agent():
    batch = make_batch("chase", 5, seed=0, n_prey=2, max_cycles=2)
    size = batch.observation_space.shape[0]
    assert {team: rows.shape for team, rows in batch.reset().items()} == {
        "predator": (5, 3, size),
        "prey": (5, 2, size),
    }
    first, last = play(batch, 2)
    assert first.info["finished"].size == first.info["metrics"]["duration"].size == 0
    assert last.info["finished"].tolist() == [0, 1, 2, 3, 4]
    assert last.info["final_observations"]["prey"].shape == (5, 2, size)
    assert_allclose(last.info["metrics"]["duration"], 1)
    assert [part["prey"].shape for part in last[1:4]] == [(5, 2)] * 3
    assert [part["prey"].dtype for part in last[:4]] == [np.float32, np.float32, bool, bool]
    assert_equal(batch.snapshot().time, 0)
    assert_equal(batch.observe(), last.observations)


def test_without_restart_a_finished_world_stands_still():
    batch = make_batch("chase", 2, seed=0, max_cycles=1, restart=False)
    batch.reset()
    play(batch, 1)
    end, (idle,) = batch.snapshot(), play(batch, 1)
    assert_equal(batch.snapshot().positions, end.positions)
    assert not any(part["prey"].any() for part in (*idle[:4], batch.living()))
    assert idle.info["finished"].size == 0


def test_an_episode_ends_when_its_last_learner_is_caught():
    batch = make_batch("chase", n_predators=1, n_prey=2, learners={"predator": 0, "prey": 1})
    batch.reset(0, {"positions": [[0, 0], [0.1, 0], [90, 0]]})
    (step,) = play(batch, 1)
    assert step.terminations["prey"].all()
    assert step.info["metrics"]["capture_rate"].tolist() == [0]


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_worlds_trajectory_does_not_depend_on_its_batch(name):
    def run(n_worlds, **options):
        batch = scripted_batch(name, n_worlds, max_cycles=7, **options)
        batch.reset()
        play(batch, 20)
        return batch.snapshot()

    many = run(9)
    same_state(many[:1], run(1))
    same_state(many[4:7], run(3, first_world=4))


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_masked_reset_leaves_the_other_worlds_alone(name):
    batch, twin = (make_batch(name, 3, seed=0, **SMALL[name]) for _ in range(2))
    first = batch.reset()
    twin.reset()
    last, _ = play(batch, 2)[-1].observations, play(twin, 2)
    mask = np.array([False, True, False])
    for team, rows in batch.reset(seed=0, options={"worlds": mask}).items():
        assert_equal(rows, np.where(mask[:, None, None], first[team], last[team]))
    same_state(batch.snapshot(~mask), twin.snapshot(~mask))


@pytest.mark.parametrize("name", SCENARIOS)
def test_reset_takes_positions_and_velocities(name):
    more = {"n_agents": 200, "size": 30} if "n_agents" in SMALL[name] else {}
    batch = make_batch(name, 2, seed=0, **{**SMALL[name], **more})
    positions, velocities = np.random.default_rng(0).uniform(
        0, 9, (2, 2, sum(batch.scenario.teams.values()), 2)
    )
    batch.reset(options={"positions": positions, "velocities": velocities[0].tolist(), "other": 1})
    assert_equal(batch.snapshot().positions, positions)
    assert_equal(batch.snapshot().velocities, velocities[[0, 0]])


@pytest.mark.parametrize("n_agents", [6, 150])
def test_learners_are_the_first_of_a_team_and_a_rule_plays_the_rest(n_agents):
    options = {"n_agents": n_agents, "size": 8, "frame": "world", "seed": 0}
    batch = make_batch("vicsek", 2, learners={"agent": 2}, **options)
    ruled = make_batch("vicsek", 2, scripted={"agent": "vicsek"}, **options)
    assert batch.reset()["agent"].shape[:2] == (2, 2)
    ruled.reset()
    commands = np.array([[[1, 0], [0, 1]], [[-1, 0], [0, -1]]])
    batch.step({"agent": commands})
    ruled.step()
    assert_allclose(batch.snapshot().headings[:, :2], commands)
    assert_equal(batch.snapshot().headings[:, 2:], ruled.snapshot().headings[:, 2:])


def test_observations_obey_range_and_delay():
    batch = make_batch("chase", n_predators=1, delay=1, prey_sight=20, frame="world")
    layout = batch.observation_layout
    starts = dict(zip(layout, np.cumsum([0, *layout.values()]), strict=False))
    batch.reset(0, {"positions": [[0, 0], [21.5, 0]]})
    actions = {"predator": [[[1, 0]]], "prey": [[[0, 0]]]}
    present, truly = [], []
    for _ in range(5):
        present.append(batch.step(actions).observations["prey"][0, 0, starts["opponent_0.present"]])
        truly.append(batch.snapshot().positions[0, 0, 0] > 1.5)
    assert truly == [0, 1, 1, 1, 1]
    assert present == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scenario": "chace"}, "Did you mean 'chase'"),
        ({"scenario": 3}, "neither"),
        ({"n_predator": 3}, "Did you mean 'n_predators'"),
        ({"scriptd": {}}, "Did you mean 'scripted'"),
        ({"n_predators": 0}, "n_predators must be from 1"),
        ({"n_predators": 2.5}, "n_predators"),
        ({"dt": float("nan")}, "dt"),
        ({"preset": "papre"}, "Did you mean 'paper'"),
        ({"n_worlds": 0}, "n_worlds"),
        ({"n_worlds": 1.5}, "n_worlds"),
        ({"seed": -1}, "seed"),
        ({"seed": "0"}, "seed"),
        ({"seed": [1, 2]}, "one for each"),
        ({"threads": 0}, "threads"),
        ({"restart": "no"}, "restart"),
        ({"scripted": "direct"}, "dict keyed by team"),
        ({"scripted": {"pray": "direct"}}, "Did you mean 'prey'"),
        ({"scripted": {"prey": "direct", "Prey": "still"}}, "twice"),
        ({"scripted": {"prey": "zigzg"}}, "Did you mean 'zigzag'"),
        ({"scripted": {"prey": "direct:frction=1"}}, "Did you mean 'friction'"),
        ({"learners": {"predator": 4}}, "from 0 to 3"),
        ({"action": "discreet"}, "Did you mean 'discrete'"),
        ({"action": "discrete:pack"}, "colon"),
        ({"action": "rule:still"}, "still has none"),
        (
            {
                "action": {"prey": "rule:zigzag"},
                "scripted": {"prey": "direct"},
                "learners": {"prey": 1},
            },
            "both",
        ),
        ({"frame": "body"}, "ego, world"),
        ({"n_worlds": 2**22 + 1}, "4,194,304"),
        ({"n_prey": 10**6}, "n_prey must be from 1 to"),
        ({"delay": 1e5}, "delay must be at most"),
        ({"seen_mates": 1000}, "seen_mates"),
        ({"n_worlds": 2**22, "n_prey": 1000}, "GiB"),
        ({"scenario": "vicsek", "n_agents": 10**9}, "n_agents"),
    ],
    ids=str,
)
def test_bad_options_and_sizes_past_the_limits_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        make_batch(**{"scenario": "chase", **options})


def test_names_may_come_in_any_letter_case():
    plain = make_batch("chase", seed=0, scripted={"prey": "direct"}, action="discrete", dim=3)
    loose = make_batch("Chase_v0", seed=0, scripted={"PREY": "Direct"}, action="Discrete", Dim=3.0)
    assert_equal(loose.reset(), plain.reset())
    actions = np.ones((1, 3), int)
    assert_equal(loose.step({"Predator": actions}), plain.step({"predator": actions}))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"prey": np.zeros((2, 2))}, r"prey team's actions must have shape \(2, 1, 2\)"),
        ({"prey": np.full((2, 1, 2), np.nan)}, "finite"),
        ({"prey": "fast"}, "real numbers"),
        ({"pray": 0}, "Did you mean 'prey'"),
        (None, "missing"),
    ],
)
def test_a_bad_step_changes_nothing(change, cause):
    batch = make_batch("chase", 2, seed=0, action={"predator": "rule"})
    batch.reset()
    before, good = batch.snapshot(), random_actions(batch, np.random.default_rng(0))
    with pytest.raises(InputError, match=cause):
        batch.step({**good, **change} if change else {"predator": good["predator"]})
    same_state(batch.snapshot(), before)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"positions": np.zeros((3, 2))}, r"shape \(4, 2\)"),
        ({"positions": np.full((4, 2), 1e3)}, "outside the arena"),
        ({"positions": [[0, 0], [1]]}, "positions"),
        ({"velocities": np.full((4, 2), np.inf)}, "finite"),
        ({"velocities": np.full((4, 2), 1e200)}, "at most"),
        ({"worlds": [0, 1]}, "mask"),
        ({"worlds": [[True], True]}, "mask"),
        ([1], "dict"),
    ],
)
def test_a_bad_reset_changes_nothing(options, cause):
    batch = make_batch("chase", 2, seed=0)
    batch.reset()
    before = batch.snapshot()
    with pytest.raises(InputError, match=cause):
        batch.reset(seed=1, options=options)
    same_state(batch.snapshot(), before)


def test_calls_before_the_first_reset_are_refused():
    batch = scripted_batch("chase", 2)
    masked = {"worlds": np.array([True, False])}
    for call in (batch.step, batch.observe, batch.state, lambda: batch.reset(options=masked)):
        with pytest.raises(InputError, match="Call reset before"):
            call()
    batch.reset()
    with pytest.raises(InputError, match="it is scripted"):
        batch.step({"prey": np.zeros((2, 3, 2))})


@pytest.mark.parametrize(
    ("action", "each", "cause"),
    [
        ("continuous", (), "looks like a discrete action"),
        ("continuous", (9,), "give their argmax"),
        ("discrete", (9,), "give their argmax"),
        ("discrete", (2,), "looks like a continuous action"),
        ("continuous", (5,), r"not \(2, 3, 5\)\.$"),
    ],
)
def test_actions_of_another_kind_are_named(action, each, cause):
    batch = make_batch("chase", 2, action=action, scripted={"prey": "direct"})
    batch.reset()
    with pytest.raises(InputError, match=cause):
        batch.step({"predator": np.ones((2, 3, *each), int)})
