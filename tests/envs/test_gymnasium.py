"""The Gymnasium environment and vector environment."""

import copy
import multiprocessing
import pickle

import gymnasium
import numpy as np
import pytest
from driving import SMALL, same_state
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AutoresetMode
from gymnasium.wrappers import vector as wrappers
from numpy.testing import assert_equal

from swarmchase.envs import SCENARIOS, GymView, ParallelView, VectorView
from swarmchase.physics import InputError

CHASE = "swarmchase/Chase-v0"
SHORT = {**SMALL["chase"], "team": "prey", "noise": 1, "delay": 0.2, "max_cycles": 8}


def play(env, steps):
    env.action_space.seed(0)
    return [env.step(env.action_space.sample()) for _ in range(steps)]


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_is_registered_with_a_native_vector_form(name):
    key = f"swarmchase/{name.capitalize()}-v0"
    env, vector = gymnasium.make(key), gymnasium.make_vec(key, num_envs=3)
    assert vector.unwrapped.batch.n_worlds == 3
    assert_equal(vector.reset(seed=0)[0][0], env.reset(seed=0)[0])
    assert play(vector, 2)[-1][0] in vector.observation_space
    assert env.unwrapped.state() in env.unwrapped.state_space
    assert EnvSpec.from_json(env.spec.to_json()) == env.spec


def test_the_learner_is_one_of_its_team_among_scripted_mates_and_opponents():
    rules = {"predator": "pursuit", "prey": "zigzag"}
    env = GymView("chase", team="prey", n_prey=2, scripted=rules, max_cycles=5)
    peer = ParallelView("chase", learners={"prey": 1}, n_prey=2, scripted=rules, max_cycles=5)
    assert_equal(env.reset(seed=4)[0], peer.reset(seed=4)[0]["prey_0"])
    for action in np.random.default_rng(0).uniform(-1, 1, (5, 2)):
        assert_equal(env.step(action), [part["prey_0"] for part in peer.step({"prey_0": action})])
    assert GymView("chase").team == "predator"
    assert GymView("herd", n_predators=0).team == "prey"


@pytest.mark.parametrize("action", ["continuous", "discrete", "rule"])
def test_the_vector_form_agrees_with_a_loop_over_single_environments(action):
    native = gymnasium.make_vec(CHASE, 4, action=action, **SHORT)
    loop = gymnasium.make_vec(CHASE, 4, "sync", action=action, **SHORT)
    assert native.metadata["autoreset_mode"] == loop.metadata["autoreset_mode"]
    assert native.action_space == loop.action_space
    assert_equal(native.reset(seed=[5, 0, 7, 9]), loop.reset(seed=[5, 0, 7, 9]))
    results = play(native, 40)
    assert_equal(results, play(loop, 40))
    assert sum(step[2].sum() for step in results) > 2
    assert sum(step[3].sum() for step in results) > 2
    mask = np.array([True, False, False, True])
    assert_equal(*(env.reset(options={"reset_mask": mask})[0] for env in (native, loop)))
    assert_equal(play(native, 10), play(loop, 10))


@pytest.mark.parametrize("mode", ["SameStep", AutoresetMode.DISABLED])
def test_the_other_autoreset_modes_agree_with_a_loop_too(mode):
    def played(env):
        results = [env.reset(seed=[5, 0, 7, 9])]
        for action in np.random.default_rng(0).uniform(-1, 1, (40, 4, 2)).astype(np.float32):
            results.append(step := env.step(action))
            if "final_obs" in step[4]:
                step[4]["final_obs"] = list(step[4]["final_obs"])
            elif (ended := step[2] | step[3]).any():
                results.append(env.reset(options={"reset_mask": ended}))
        return results

    native = gymnasium.make_vec(CHASE, 4, autoreset_mode=mode, **SHORT)
    loop = gymnasium.make_vec(CHASE, 4, "sync", {"autoreset_mode": mode}, **SHORT)
    assert native.metadata["autoreset_mode"] == AutoresetMode(mode)
    assert VectorView("chase").metadata["autoreset_mode"] == AutoresetMode.NEXT_STEP
    results = played(native)
    assert_equal(results, played(loop))
    flags = np.array([step[2:4] for step in results if len(step) == 5])
    assert (flags.sum(axis=(0, 2)) > 2).all()


def test_without_autoreset_a_step_after_an_end_is_refused():
    env = VectorView("chase", 2, max_cycles=1, autoreset_mode="Disabled")
    env.reset(seed=0)
    play(env, 1)
    env.reset(options={"reset_mask": np.array([True, False])})
    before = env.snapshot()
    with pytest.raises(InputError, match=r"world 1 is over.*reset_mask"):
        play(env, 1)
    same_state(env.snapshot(), before)


@pytest.mark.parametrize("seeds", [[1, None, 2], [None, 0, None], [None] * 3])
def test_a_world_whose_seed_is_none_goes_on_with_its_stream(seeds):
    native, loop = (gymnasium.make_vec(CHASE, 3, mode, **SHORT) for mode in (None, "sync"))
    for given in ([5, 6, 7], seeds, None):
        assert_equal(native.reset(seed=given), loop.reset(seed=given))


def test_a_copy_repeats_only_the_worlds_that_got_a_seed():
    env = VectorView("chase", 3, **SHORT)
    env.reset(seed=[1, None, 2])
    is_alike = copy.deepcopy(env).reset()[0] == env.reset()[0]
    assert is_alike.all(axis=1).tolist() == [True, False, True]


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.parametrize(("seed", "different"), [(None, 3), (0, 1)])
def test_forked_workers_play_different_episodes_unless_they_inherit_a_seed(seed, different):
    env = GymView("chase", seed=seed, **SHORT)
    workers = gymnasium.vector.AsyncVectorEnv([lambda: env] * 2, context="fork")
    try:
        for _ in range(2):
            starts = [*workers.reset()[0], env.reset()[0]]
            assert len(np.unique(starts, axis=0)) == different
    finally:
        workers.close()


def test_stock_vector_wrappers_apply():
    env = gymnasium.make_vec(CHASE, num_envs=2, max_episode_steps=3)
    env = wrappers.NormalizeObservation(wrappers.RecordEpisodeStatistics(env))
    env = wrappers.DictInfoToList(wrappers.NormalizeReward(env))
    env.reset(seed=0)
    infos = [step[4][1] for step in play(env, 7)]
    assert [n for n, info in enumerate(infos) if info] == [2, 6]
    assert infos[6]["episode"]["l"] == 3
    assert infos[6]["metrics"]["duration"] == pytest.approx(1.5)


def test_worker_processes_give_what_the_native_form_does():
    native = gymnasium.make_vec(CHASE, 2, **SHORT)
    workers = gymnasium.make_vec(CHASE, 2, "async", **SHORT)
    try:
        assert_equal(native.reset(seed=[1, 2]), workers.reset(seed=1))
        assert_equal(play(native, 12), play(workers, 12))
    finally:
        workers.close()


@pytest.mark.parametrize("steps", [1, 8])
def test_vector_snapshots_and_copies_remember_which_worlds_restart_next(steps):
    env = VectorView("chase", 3, **SHORT)
    env.reset(seed=0)
    last = play(env, steps)[-1]
    snapshot, twins = env.snapshot(), [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    future = play(env, 12)
    assert_equal(env.restore(snapshot), last[0])
    for other in (env, *twins):
        assert_equal(play(other, 12), future)


def test_single_snapshots_and_copies():
    env = gymnasium.make(CHASE, noise=1, delay=1, scripted={"prey": "zigzag"})
    env.reset(seed=np.int64(0))
    observation = play(env, 3)[-1][0]
    snapshot, twin = env.unwrapped.snapshot(), pickle.loads(pickle.dumps(env))
    assert snapshot.positions.shape == (4, 2)
    future = play(env, 5)
    assert_equal(env.unwrapped.restore(snapshot), observation)
    assert_equal(play(env, 5), future)
    assert_equal(play(twin, 5), future)


def test_the_vector_form_renders_each_world():
    env = gymnasium.make_vec(CHASE, num_envs=2, render_mode="rgb_array")
    env.reset(seed=0)
    first, second = env.render()
    assert first.shape == second.shape
    assert (first != second).any()
    env.close()
    assert env.closed


@pytest.mark.parametrize("shape", [(2,), (3, 2)])
def test_bad_steps_are_refused_and_change_nothing(shape):
    env = GymView("chase") if shape == (2,) else VectorView("chase", 3)
    with pytest.raises(InputError, match="Call reset before step"):
        env.step(np.zeros(shape))
    env.reset(seed=0)
    before = env.snapshot()
    for action, cause in [
        (np.full(shape, np.nan), "finite"),
        (np.zeros(3), "shape"),
        (None, "real"),
    ]:
        with pytest.raises(InputError, match=cause):
            env.step(action)
    with pytest.raises(InputError, match="seed"):
        env.reset(seed=-1)
    same_state(env.snapshot(), before)


def test_a_step_after_the_end_is_refused():
    env = GymView("chase", max_cycles=2)
    env.reset(seed=0)
    assert [step[2:4] for step in play(env, 2)] == [(False, False), (False, True)]
    with pytest.raises(InputError, match="episode is over"):
        play(env, 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"team": "pray"}, "Did you mean 'prey'"),
        ({"learners": {"prey": 1}}, "team="),
        ({"num_envs": 0}, "num_envs"),
        ({"autoreset_mode": "same_step"}, "Did you mean 'SameStep'"),
        ({"max_episode_steps": 0}, "max_episode_steps"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        VectorView("chase", **options)
