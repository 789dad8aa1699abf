"""The trainer and the bridges to other libraries, with messages, kinds and given scenery."""

import numpy as np
import pytest
import torch
from quick_runs import quick_run
from torchrl.envs import check_env_specs

from swarmchase.envs import each, mirror_of
from swarmchase.envs.mirror import mirror_of_outputs
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.training import (
    TeamPPO,
    export_policy,
    make_torchrl_env,
    make_vec_env,
    resolve_recipe,
)

GAME = {"message_size": 2, "predator_speed": each(4, (7, 8), 8), "reward_sharing": 0.5}
OBSTACLES = [[40, 7], [-33, -21]]


@pytest.mark.parametrize("action", ["continuous", "discrete"])
def test_a_symmetric_network_speaks_in_a_mirror_and_is_exported_exactly(action):
    env = make_vec_env("chase", n_worlds=2, seed=0, action=action, **GAME)
    mirror = mirror_of(env.batch.scenario)
    network = {"mirror": mirror, "cap": 1.0, "encoder": 8}
    model = TeamPPO("MlpPolicy", env, n_steps=8, batch_size=48, policy_kwargs=network, seed=0)
    model.learn(48)
    torch.nn.init.normal_(model.policy.action_net.weight, std=2)
    rows = np.random.default_rng(0).uniform(-1, 1, (99, len(mirror.order))).astype(np.float32)
    exported = export_policy(model)
    actions, images = (exported.predict(x)[0] for x in (rows, mirror(rows)))
    np.testing.assert_allclose(actions, model.predict(rows, deterministic=True)[0], atol=1e-4)
    if action == "discrete":
        is_image = images == mirror_of_outputs(action, 45, 2).order[actions]
        assert is_image.all() and actions.max() >= 27
    else:
        np.testing.assert_allclose(images, actions * [1, -1, 1, -1], atol=1e-4)
        assert np.linalg.norm(actions[:, :2], axis=1).max() == pytest.approx(1)
        assert np.linalg.norm(actions[:, 2:], axis=1).max() == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("action", "recipe"),
    [
        ("continuous", {"teacher": "learned"}),
        ("discrete", {}),
        pytest.param("rule", {}, marks=pytest.mark.slow),
        pytest.param("continuous", {"algorithm": "sac"}, marks=pytest.mark.slow),
    ],
)
def test_a_run_trains_resumes_and_needs_its_messages_and_traits(action, recipe, tmp_path):
    options = {"opponent": "learned", "recipe": recipe, "action": action, **GAME}
    run = quick_run(tmp_path, **options)
    assert "'predator_speed=each(4,7..8,8)'" in run.setup["command"]
    assert quick_run(tmp_path, resume=True, **options).curve == run.curve
    game = {"predator": run, "episodes": 1, "max_cycles": 2, **GAME}
    assert evaluate("chase", **game).metrics["duration"].mean == 1
    for change, cause in (("message_size", "needs message_size=2"), ("predator_speed", "each")):
        with pytest.raises(InputError, match=cause):
            evaluate("chase", **game | {change: 3})


def test_the_mirror_is_off_beside_mates_whose_messages_have_a_meaning_of_their_own():
    assert resolve_recipe("chase", **GAME).mirror
    assert resolve_recipe("chase", learners={"predator": 1}).mirror
    assert not resolve_recipe("chase", learners={"predator": 1}, **GAME).mirror


def test_the_vec_env_takes_scenery_and_each():
    env = make_vec_env("forage", n_worlds=2, n_obstacles=2, **GAME)
    env.set_options([{"obstacles": OBSTACLES, "nest": [x, 60]} for x in (0, 0, 0, 9, 9, 9)])
    env.set_attr("predator_speed", each(1, 2, np.array([3, 4])))
    env.reset()
    state = env.batch.snapshot()
    assert (state.obstacles.tolist(), state.nest.tolist()) == ([OBSTACLES] * 2, [[0, 60], [9, 60]])
    assert env.get_attr("predator_speed") == [each(1, 2, 3)] * 3 + [each(1, 2, 4)] * 3


@pytest.mark.parametrize("action", ["continuous", "discrete"])
def test_torchrl_has_true_specs_and_takes_scenery(action):
    env = make_torchrl_env("chase", 3, max_cycles=2, action=action, n_obstacles=2, **GAME)
    check_env_specs(env, break_when_any_done="both")
    env.rand_step(env.reset(obstacles=OBSTACLES))
    assert env.batch.snapshot().obstacles.tolist() == [OBSTACLES] * 3
    assert env.batch.snapshot().messages.any()
