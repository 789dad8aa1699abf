import copy
import fnmatch

import numpy as np
import pytest
import torch
from quick_runs import HERD, quick_run
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

from swarmchase.envs import each, mirror_of
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.policies import load_policy
from swarmchase.training import LivingRolloutBuffer, Recipe, TeamPPO, export_policy, make_vec_env
from swarmchase.training.models import freeze_actor, make_model, with_frames

ALL = {"mirror": True, "central_critic": True, "cap": 1, "standardise": True}
OPTIONS = [
    {},
    ALL,
    {"mirror": True, "frames": 2},
    {**ALL, "encoder": 4},
    {**ALL, "memory": 3},
    {**ALL, "per_agent": True},
    {**ALL, "per_agent": True, "memory": 3, "encoder": 4},
]


def herd(action="continuous"):
    """Prey are caught and episodes are cut off within a rollout."""
    return make_vec_env("herd", "prey", n_worlds=4, action=action, **HERD)


def model_of(env, **changes):
    small = {"width": 8, "rollout": 40, "batch_size": 160, "learning_rate": 0.01}
    model = make_model(Recipe(**{**small, **changes}), env, 0)
    model.set_logger(Logger(None, []))
    return model


@pytest.mark.parametrize("action", ["continuous", "discrete"])
def test_without_options_a_rollout_and_its_update_equal_those_of_stock_ppo(action):
    shared = {"n_steps": 40, "batch_size": 640, "n_epochs": 4, "ent_coef": 0.01, "seed": 0}
    shared |= {"learning_rate": 0.02, "max_grad_norm": 1e9, "clip_range": 0.05}
    ours = TeamPPO("MlpPolicy", herd(action), **shared)
    stock = PPO("MlpPolicy", herd(action), rollout_buffer_class=LivingRolloutBuffer, **shared)
    stock.policy.load_state_dict(before := copy.deepcopy(ours.policy.state_dict()))
    for model in (ours, stock):
        model.set_logger(Logger(None, []))
        model.set_random_seed(0)
        model.learn(1, log_interval=None)
    buffer = stock.rollout_buffer
    assert buffer.episode_starts[1:].any() and not buffer.acted.all()
    for name in ("observations", "actions", "rewards", "values", "log_probs", "advantages"):
        found = getattr(ours.rollout_buffer, name)
        np.testing.assert_allclose(found, getattr(buffer, name), atol=2e-5, err_msg=name)
    after = stock.policy.state_dict()
    torch.testing.assert_close(ours.policy.state_dict(), after, atol=2e-3, rtol=0)
    assert (after["action_net.weight"] - before["action_net.weight"]).abs().max() > 0.05
    logged, expected = (dict(model.logger.name_to_value) for model in (ours, stock))
    assert expected["train/clip_fraction"] > 0
    for name in ("value_loss", "policy_gradient_loss", "entropy_loss", "clip_fraction"):
        assert logged[f"train/{name}"] == pytest.approx(expected[f"train/{name}"], abs=2e-3)
    assert np.float32(1e-30) * np.float32(1e-10) > 0  # denormal numbers are back


@pytest.mark.parametrize("options", OPTIONS[2:], ids=lambda x: "+".join(x))
def test_an_update_sees_the_odds_with_which_the_actions_were_drawn(options):
    """With memory that needs the right states, at the rollout's start and at each episode's."""
    model = model_of(herd(), **options).learn(1)
    for parameter in model.policy.action_net.parameters():
        parameter.data *= 50  # so that the odds depend on all that the actor reads
    model.lr_schedule = lambda _: 0.0
    model.learn(1, reset_num_timesteps=False, log_interval=None)
    assert model.logger.name_to_value["train/approx_kl"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "action"),
    [*((x, "continuous") for x in OPTIONS), (ALL, "discrete"), (ALL, "rule")],
    ids=lambda x: x if isinstance(x, str) else "+".join(x),
)
def test_the_policy_file_and_the_checkpoint_act_as_the_model_does(tmp_path, options, action):
    env = herd(action)
    model = model_of(env, **options).learn(1)
    for parameter in model.policy.action_net.parameters():
        parameter.data *= 20  # so that some actions are out of bounds
    frames = with_frames(env, Recipe(**options))
    export_policy(model, tmp_path / "policy.npz", env=frames)
    model.save(tmp_path / "model.zip")
    network, loaded = load_policy(tmp_path / "policy.npz"), PPO.load(tmp_path / "model.zip")
    stacked, starts, ours, theirs = frames.reset(), None, None, None
    taken = set()
    for _ in range(30):
        expected, theirs = loaded.predict(stacked, theirs, starts, deterministic=True)
        found, ours = network.predict(stacked[:, -env.observation_space.shape[0] :], ours, starts)
        np.testing.assert_allclose(found, expected, atol=2e-4)
        stacked, _, starts, _ = frames.step(expected)
        taken |= set(expected.round(3).flat)
    assert len(taken) > 1


@pytest.mark.parametrize("options", OPTIONS[1:], ids=lambda x: "+".join(x))
def test_a_mirrored_scene_gets_the_mirrored_action(options):
    model = model_of(env := herd(), **options).learn(1)
    network = export_policy(model, env=with_frames(env, Recipe(**options)))
    rows, mirror, state, other = env.reset(), mirror_of(env.batch.scenario), None, None
    for _ in range(2):
        (actions, state), (images, other) = map(
            network.predict, (rows, mirror(rows)), (state, other)
        )
    assert abs(actions[:, 1]).max() > 1e-3
    np.testing.assert_allclose(images, actions * [1, -1], atol=1e-6)


def test_the_encoder_does_not_heed_the_order_of_the_mates():
    network = export_policy(model_of(env := herd(), encoder=4, standardise=True).learn(1), env=env)
    rows = env.reset()
    swapped = np.hstack([rows[:, :2], rows[:, 11:20], rows[:, 2:11], rows[:, 20:]])
    alone = np.hstack([rows[:, :2], 0 * rows[:, 2:20], rows[:, 20:]])
    actions, same, other = (network.predict(x)[0] for x in (rows, swapped, alone))
    np.testing.assert_allclose(same, actions, atol=1e-5)
    assert abs(other - actions).max() > 0.01


def test_each_agent_has_its_own_network_wherever_its_row_stands(tmp_path):
    recipe = {"per_agent": True, "learning_rate": 0.05}
    network = quick_run(tmp_path, "herd", "prey", recipe=recipe, **HERD).policy
    rows = np.tile(herd().reset()[0], (4, 1))
    actions = network.predict(rows)[0]
    assert len(np.unique(actions.round(5), axis=0)) == 4
    np.testing.assert_array_equal(network.predict(rows[:2], agents=[3, 1])[0], actions[[3, 1]])
    model = PPO.load(tmp_path / "checkpoint.zip")
    players = model, export_policy(model, env=herd())
    results = [evaluate("herd", prey=x, episodes=6, frame="ego", **HERD).values for x in players]
    assert results[0]["captures"].any()
    np.testing.assert_allclose(results[0]["min_spacing"], results[1]["min_spacing"], atol=1e-2)
    with pytest.raises(InputError, match="give the rows of whole teams"):
        network.predict(rows[:3])
    with pytest.raises(InputError, match="agents 0 to 3, and none for 4"):
        evaluate("herd", prey=network, episodes=2, **{**HERD, "n_prey": 5})


def test_a_central_critic_sees_the_living_mates_and_the_time():
    policy = model_of(env := herd(), central_critic=True).policy
    team, context = torch.tensor(env.reset()).view(4, 4, -1), torch.zeros(4, 4, 3)
    moved, living = team.clone(), torch.ones(4, 4)
    moved[:, 3] *= -1

    def first(observations, context=context):
        return policy.values(observations, context, living)[:, 0].detach()

    assert (first(moved) != first(team)).all() and (first(team, context + 1) != first(team)).all()
    living[:, 3] = 0
    torch.testing.assert_close(first(moved), first(team))


def test_team_credit_mixes_an_agents_reward_with_the_mean():
    own, mixed = (model_of(herd(), team_credit=x, **ALL).learn(1).rollout_buffer for x in (0, 0.6))
    rewards = own.rewards.reshape(40, 4, 4)
    expected = (0.4 * rewards + 0.6 * rewards.mean(axis=2, keepdims=True)).reshape(40, 16)
    assert rewards.any()
    np.testing.assert_allclose(mixed.rewards, expected * own.acted, atol=1e-6)


def test_a_frozen_actor_stays_while_the_critic_learns():
    model = model_of(herd(), central_critic=True, memory=2, encoder=2)
    freeze_actor(model, True)
    before = copy.deepcopy(model.policy.state_dict())
    after = model.learn(1).policy.state_dict()
    changed = {name.split(".")[0] for name in before if not before[name].equal(after[name])}
    assert changed == {"mlp_extractor", "value_net", "team_layer"}
    assert before["mlp_extractor.policy_net.0.weight"].equal(
        after["mlp_extractor.policy_net.0.weight"]
    )


def test_any_torch_module_learns():
    class Attention(BaseFeaturesExtractor):
        def __init__(self, space):
            super().__init__(space, 8)
            self.embed, self.attend = torch.nn.Linear(4, 8), torch.nn.MultiheadAttention(8, 2, 0.5)

        def forward(self, rows):
            tokens = self.embed(rows.unflatten(1, (-1, 4)).transpose(0, 1))
            return self.attend(tokens, tokens, tokens)[0].mean(0)

    env = herd()
    network = {"features_extractor_class": Attention, "activation_fn": torch.nn.GELU}
    network |= {"mirror": mirror_of("herd"), "central_critic": True}
    model = TeamPPO("MlpPolicy", env, n_steps=8, n_epochs=1, policy_kwargs=network)
    before = model.policy.features_extractor.attend.in_proj_weight.clone()
    model.learn(1)
    assert not before.equal(model.policy.features_extractor.attend.in_proj_weight)
    assert (
        evaluate("herd", prey=model, episodes=2, n_prey=4, max_cycles=3).metrics["duration"].mean
        == 0.75
    )
    rows = env.reset()
    first, second = (model.predict(rows, deterministic=True)[0] for _ in range(2))
    np.testing.assert_array_equal(first, second)  # there is no dropout in play
    with pytest.raises(InputError, match="Only plain layers"):
        export_policy(model)


def test_stock_ppo_and_ours_go_on_from_a_checkpoint(tmp_path):
    model_of(herd(), **ALL).learn(1).save(tmp_path / "model.zip")
    for kind in (PPO, TeamPPO):
        model = kind.load(tmp_path / "model.zip", herd())
        before = model.policy.action_net.weight.clone()
        assert not before.equal(model.learn(1).policy.action_net.weight)
    with pytest.raises(InputError, match="needs an environment of make_vec_env"):
        TeamPPO("MlpPolicy", "CartPole-v1")


def test_a_mirror_is_refused_behind_a_wrapper_that_changes_the_observations():
    for wrapped in (VecNormalize(herd()), VecFrameStack(herd(), 2)):
        with pytest.raises(InputError, match="mirror"):
            TeamPPO("MlpPolicy", wrapped, policy_kwargs={"mirror": mirror_of("herd")})


@pytest.mark.parametrize("options", [ALL, {**ALL, "memory": 3}, {"frames": 2, "per_agent": True}])
@pytest.mark.parametrize(
    ("hide", "pattern"), [("mates", "mate_*"), ("messages", "*.message"), ("kinds", "*.turn_time")]
)
def test_a_trained_network_heeds_all_parts_but_the_hidden_ones(hide, pattern, options):
    kinds = {"n_predators": 2, "n_prey": 2, "turn_time": each(0.1, 0.2, 0.3, 0.4)}
    env = make_vec_env("herd", "prey", n_worlds=4, message_size=1, **kinds)
    model = model_of(env, hide=hide, **options).learn(1)
    network = export_policy(model, env=with_frames(env, Recipe(**options)))
    parts = env.batch.observation_layout
    names, rows = np.repeat(list(parts), list(parts.values())), env.reset()
    actions, ignored = network.predict(rows)[0], set()
    for name in parts:
        if (network.predict(rows + 0.5 * (names == name))[0] == actions).all():
            ignored.add(name)
    unseen = {x for x in parts if x.startswith(("mate_1", "mate_2", "opponent_2"))}
    assert ignored - unseen == set(fnmatch.filter(parts, pattern)) - unseen
    assert ignored >= set(fnmatch.filter(parts, pattern))
