"""A model plays as it did in training, with its frame and its wrappers, or is refused."""

import copy
import pickle
from contextlib import closing

import gymnasium
import numpy as np
import pytest
import torch
from gymnasium import wrappers
from numpy.testing import assert_allclose, assert_array_equal
from sb3_contrib import RecurrentPPO
from stable_baselines3 import PPO
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import (
    SubprocVecEnv,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

from swarmchase.envs import GymView
from swarmchase.experiments import evaluate, sweep, tournament, watch
from swarmchase.physics import InputError
from swarmchase.policies import Match, from_model, load_policy
from swarmchase.policies.team_policy import TeamPolicy
from swarmchase.training import export_policy, make_vec_env

WRAPPERS = {
    "none": lambda venv: venv,
    "normalise": lambda venv: VecNormalize(venv, clip_obs=1.5),
    "rewards only": lambda venv: VecNormalize(venv, norm_obs=False),
    "stack": lambda venv: VecFrameStack(VecMonitor(venv), 3),
    "normalise, stack": lambda venv: VecFrameStack(VecNormalize(venv, clip_obs=1.5), 2),
    "stack, normalise": lambda venv: VecNormalize(VecFrameStack(venv, 2), clip_obs=1.5),
}
# Some prey are caught early in an episode, and the worlds end at different steps.
HUNT = {"n_prey": 2, "capture_radius": 15, "arena_radius": 40, "spawn": "random", "max_cycles": 15}


def trained(env, recurrent=False):
    """A small model whose wrappers have seen some steps, with weights as large as trained ones."""
    how = {"n_steps": 8, "batch_size": 8, "n_epochs": 1, "seed": 0}
    if recurrent:
        sizes = {"net_arch": [8], "lstm_hidden_size": 5, "n_lstm_layers": 2}
        model = RecurrentPPO("MlpLstmPolicy", env, policy_kwargs=sizes, **how)
    else:
        model = PPO("MlpPolicy", env, policy_kwargs={"net_arch": [8]}, **how)
    model.learn(8)
    for values in model.policy.state_dict().values():
        values.normal_(0, 0.3)
    if normaliser := model.get_vec_normalize_env():
        normaliser.training = False
    return model


@pytest.mark.parametrize(
    ("wrapper", "recurrent"),
    [*((name, False) for name in list(WRAPPERS)[1:]), ("none", True), ("normalise, stack", True)],
)
def test_players_act_as_the_model_through_deaths_and_restarts(tmp_path, wrapper, recurrent):
    venv = WRAPPERS[wrapper](make_vec_env("chase", "prey", n_worlds=4, **HUNT))
    model = trained(venv, recurrent)
    export_policy(model, tmp_path / "policy.npz")
    raw = make_vec_env("chase", "prey", n_worlds=4, **HUNT)
    scenario = Match("chase", **HUNT).batch.scenario
    players = [TeamPolicy(x, scenario, "prey") for x in (load_policy(tmp_path), from_model(model))]
    venv.seed(1), raw.seed(1)
    seen, observations = venv.reset(), raw.reset()
    state, starts, deaths, partial_restarts = None, np.ones(8, bool), 0, 0
    for _ in range(60):
        expected, state = model.predict(seen, state, starts, deterministic=True)
        living = observations.any(axis=1)
        for player in players:
            actions = player.act(observations.reshape(4, 2, -1), living.reshape(4, 2), starts[::2])
            assert_allclose(actions.reshape(8, 2)[living], expected[living], atol=1e-4)
        seen, _, starts, _ = venv.step(expected)
        observations = raw.step(expected)[0]
        deaths += not living.all()
        partial_restarts += starts.any() and not starts.all()
    assert deaths and partial_restarts


def test_every_experiment_plays_a_model_with_its_frame_and_wrappers(tmp_path):
    venv = make_vec_env("chase", n_worlds=2, frame="world", action="discrete", **HUNT)
    model = trained(WRAPPERS["normalise, stack"](venv))
    how = {**HUNT, "max_cycles": 60, "prey": "random"}
    network = export_policy(model)
    expected = evaluate("chase", predator=network, episodes=6, **how).values["duration"]
    assert len(set(expected)) > 2
    assert_array_equal(
        evaluate("chase", predator=model, episodes=6, **how).values["duration"], expected
    )
    swept = sweep("chase", {}, predator=model, episodes=6, workers=1, **how)
    assert_array_equal(swept.column("duration"), expected)
    met = tournament(
        "chase", predator={"mine": model}, standard=False, episodes=6, workers=1, **how
    )
    assert met.pairing().metrics["duration"].mean == expected.mean()
    shown = watch("chase", predator=model, episode=2, out=tmp_path / "a.png", pixels=100, **how)
    assert shown.metrics["duration"] == expected[2]


def test_a_model_as_an_opponent_keeps_its_frame_and_wrappers():
    model = trained(VecNormalize(make_vec_env("chase", "prey", n_worlds=2, frame="world")))
    ends = []
    for opponent in (model, export_policy(model), "still"):
        venv = make_vec_env("chase", "predator", opponent, n_worlds=2, seed=0, spawn="random")
        venv.reset()
        ends.append([venv.step(np.zeros((6, 2)))[0] for _ in range(4)][-1])
    assert_allclose(ends[0], ends[1], atol=1e-4)
    assert abs(ends[0] - ends[2]).max() > 0.01


def test_a_copy_keeps_the_weights_and_the_normalisation_of_its_moment():
    venv = VecNormalize(make_vec_env("chase", n_worlds=2))
    model = trained(venv)
    player, rows = from_model(model), venv.get_original_obs()
    copies, before = (
        [copy.deepcopy(player), pickle.loads(pickle.dumps(player))],
        player.predict(rows),
    )
    venv.obs_rms.mean += 1
    assert abs(player.predict(rows)[0] - before[0]).max() > 0.01
    for one in copies:
        assert_array_equal(one.predict(rows)[0], before[0])


class Doubled(VecEnvWrapper):
    def reset(self):
        return 2 * self.venv.reset()

    def step_wait(self):
        observations, *rest = self.venv.step_wait()
        return 2 * observations, *rest


class Reversed(gymnasium.ActionWrapper):
    def action(self, action):
        return -action


@pytest.mark.parametrize(
    ("name", "wrap"),
    [
        ("NormalizeObservation", wrappers.NormalizeObservation),
        ("RescaleAction", lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(1))),
        ("Reversed", Reversed),
        ("MaxAndSkipObservation", wrappers.MaxAndSkipObservation),
        ("Doubled", lambda _: VecNormalize(Doubled(make_vec_env("chase", n_worlds=1)))),
    ],
)
def test_any_other_wrapper_that_may_change_something_is_refused_by_name(name, wrap):
    model = PPO("MlpPolicy", wrap(GymView("chase")))
    for use in (export_policy, lambda model: evaluate("chase", predator=model)):
        with pytest.raises(InputError, match=f"behind {name},"):
            use(model)


def test_wrappers_that_change_nothing_are_looked_through():
    env = wrappers.NormalizeReward(gymnasium.make("swarmchase/Chase-v0", frame="world"))
    assert export_policy(PPO("MlpPolicy", env)).layout.frame == "world"


@pytest.mark.slow
def test_environments_in_other_processes_are_looked_through_or_refused():
    plain = SubprocVecEnv([lambda: Monitor(GymView("chase", frame="world"))])
    wrapped = SubprocVecEnv([lambda: wrappers.NormalizeObservation(GymView("chase"))])
    with closing(plain), closing(wrapped):
        assert from_model(PPO("MlpPolicy", plain)).layout.frame == "world"
        with pytest.raises(InputError, match="behind NormalizeObservation,"):
            from_model(PPO("MlpPolicy", wrapped))


@pytest.mark.parametrize(
    ("wrapper", "message"), [("normalise", "behind VecNormalize"), ("stack", r"shape \(132,\)")]
)
def test_a_loaded_model_needs_the_wrappers_that_it_lost(tmp_path, wrapper, message):
    raw = make_vec_env("chase", n_worlds=2)
    venv = WRAPPERS[wrapper](raw)
    (model := trained(venv)).save(tmp_path / "model.zip")
    loaded = PPO.load(tmp_path / "model.zip")
    lost = [loaded] + [PPO.load(tmp_path / "model.zip", raw) for _ in range(wrapper != "stack")]
    for one in lost:
        with pytest.raises(InputError, match=message):
            evaluate("chase", predator=one, episodes=1)
    rows = raw.reset()
    assert_array_equal(
        from_model(loaded, venv).predict(rows)[0], from_model(model).predict(rows)[0]
    )


def test_a_loaded_model_whose_frame_is_unknown_is_warned_of(tmp_path, recwarn):
    trained(make_vec_env("chase", n_worlds=2, frame="world")).save(tmp_path / "model.zip")
    players = {"predator": PPO.load(tmp_path / "model.zip")}
    assert Match("chase", players, frame="world").batch.team_controls["predator"].frame == "world"
    assert not [x for x in recwarn if "frame" in str(x.message)]
    with pytest.warns(UserWarning, match="plays in the ego frame"):
        Match("chase", players)


@pytest.mark.parametrize("in_function", [False, True])
def test_a_sweep_resumes_only_with_the_same_weights_and_normalisation(tmp_path, in_function):
    venv = VecNormalize(make_vec_env("chase", n_worlds=2))
    model = trained(venv)

    def function(rows):
        return model.predict(venv.normalize_obs(rows), deterministic=True)[0]

    def run():
        player = function if in_function else model
        return sweep(
            "chase", {}, predator=player, episodes=2, max_cycles=2, out=tmp_path, workers=1
        )

    seconds = run().cpu_seconds
    for values in (model.policy.action_net.bias.data, torch.from_numpy(venv.obs_rms.mean)):
        assert run().cpu_seconds == seconds
        before = values.clone()
        values += 1
        with pytest.raises(InputError, match="weights or code"):
            run()
        values.copy_(before)


def test_no_error_prints_a_model_or_an_array():
    model, array = PPO("MlpPolicy", make_vec_env("chase", n_worlds=1)), np.zeros((30, 30))
    for attempt in (
        lambda: evaluate("chase", prey=model),
        lambda: evaluate("chase", predator=[model, array]),
        lambda: evaluate("chase", predator=model.policy.mlp_extractor, episodes=array),
        lambda: tournament("chase", predator=array),
        lambda: sweep("chase", {"predator": [model], "predator.interaction": [1]}),
        lambda: sweep("chase", {"prey": [model.policy, array]}),
        lambda: export_policy(model.policy),
    ):
        with pytest.raises(InputError) as caught:
            attempt()
        assert "\n" not in str(caught.value) and len(str(caught.value)) < 200
