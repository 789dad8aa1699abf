"""Outside libraries on our PettingZoo environments. These need the extra `interop`."""

import numpy as np
import pytest
from driving import SMALL

from swarmchase.envs import SCENARIOS, ParallelView


@pytest.mark.slow
@pytest.mark.parametrize("action", ["continuous", "discrete"])
@pytest.mark.parametrize("name", SCENARIOS)
def test_torchrl_collects_a_rollout_through_deaths_and_restarts(name, action):
    torchrl = pytest.importorskip("torchrl.envs")
    ours = ParallelView(name, action=action, max_cycles=12, **SMALL[name])
    env = torchrl.PettingZooWrapper(ours, use_mask=True, return_state=True, seed=0)
    torchrl.check_env_specs(env)
    rollout = env.rollout(120, break_when_any_done=False)
    group, agents = next(iter(env.group_map.items()))
    size = ours.batch.observation_space.shape[0]
    assert rollout[group, "observation"].shape == (120, len(agents), size)
    assert rollout["next", "done"].any()
    assert rollout["next", group, "reward"].isfinite().all()


@pytest.mark.slow
@pytest.mark.parametrize("name", SCENARIOS)
def test_supersuits_common_wrappers_apply(name):
    supersuit = pytest.importorskip("supersuit")
    env = ParallelView(name, max_cycles=12, **SMALL[name])
    size, n_agents = env.batch.observation_space.shape[0], len(env.possible_agents)
    env = supersuit.pad_action_space_v0(supersuit.pad_observations_v0(env))
    env = supersuit.clip_reward_v0(supersuit.clip_actions_v0(env))
    env = supersuit.frame_stack_v1(supersuit.normalize_obs_v0(env), 3)
    env = supersuit.pettingzoo_env_to_vec_env_v1(supersuit.black_death_v3(env))
    env = supersuit.concat_vec_envs_v1(env, 2, base_class="gymnasium")
    env.reset(seed=0)
    actions, ends = np.random.default_rng(0).uniform(-2, 2, (30, 2 * n_agents, 2)), 0
    for action in actions:
        observations, _, terminations, truncations, _ = env.step(action.astype(np.float32))
        assert observations.shape == (2 * n_agents, 3 * size)
        ends += np.logical_or(terminations, truncations).any()
    assert ends >= 2


def herd():
    """Prey that stand still are caught one by one, and an episode has at most 24 steps."""
    options = {"n_prey": 4, "max_cycles": 24, "capture_radius": 0.5}
    return ParallelView("herd", scripted={"predator": "nearest"}, **options)


def rewards_at_rest(env, seed=None):
    """Each step's rewards for the four prey, through one episode."""
    env.reset(seed=seed)
    rows = []
    while env.agents:
        rewards = env.step({agent: np.zeros(2, np.float32) for agent in env.agents})[1]
        rows.append([rewards.get(agent, 0) for agent in env.possible_agents])
        assert len(rows) <= 25
    return np.array(rows)


def vector_form(supersuit, env, copies):
    env = supersuit.pettingzoo_env_to_vec_env_v1(env)
    return supersuit.concat_vec_envs_v1(env, copies, base_class="gymnasium") if copies else env


# SuperSuit's vector forms take deaths only under `black_death`.
@pytest.mark.parametrize(
    ("skip", "black_death", "copies"),
    [(4, False, None), *((skip, True, copies) for skip in (1, 4) for copies in (None, 0, 2))],
)
def test_frame_skip_and_black_death_pay_each_capture_once_and_in_time(skip, black_death, copies):
    supersuit = pytest.importorskip("supersuit")
    plain = rewards_at_rest(herd(), seed=0)
    assert plain[:-skip].any()
    expected = np.add.reduceat(plain, np.arange(0, len(plain), skip))
    env = supersuit.frame_skip_v0(herd(), skip) if skip > 1 else herd()
    env = supersuit.black_death_v3(env) if black_death else env
    if copies is None:
        found = rewards_at_rest(env, seed=0)
    else:
        vector = vector_form(supersuit, env, copies)
        vector.reset(seed=0)
        steps = [vector.step(np.zeros((vector.num_envs, 2), np.float32)) for _ in range(88 // skip)]
        ends = np.flatnonzero([np.logical_or(*step[2:4])[:4].all() for step in steps])
        assert len(ends) >= 3
        found = np.array([step[1][:4] for step in steps[: ends[0] + 1]])
    np.testing.assert_array_equal(found[: len(expected)], expected)
    # `black_death` may step once more after the end.
    assert len(found) <= len(expected) + black_death and not found[len(expected) :].any()


@pytest.mark.parametrize("seed", [None, 0])
def test_supersuits_copies_are_different_worlds_that_repeat_only_with_a_seed(seed):
    supersuit = pytest.importorskip("supersuit")
    env = supersuit.pettingzoo_env_to_vec_env_v1(herd())
    first, second = (
        supersuit.concat_vec_envs_v1(env, 4, base_class="gymnasium").reset(seed=seed)[0]
        for _ in range(2)
    )
    assert len(np.unique(first.reshape(4, -1), axis=0)) == 4
    assert np.array_equal(first, second) == (seed is not None)


@pytest.mark.parametrize("copies", [0, 2])
def test_frame_skip_keeps_the_length_of_episodes_under_the_vector_forms(copies):
    supersuit = pytest.importorskip("supersuit")
    env = ParallelView("chase", scripted={"prey": "direct"}, max_cycles=12)
    vector = vector_form(supersuit, supersuit.frame_skip_v0(env, 4), copies)
    vector.reset(seed=0)
    cut_off = [vector.step(np.zeros((vector.num_envs, 2), np.float32))[3].all() for _ in range(9)]
    assert cut_off == [False, False, True] * 3
