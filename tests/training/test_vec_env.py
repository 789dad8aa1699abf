import pickle

import imageio_ffmpeg
import numpy as np
import pytest
from quick_runs import HERD
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecMonitor, VecVideoRecorder

from swarmchase.envs import ParallelView
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.training import export_policy, make_vec_env


def random_actions(venv, generator):
    if venv.action_space.shape:
        return generator.uniform(-1, 1, (venv.num_envs, *venv.action_space.shape))
    return generator.integers(venv.action_space.n, size=venv.num_envs)


def trace(venv, steps=10):
    actions = np.full((venv.num_envs, 2), 0.5)
    return np.stack([venv.reset(), *(venv.step(actions)[0] for _ in range(steps))])


@pytest.mark.parametrize("action", ["continuous", "discrete"])
def test_slots_agree_with_the_single_environment_over_episodes_with_deaths(action):
    venv = make_vec_env("herd", "prey", "nearest", n_worlds=3, seed=5, action=action, **HERD)
    env = ParallelView("herd", scripted={"predator": "nearest"}, action=action, **HERD)
    names, generator, endings = env.possible_agents, np.random.default_rng(0), set()
    rows, (seen, _) = venv.reset(), env.reset(seed=seed_for("training", 5))
    for _ in range(300):
        for slot, name in enumerate(names):
            np.testing.assert_array_equal(rows[slot], seen[name] if name in env.agents else 0)
        actions = random_actions(venv, generator)
        rows, rewards, dones, infos = venv.step(actions)
        seen, earned, _, cut_off, _ = env.step({x: actions[names.index(x)] for x in env.agents})
        assert rewards[:4].tolist() == [earned.get(name, 0) for name in names]
        assert dones.dtype == bool
        assert dones[:4].tolist() == [not env.agents] * 4
        if not env.agents:
            for name, info in zip(names, infos, strict=False):
                np.testing.assert_array_equal(info["terminal_observation"], seen.get(name, 0))
                assert info["TimeLimit.truncated"] is cut_off.get(name, False)
                endings.add((name in seen, info["TimeLimit.truncated"]))
            seen, _ = env.reset()
    assert endings == {(True, True), (True, False), (False, False)}


def test_a_monitor_counts_each_episode_once_a_slot_and_each_death_once():
    venv = VecMonitor(make_vec_env("herd", "prey", n_worlds=1, seed=0, **HERD))
    generator, episodes = np.random.default_rng(0), 0
    venv.reset()
    for _ in range(200):
        *_, infos = venv.step(random_actions(venv, generator))
        if logged := [info["episode"] for info in infos if "episode" in info]:
            episodes += 1
            assert len(logged) == 4
            assert sum(entry["r"] for entry in logged) == -infos[0]["metrics"]["captures"]
    assert episodes >= 8


def test_what_was_returned_never_changes():
    venv = make_vec_env("herd", "prey", n_worlds=2, seed=0, **HERD)
    generator, kept = np.random.default_rng(0), [venv.reset()]
    copies = [kept[0].copy()]
    for _ in range(60):
        *arrays, infos = venv.step(random_actions(venv, generator))
        arrays += [info["terminal_observation"] for info in infos if info]
        kept += arrays
        copies += [array.copy() for array in arrays]
    assert all(map(np.array_equal, kept, copies))


def test_neighbouring_seeds_share_no_world_and_reseeding_equals_a_new_environment():
    first, second = (make_vec_env("chase", n_worlds=8, seed=seed) for seed in (0, 1))
    starts = np.concatenate([first.reset(), second.reset()])
    assert len(np.unique(starts, axis=0)) == len(starts)
    second.seed(0)
    np.testing.assert_array_equal(trace(second), trace(make_vec_env("chase", n_worlds=8, seed=0)))
    assert not np.array_equal(second.reset(), starts[:24])


def test_several_opponents_share_the_worlds():
    def run_away(observations):
        return np.tile([-1.0, 0.0], (len(observations), 1))

    opponents = ["direct", run_away, "still"]
    mixed = trace(make_vec_env("chase", opponent=opponents, n_worlds=6, seed=0))
    for number, opponent in enumerate(opponents):
        alone = trace(make_vec_env("chase", opponent=opponent, n_worlds=6, seed=0))
        for block, same in enumerate(np.split(mixed == alone, 3, axis=1)):
            assert same.all() or block != number
    assert not np.array_equal(mixed, alone)


def test_a_frozen_network_sets_what_all_matches_observe():
    prey = PPO("MlpPolicy", make_vec_env("chase", "prey", n_worlds=64, seen_mates=1), n_steps=2)
    venv = make_vec_env("chase", opponent=["direct", export_policy(prey)], n_worlds=4)
    assert venv.layout.seen_mates == 1
    assert trace(venv).shape == (11, 12, *venv.observation_space.shape)


def test_learners_among_scripted_mates():
    venv = make_vec_env("chase", n_worlds=5, learners=1, scripted={"predator": "pursuit"})
    assert venv.num_envs == 5
    assert venv.matches[0].batch.team_controls["predator"].rule.name == "pursuit"


def test_a_refused_action_moves_no_world():
    venv, twin = (
        make_vec_env("chase", opponent=["direct", "still"], n_worlds=2, seed=0, action="discrete")
        for _ in range(2)
    )
    venv.reset(), twin.reset()
    with pytest.raises(InputError, match="from 0 to 8"):
        venv.step(np.array([1, 1, 1, 1, 1, 9]))
    np.testing.assert_array_equal(venv.step(np.ones(6))[0], twin.step(np.ones(6))[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"team": "predators"}, "Did you mean 'predator'"),
        ({"opponent": []}, "empty"),
        ({"opponent": "pack"}, "cannot play prey"),
        ({"opponent": ["direct", "still"], "n_worlds": 1}, "n_worlds"),
        ({"opponent": "direct", "scripted": {"prey": "still"}}, "given twice"),
        ({"scripted": {"predator": "pack"}}, "no learners"),
        ({"restart": False}, "always restarts"),
        ({"render_mode": "rgb"}, "render_mode"),
        ({"scenario": "vicsek", "opponent": "still"}, "no opponents"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        make_vec_env(**{"scenario": "chase", **options})


def test_pictures_show_each_world_as_the_single_environment_does():
    venv = make_vec_env("chase", n_worlds=4, seed=5, render_mode="rgb_array")
    env = ParallelView("chase", scripted={"prey": "direct"}, render_mode="rgb_array")
    venv.reset(), env.reset(seed=seed_for("training", 5))
    first, *others = venv.get_images()
    np.testing.assert_array_equal(first, env.render())
    assert len(others) == 3 and not any(np.array_equal(first, other) for other in others)
    height, width, _ = first.shape
    tiled = pickle.loads(pickle.dumps(venv)).render()
    np.testing.assert_array_equal(tiled[height:, width:], others[-1])
    with pytest.raises(InputError, match='render_mode="rgb_array"'):
        make_vec_env("chase", n_worlds=1).get_images()


def test_the_video_recorder_gets_a_new_frame_at_each_step(tmp_path):
    pytest.importorskip("moviepy")
    venv = make_vec_env("chase", n_worlds=1, seed=0, render_mode="rgb_array")
    recorder = VecVideoRecorder(venv, str(tmp_path), lambda step: step == 0, video_length=4)
    trace(recorder, 6)
    recorder.close()
    (film,) = tmp_path.glob("*.mp4")
    _, *frames = imageio_ffmpeg.read_frames(str(film))
    assert len(set(frames)) == len(frames) >= 4


def positions(venv):
    return venv.batch.snapshot().positions


@pytest.mark.parametrize("by_slot", [False, True])
def test_options_start_each_world_as_asked_and_only_once(by_slot):
    venv = make_vec_env("chase", opponent=["direct", "direct"], n_worlds=3, seed=0)
    wanted = np.arange(24.0).reshape(3, 4, 2) * 3
    slots = [{"positions": world} for world in wanted.repeat(3, axis=0)]
    venv.set_options(slots if by_slot else {"positions": wanted})
    venv.reset()
    np.testing.assert_array_equal(positions(venv), wanted)
    venv.reset()
    assert (positions(venv) != wanted).any(axis=(1, 2)).all()


HERE, THERE = ({"positions": np.eye(4, 2) * size} for size in (10, 20))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([HERE] * 2, "each of 6 slots"),
        ([HERE] * 5 + [THERE], "Slots 3 and 5 share a world"),
        ([HERE] * 3 + [{}] * 3, "Slot 3 has no positions"),
        ({"worlds": [True, False]}, "no option worlds"),
        ({"positions": np.full((4, 2), 1e4)}, "outside the arena"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        make_vec_env("chase", n_worlds=2).set_options(options)


def test_parameters_reach_through_env_method_and_set_attr():
    env = make_vec_env("chase", n_worlds=3)
    env.env_method("set_parameters", prey_speed=np.array([5, 6, 7]))
    env.set_attr("predator_speed", 2)
    env.reset()
    assert env.get_attr("prey_speed") == [5, 5, 5, 6, 6, 6, 7, 7, 7]
    assert env.env_method("parameters", indices=4)[0]["predator_speed"] == 2
    with pytest.raises(InputError, match="one value a world"):
        env.set_attr("prey_speed", 1, indices=[0])


def test_absent_agents_are_idle_and_the_info_says_what_was_drawn():
    options = {"n_predators": (1, 3), "max_cycles": 1, "scripted": {"prey": ["still", "direct"]}}
    env = make_vec_env("chase", n_worlds=20, seed=0, **options)
    observations, sizes = env.reset(), env.parameters()["n_predators"]
    present = (np.arange(3) < sizes[:, None]).ravel()
    assert (env.living == present).all() and not observations[~present].any()
    infos = env.step(np.zeros((60, 2)))[3]
    assert ["absent" not in info for info in infos] == present.tolist()
    assert [info["parameters"]["n_predators"] for info in infos[::3]] == sizes.tolist()
    assert {info["players"]["prey"] for info in infos} == {"still", "direct"}
