"""Who hears what, and when."""

import pickle

import numpy as np
import pytest
from driving import SMALL, play, random_actions, same_state
from hypothesis import given, settings
from hypothesis import strategies as st
from teams import part, resting, slots

from swarmchase.envs import HookError, chase_v0, make_batch, mirror_of
from swarmchase.envs.actions import directions
from swarmchase.envs.mirror import mirror_of_outputs
from swarmchase.physics import InputError, Vec, hear, opponents, param, say, speakers, zero
from swarmchase.scripted import Rule

# Three predators in a row, 10 and 30 apart, and the prey far off.
ROW = {"positions": [[0, 0], [10, 0], [40, 0], [0, 100]]}
SAID = np.array([[0.125, -0.25], [0.5, 0.75], [-1.0, 0.375]])


def heard(batch, said=SAID):
    """What each predator hears in the first world after a step, as `[agent, slot, number]`."""
    rows = batch.step(resting(batch, predator=said)).observations["predator"][0]
    return slots(batch, rows, "message")


def talking(**options):
    batch = make_batch("chase", **{"message_size": 2, **options})
    batch.reset(0, ROW)
    return batch


def test_a_mate_hears_a_message_in_the_next_observation_and_an_opponent_does_not():
    batch = talking()
    assert not slots(batch, batch.observe()["predator"], "message").any()
    step = batch.step(resting(batch, predator=SAID, prey=[[0.5, 0.5]]))
    nearest_first = [[1, 2], [0, 2], [1, 0]]
    assert (slots(batch, step.observations["predator"][0], "message") == SAID[nearest_first]).all()
    assert not slots(batch, step.observations["prey"], "message").any()
    assert not heard(batch, 0 * SAID).any()
    assert (heard(batch, 100 * SAID) == np.sign(SAID)[nearest_first]).all()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    count=st.sampled_from([2, 5, 12, 80]),
    seen_mates=st.integers(1, 4),
    sight=st.sampled_from([1.0, 40.0, 300.0]),
    fov=st.sampled_from([100.0, 360.0]),
    reach=st.sampled_from([0.0, 30.0, 70.0, 1e6]),
)
def test_seen_mates_keep_their_slots_and_the_nearest_unseen_speakers_take_the_rest(
    seed, count, seen_mates, sight, fov, reach
):
    game = {"n_predators": count, "seen_mates": seen_mates, "spawn": "random", "seed": seed}
    game |= {"predator_sight": sight, "predator_fov": fov, "capture_radius": 0.01}
    batch = make_batch("chase", 2, message_size=3, message_range=reach, **game)
    silent, rng = make_batch("chase", 2, **game), np.random.default_rng(seed)
    batch.reset(), silent.reset()
    said = np.float32(rng.uniform(-1, 1, (2, count, 3)) * (rng.random((2, count, 1)) < 0.6))
    rows = batch.step(resting(batch, predator=said)).observations["predator"]
    state = batch.snapshot()
    for world, me in np.ndindex(2, count):
        offsets = state.positions[world, :count] - state.positions[world, me]
        distances = np.linalg.norm(offsets, axis=1)
        in_cone = offsets @ state.headings[world, me] >= np.cos(np.radians(fov / 2)) * distances
        mates = [n for n in np.argsort(distances) if n != me]
        seen = [n for n in mates if distances[n] <= sight and in_cone[n]]
        unseen = [n for n in mates if n not in seen and distances[n] <= reach]
        expected = [said[world, n] * (distances[n] <= reach) for n in seen]
        expected += [said[world, n] for n in unseen if said[world, n].any()]
        expected += [np.zeros(3)] * seen_mates
        assert (slots(batch, rows[world, me], "message") == expected[:seen_mates]).all()
    # To be heard is not to be seen: all else is as in a world without messages.
    plain = silent.step(resting(silent)).observations["predator"]
    for name in silent.observation_layout:
        assert (part(batch, rows, name) == part(silent, plain, name)).all(), name


@pytest.mark.parametrize(("delay", "late"), [(0.0, 0), (0.45, 0), (0.5, 1), (1.2, 2)])
def test_an_observation_holds_what_was_being_said_one_delay_earlier(delay, late):
    batch, numbers = talking(delay=delay), [0.125, 0.25, 0.375, 0.5, 0.625]
    assert [heard(batch, [[x, 0]] * 3)[1, 0, 0] for x in numbers] == ([0] * late + numbers)[:5]
    batch.reset(0, ROW)
    assert not heard(batch, 0 * SAID).any()


def test_noise_has_its_standard_deviation_and_leaves_silence_alone():
    batch = make_batch("chase", 2000, message_size=2, message_noise=0.1)
    batch.reset(0, ROW)
    said = [[0.25, 0.0], [0.0, 0.0], [1.0, -1.0]]
    rows = batch.step(resting(batch, predator=said)).observations["predator"]
    errors = part(batch, rows[:, 1], "mate_0.message") - said[0]
    assert errors.mean(axis=0) == pytest.approx([0, 0], abs=0.01)
    assert errors.std(axis=0) == pytest.approx([0.1, 0.1], rel=0.06)
    assert not part(batch, rows[:, 0], "mate_0.message").any()
    assert np.abs(rows).max() == 1
    assert (batch.observe()["predator"] == rows).all()


def test_the_caught_fall_silent():
    batch = make_batch("chase", n_predators=1, n_prey=3, message_size=2, prey_sight=1e-3)
    batch.reset(0, {"positions": [[0, 0], [0.5, 0], [20, 0], [50, 0]]})
    rows = batch.step(resting(batch, prey=SAID)).observations["prey"][0]
    assert slots(batch, rows[1], "message").tolist() == [SAID[2].tolist(), [0, 0]]
    assert batch.snapshot(0).messages.tolist() == [[0, 0], [0, 0], *SAID[1:].tolist()]


def test_a_discrete_action_is_a_motion_and_a_word():
    batch, plain = talking(action="discrete"), make_batch("chase", action="discrete")
    plain.reset(0, ROW)
    assert batch.action_spaces["predator"].n == 9 * 5
    for word, message in enumerate([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)]):
        step = batch.step({"predator": [[4 + 9 * word, 0, 0]], "prey": [[1]]})
        plain.step({"predator": [[4, 0, 0]], "prey": [[1]]})
        assert tuple(part(batch, step.observations["predator"][0, 1], "mate_0.message")) == message
    assert (batch.snapshot().positions == plain.snapshot().positions).all()


class Caller(Rule):
    """Calls while it sees a prey, and else goes the way that the nearest caller says."""

    index: int = param(1, "the number of the message that it uses")

    def steer(self, world, me):
        if len(opponents(world, me, 20.0)):
            say(world, me, self.index, 0.5)
            return zero()
        for mate in speakers(world, me, 1):
            return Vec(0.0, hear(world, me, mate.agent, self.index), 0.0)
        return zero()


def test_a_users_rule_speaks_and_listens():
    start = {"positions": [[0, 0], [-25, 0], [-60, 0], [19, 0]]}
    game = {"message_size": 2, "message_range": 30, "scripted": {"predator": Caller()}}
    batch = make_batch("chase", **game)
    batch.reset(0, start)
    batch.step(resting(batch))
    state = batch.snapshot(0)
    assert state.messages[:3].tolist() == [[0, 0.5], [0, 0], [0, 0]]
    assert np.sign(state.velocities[:3, 1]).tolist() == [0, 1, 0]
    world = batch.world()
    assert hear(world, world.agents[1], world.agents[0], 1) == 0.5
    assert hear(world, world.agents[2], world.agents[0], 1) == 0
    for _ in range(3):  # the prey leaves, and nothing is said any more
        batch.step({"prey": [[[-1, 0, 0, 0]]]})
    assert not batch.snapshot().messages.any()

    mixed = make_batch("chase", learners={"predator": 1}, **game)
    mixed.reset(0, {"positions": [[-25, 0], [0, 0], [-50, 0], [19, 0]]})
    assert heard(mixed, [[0, -1]]).tolist() == [[[0, 0.5], [0, 0]]]
    assert mixed.snapshot(0).velocities[2, 1] < 0

    learners = make_batch("chase", message_size=2)
    learners.reset(0, start)
    assert learners.advise("predator", Caller())[0, 0].tolist() == [0, 0, 0, 0.5]
    assert not learners.advise("predator", "pack")[..., 2:].any()


def test_a_rule_that_says_too_much_is_told_so_and_needs_no_messages():
    for size in (0, 1):
        batch = make_batch("chase", message_size=size, scripted={"predator": Caller()})
        batch.reset(0, {"positions": [[0, 0], [-25, 0], [-60, 0], [19, 0]]})
        if not size:
            batch.step(resting(batch))
            assert not batch.snapshot().velocities.any()
    with pytest.raises(HookError, match=r"Caller\.steer used index 1 where there are 1 items"):
        batch.step(resting(batch))


@pytest.mark.parametrize("name", SMALL)
def test_the_papers_rules_are_silent_and_play_as_without_messages(name):
    states = []
    for size in (0, 2):
        rules = make_batch(name).scenario.players
        batch = make_batch(name, 3, seed=1, scripted=rules, message_size=size, **SMALL[name])
        batch.reset(), play(batch, 8)
        states.append(batch.snapshot())
    assert (states[0].positions == states[1].positions).all()
    assert states[1].messages.shape[-1] == 2
    assert not states[1].messages.any()


def test_snapshots_and_pickles_keep_the_messages_that_are_on_their_way():
    batch = make_batch("chase", 3, seed=0, message_size=2, message_noise=0.1, delay=1.2)
    batch.reset(), play(batch, 3)
    snapshot, twin, future = batch.snapshot(), pickle.loads(pickle.dumps(batch)), play(batch, 3)
    assert slots(batch, future[0].observations["predator"], "message").all()
    batch.restore(snapshot)
    for other in (batch, twin):
        for step, again in zip(future, play(other, 3), strict=True):
            assert (step.observations["predator"] == again.observations["predator"]).all()


def test_a_range_of_zero_silences_from_the_next_episode():
    batch = talking()
    batch.set_parameters(message_range=0)
    assert heard(batch).all()
    batch.reset(0, ROW)
    assert not heard(batch).any()


@pytest.mark.parametrize("dim", [2, 3])
def test_a_mirrored_world_that_says_mirrored_messages_has_mirrored_observations(dim):
    game = {"dim": dim, "message_size": 3, "predator_sight": 30}
    batch, rng = make_batch("chase", 2, frame="world", **game), np.random.default_rng(0)
    start, flip = rng.uniform(-30, 30, (4, dim)), [*[1] * (dim - 1), -1]
    batch.reset(0, {"positions": [start, start * flip]})
    mirror, actions = mirror_of_outputs("continuous", dim + 3, 3), random_actions(batch, rng)
    assert mirror.signs.tolist() == [*flip, 1, -1, 1]
    for own in actions.values():
        own[1] = mirror(own[0])
    plain, image = batch.step(actions).observations["predator"]
    np.testing.assert_allclose(mirror_of(batch.scenario)(plain), image, atol=1e-6)
    table = directions(dim, 3)
    assert (table[mirror_of_outputs("discrete", len(table), 3).order] == mirror(table)).all()


def test_wrong_sizes_and_values_are_refused_and_change_nothing():
    env = chase_v0.parallel_env(message_size=2)
    env.reset(seed=0)
    before, sound = env.snapshot(), dict.fromkeys(env.agents, (1, 0, 1, 1))
    for action, cause in (((1, 0), "followed by a message of 2"), ((0, 0, np.nan, 0), "finite")):
        with pytest.raises(InputError, match=cause):
            env.step(sound | {"prey_0": action})
    with pytest.raises(InputError, match="message_size cannot vary"):
        env.set_parameters(message_size=3)
    same_state(before, env.snapshot())
    for wrong, cause in (
        ({"message_size": -1}, "from 0 to 64"),
        ({"message_size": (1, 2)}, "cannot vary"),
        ({"message_size": 1, "seen_mates": 0}, "seen_mates cannot be 0"),
        ({"message_range": -1}, "message_range must be from 0"),
    ):
        with pytest.raises(InputError, match=cause):
            make_batch("chase", **wrong)


@pytest.mark.slow
def test_a_large_flock_hears_the_same_on_any_number_of_threads():
    game = {"n_agents": 4200, "size": 60, "sight": 0.3, "message_size": 1, "seen_mates": 2}
    said, results = np.linspace(0.1, 1, 4200, dtype=np.float32)[:, None], []
    for threads in (1, 2):
        batch = make_batch("vicsek", seed=0, threads=threads, debug=False, **game)
        batch.reset()
        results.append(batch.step(resting(batch, agent=said)).observations["agent"][0])
    assert (results[0] == results[1]).all()
    state = batch.snapshot(0)
    assert (state.messages == said).all()
    for me in range(0, 4200, 97):
        offsets = (state.positions - state.positions[me] + 30) % 60 - 30
        nearest = np.argsort(np.linalg.norm(offsets, axis=1))[1:3]
        assert (slots(batch, results[0][me], "message") == said[nearest]).all()


@pytest.mark.parametrize("frame", ["ego", "world"])
def test_a_vector_is_said_in_the_speakers_frame_and_heard_in_the_listeners(frame):
    batch = talking(message_content="vectors", frame=frame)
    found = heard(batch)
    # An ego frame's first axis points at the prey. As complex numbers, frames act by products.
    to_prey = (np.array(ROW["positions"][3]) - ROW["positions"][:3]) @ [1, 1j]
    axes = to_prey / abs(to_prey) if frame == "ego" else np.ones(3)
    said = SAID @ [1, 1j]
    in_world = said / np.maximum(abs(said), 1) * axes
    expected = in_world[[[1, 2], [0, 2], [1, 0]]] / axes[:, None]
    np.testing.assert_allclose(found @ [1, 1j], expected, atol=1e-5)


def test_the_advised_action_says_the_same_vector_as_the_rule():
    class Pointer(Rule):
        def steer(self, world, me):
            say(world, me, 1, 0.5)
            return zero()

    batch = talking(message_content="vectors")
    batch.step(resting(batch) | {"predator": batch.advise("predator", Pointer())})
    np.testing.assert_allclose(batch.snapshot().messages[0, :3], [[0, 0.5]] * 3, atol=1e-6)


@pytest.mark.parametrize("settings", [{"message_size": 3}, {"dim": 3}])
def test_vectors_are_pairs_of_numbers(settings):
    with pytest.raises(InputError, match="two dimensions, and an even message_size"):
        talking(message_content="vectors", **settings)
