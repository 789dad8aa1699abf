"""Outside libraries on our PettingZoo environments. These need the extra `interop`."""

import numpy as np
import pytest
from driving import SMALL

from swarmchase.envs import SCENARIOS, ParallelView

pytestmark = pytest.mark.slow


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
