import json
import subprocess
import sys
import typing

import numpy as np
import pytest
from gymnasium import spaces
from networks import random_network

from swarmchase.envs import Batch, make_batch
from swarmchase.experiments import evaluate, evaluation, replay, sweep, tournament, tune
from swarmchase.experiments.episodes import ONE_EPISODE, play_out
from swarmchase.experiments.seeds import Purpose, seed_for
from swarmchase.physics import InputError
from swarmchase.policies import Match
from swarmchase.scripted import Pack

SHORT = {"episodes": 7, "max_time": 90}


def durations(**options):
    return evaluate("chase", **{**SHORT, **options}).values["duration"].tolist()


def onward(observations):
    return np.tile([1.0, 0.0], (len(observations), 1))


class Recorder:
    """Acts as `onward` does, and counts its calls in a state, as a recurrent policy would."""

    def __init__(self):
        self.calls = []

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        self.calls.append((observation, state, episode_start.all(), deterministic))
        return onward(observation), (state or 0) + 1


def test_no_two_purposes_seeds_or_stages_share_a_batch_seed():
    seeds = [seed_for(p, n, k) for p in typing.get_args(Purpose) for n in range(30) for k in (0, 1)]
    assert len(set(seeds)) == len(seeds)


def test_the_episodes_are_those_of_a_batch_with_the_evaluation_seed():
    rules = {"predator": "pack", "prey": "direct"}
    batch = make_batch("chase", 7, scripted=rules, restart=False, max_time=90)
    batch.reset(seed_for("evaluation", 3))
    while batch.snapshot().running.any():
        batch.step()
    assert durations(seed=3) == pytest.approx(batch.snapshot().time)
    assert durations(seed=3) != durations(seed=4)


@pytest.mark.parametrize("prey", ["zigzag", onward])
def test_results_depend_on_neither_chunks_nor_threads_nor_the_count(monkeypatch, prey):
    whole = durations(prey=prey)
    assert len(set(whole)) > 1
    assert durations(prey=prey, threads=2) == whole
    assert durations(prey=prey, episodes=3) == whole[:3]
    monkeypatch.setattr(evaluation, "_AGENTS_AT_ONCE", 12)
    reports = []
    assert durations(prey=prey, progress=lambda *done: reports.append(done)) == whole
    assert reports == sorted(reports)
    assert (reports[0], reports[-1]) == ((0, 7), (7, 7))


def test_all_players_meet_the_same_starts():
    first, second = Recorder(), Recorder()
    durations(predator=first, prey="direct", max_time=1)
    durations(predator=second, prey="random", max_time=1)
    assert np.array_equal(first.calls[0][0], second.calls[0][0])
    assert not np.array_equal(first.calls[1][0], second.calls[1][0])


def test_an_object_with_predict_plays_as_a_function_does_and_gets_its_state_back():
    policy = Recorder()
    assert durations(predator=policy, prey="still") == durations(predator=onward, prey="still")
    assert [call[1:] for call in policy.calls[:3]] == [
        (None, True, True),
        (1, False, True),
        (2, False, True),
    ]


def test_a_policy_with_a_discrete_space_gives_discrete_actions():
    class Resting:
        action_space = spaces.Discrete(9)

        def predict(self, observation, *arguments, **options):
            return np.zeros(len(observation), int), None

    result = evaluate("chase", predator=Resting(), prey="still", **SHORT)
    assert result.metrics["capture_rate"].mean == 0
    assert result.players == {"predator": "Resting", "prey": "still"}


def test_every_way_to_name_a_rule_plays_alike():
    named = durations(predator="PACK:interaction=0.8")
    assert durations(predator=Pack(interaction=0.8)) == named
    assert durations(scripted={"predator": "pack:interaction=0.8"}) == named
    assert durations() != named


def test_the_result_is_strict_json():
    result = evaluate("chase", episodes=np.int64(1), seed=np.int64(2), max_time=5)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["metrics"]["duration"] == {"mean": 5.0, "low": None, "high": None}
    assert (stored["scenario"], stored["episodes"], stored["seed"]) == ("chase", 1, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"episodes": 0}, "episodes must be"),
        ({"episodes": 10**8}, "episodes must be"),
        ({"episodes": 2.5}, "episodes must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": None}, "seed must be"),
        ({"predator": "pak"}, "Did you mean 'pack'"),
        ({"predator": "zigzag"}, "cannot play predator"),
        ({"agent": "vicsek"}, "Unknown chase team"),
        ({"dealy": 1}, "Did you mean 'delay'"),
        ({"n_worlds": 4}, "n_worlds cannot be set"),
        ({"prey": "direct", "scripted": {"prey": "zigzag"}}, "named twice"),
        ({"prey": lambda rows: rows}, "must return shape"),
        ({"prey": lambda rows: onward(rows) * np.nan}, "finite"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        durations(**options)


def test_importing_experiments_loads_nothing_heavy():
    code = "import sys, swarmchase.experiments; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    heavy = {"torch", "matplotlib", "pygame", "dask", "distributed", "scipy.stats", "jinja2"}
    assert not heavy & set(run.stdout.split())


def test_an_episode_is_played_out_after_its_last_learner_is_caught():
    def rest(observations):
        return np.zeros((len(observations), 2))

    task = {"n_prey": 3, "predator": "pursuit", "scripted": {"prey": "still"}, "episodes": 8}
    mixed = evaluate("chase", prey=rest, learners={"prey": 1}, **task)
    np.testing.assert_array_equal(mixed.values["capture_rate"], 1)
    np.testing.assert_allclose(
        mixed.values["duration"], evaluate("chase", **task).values["duration"]
    )


def test_a_rollout_has_the_mean_return_of_each_team_that_a_policy_plays():
    players = {"predator": random_network("herd"), "prey": random_network("herd", "prey")}
    match = Match("herd", players, 3, seed=0, max_cycles=30, closeness_bonus=0.1, **ONE_EPISODE)
    returns = play_out(match).returns
    match.reset(0)
    steps = [match.step().rewards for _ in range(30)]
    assert returns.keys() == players.keys()
    for team in players:
        expected = sum(rewards[team].astype(float) for rewards in steps).mean(axis=1)
        np.testing.assert_allclose(returns[team], expected)
    assert any(values.any() for values in returns.values())
    with pytest.raises(InputError, match="never ends"):
        play_out(Match("herd"))


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (evaluate, {"episodes": 2}),
        (sweep, {"grid": {}, "episodes": 2, "workers": 1}),
        (tournament, {"standard": False, "episodes": 2, "workers": 1}),
        (tune, {"generations": 1, "population": 4, "episodes": 1}),
        (replay, {"format": "png", "pixels": 64}),
    ],
)
def test_debug_and_threads_reach_the_batch(monkeypatch, function, arguments):
    asked = []

    def noting(*first, debug=None, threads=1, **options):
        asked.append((debug, threads))
        return Batch(*first, **options)

    monkeypatch.setattr("swarmchase.policies.match.Batch", noting)
    function("chase", max_cycles=2, debug=True, threads=2, **arguments)
    assert set(asked) == {(True, 2)}
