import itertools
import pickle

import numpy as np
import pytest
import torch
from quick_runs import HERD
from torchrl import collectors
from torchrl.envs import ObservationNorm, RewardSum, check_env_specs

from swarmchase.envs import SCENARIOS, ParallelView, Scenario
from swarmchase.experiments.seeds import seed_for
from swarmchase.physics import InputError
from swarmchase.training import make_torchrl_env

Collector = getattr(collectors, "Collector", None) or collectors.SyncDataCollector


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        *((name, {}) for name in SCENARIOS),
        ("chase", {"action": "discrete", "scripted": {"prey": "zigzag"}}),
        ("chase", {"action": "rule", "n_worlds": 1}),
    ],
)
def test_the_specs_are_true(scenario, options):
    env = make_torchrl_env(scenario, **{"n_worlds": 3, "max_cycles": 2, **options})
    check_env_specs(env, break_when_any_done="both")
    assert env.full_observation_spec.is_in(env.rollout(2)[:, -1]["next"])


def test_a_collected_world_agrees_with_the_single_environment_over_deaths_and_restarts():
    options = {**HERD, "n_predators": 3, "predator_distance": 2, "capture_radius": 0.9, "quota": 2}
    env = make_torchrl_env("herd", 3, seed=5, **options)
    single, endings = ParallelView("herd", **options), set()
    assert sorted(itertools.chain(*env.group_map.values())) == sorted(single.possible_agents)
    torch.manual_seed(0)
    (frames,) = Collector(env, None, frames_per_batch=3 * 300, total_frames=3 * 300)
    assert (frames["next", "done"][0] != frames["next", "done"][1:]).any()  # resets are partial
    places = {x: (team, n) for team, names in env.group_map.items() for n, x in enumerate(names)}
    seen, _ = single.reset(seed=seed_for("training", 5))
    for frame in frames[0].unbind(0):
        now, after = (
            {x: td[t][n] for x, (t, n) in places.items()} for td in (frame, frame["next"])
        )
        assert [x for x in single.possible_agents if now[x]["mask"]] == single.agents
        np.testing.assert_array_equal(frame["state"], single.state())
        for name in single.agents:
            np.testing.assert_array_equal(now[name]["observation"], seen[name])
        seen, rewards, ended, cut_off, _ = single.step(
            {name: now[name]["action"].numpy() for name in single.agents}
        )
        for name, row in after.items():
            np.testing.assert_array_equal(row["observation"], seen.get(name, 0))
            assert row["reward"].item() == pytest.approx(rewards.get(name, 0))
            flags = (row["terminated"].item(), row["truncated"].item())
            assert flags == (ended.get(name, True), cut_off.get(name, False))
            assert row["done"].item() == any(flags) != row["mask"].item()
        np.testing.assert_array_equal(frame["next", "state"], single.state())
        assert frame["next", "done"].item() == (not single.agents)
        assert frame["next", "truncated"].item() == any(cut_off.values())
        endings.add((frame["next", "terminated"].item(), any(ended.values())))
        if not single.agents:
            seen, _ = single.reset()
    assert endings == {(False, False), (False, True), (True, True)}
    assert frames["next", "truncated"][0].any()


def test_finished_worlds_stand_still_and_pay_each_capture_once():
    env = make_torchrl_env("herd", 8, seed=0, scripted={"predator": "nearest"}, **HERD)
    torch.manual_seed(0)
    frames = env.rollout(30, break_when_any_done=False, break_when_all_done=True)["next"]
    assert len(frames["done"].sum(dim=1).unique()) > 1 and frames["done"][:, -1].all()
    captures = env.batch.metrics["captures"]
    is_padding = frames["done"].cumsum(dim=1) > 1  # `rollout` repeats a finished world's last frame
    paid = frames["prey", "reward"].sum(dim=2) * ~is_padding
    np.testing.assert_array_equal(paid.sum(dim=(1, 2)), -captures)
    np.testing.assert_array_equal(frames["terminated"][:, -1, 0], captures == 4)
    later = env.step(env.rand_action(frames[:, -1].clone()))["next"]
    assert later["state"].equal(frames["state"][:, -1]) and later["done"].all()
    assert not later["prey", "reward"].any()


def test_a_seed_reaches_each_world_at_its_next_reset():
    env, first = make_torchrl_env("chase", 2), make_torchrl_env("chase", 2, seed=7).reset()["state"]
    start = env.reset()
    env.set_seed(7)
    for world in range(2):
        start = env.reset(start.set("_reset", (torch.arange(2) == world)[:, None]))
        assert (start["state"] == first).all(dim=1).tolist() == [True, world == 1]
    assert not env.reset()["state"].equal(first)


@pytest.mark.parametrize("is_transformed", [False, True])
def test_a_trajectory_is_an_episode_though_agents_are_caught_or_absent(is_transformed):
    options = {**HERD, "n_prey": (3, 4), "scripted": {"predator": "nearest"}}
    env = make_torchrl_env("herd", 3, seed=0, **options)
    env = env.append_transform(RewardSum()) if is_transformed else env
    torch.manual_seed(0)
    (frames,) = Collector(env, None, frames_per_batch=3 * 60, total_frames=3 * 60)
    ends, ids = frames["next", "done"][..., 0], frames["collector", "traj_ids"]
    assert (frames["next", "prey", "reward"].any(dim=2)[..., 0] & ~ends).any()
    assert not frames["prey", "mask"][:, 0].all() and ends.sum() >= 6
    assert (ids.diff(dim=1) != 0).equal(ends[:, :-1])


def test_reset_takes_a_seed_and_refuses_an_unknown_keyword():
    env, expected = make_torchrl_env("chase", 2), make_torchrl_env("chase", 2, seed=3)
    assert env.reset(seed=3)["state"].equal(expected.reset()["state"])
    assert env.reset(seed=None)["state"].equal(expected.reset()["state"])
    with pytest.raises(InputError, match="Did you mean 'positions'"):
        env.reset(position=[[0, 0]] * 4)


@pytest.mark.parametrize("is_transformed", [False, True])
def test_a_collectors_seed_fixes_the_first_episode(is_transformed):
    def collector(seed):
        env, key = make_torchrl_env("herd", 2, seed=seed, **HERD), ("prey", "observation")
        env = env.append_transform(ObservationNorm(0.1, 2, [key])) if is_transformed else env
        return Collector(env, steer, frames_per_batch=8, total_frames=16, trust_policy=True)

    def steer(frame):
        for team in ("predator", "prey"):
            frame[team, "action"] = frame[team, "observation"][..., 2:4].clamp(-1, 1)
        return frame

    seeded, expected = collector(None), collector(5)
    seeded.set_seed(5)
    for found, wanted in zip(seeded, expected, strict=True):
        assert (found.exclude("collector") == wanted.exclude("collector")).all()
        seeded.set_seed(6)  # it leaves the episodes under way alone


def test_the_last_frame_of_an_episode_has_its_metrics_and_outcome():
    env = make_torchrl_env("herd", 4, seed=0, scripted={"predator": "nearest"}, **HERD)
    env = env.append_transform(RewardSum())
    torch.manual_seed(0)
    frames = env.rollout(60, break_when_any_done=False)["next"]
    ends = frames["done"][..., 0]
    captures = -frames["prey", "episode_reward"].sum(dim=2)[ends]
    assert len(captures.unique()) > 1
    assert frames["metrics", "captures"][ends].equal(captures)
    assert frames["outcome", "prey"][ends].equal(1 - captures / 4)
    assert not frames.select("metrics", "outcome")[~ends].any()


def test_a_scenario_without_an_outcome_gives_only_its_metrics(monkeypatch):
    monkeypatch.setattr(SCENARIOS["vicsek"], "outcome", Scenario.outcome)
    frames = make_torchrl_env("vicsek", 2, max_cycles=2).rollout(2)["next"]
    assert "outcome" not in frames and frames["metrics", "order"][:, -1].all()


def test_it_starts_where_it_is_told_and_is_drawn_and_copied():
    env = make_torchrl_env("chase", 2, seed=0, n_predators=1)
    start = env.reset(positions=[[0, 0], [30, 0]])
    assert env.batch.snapshot().positions[:, 1].tolist() == [[30, 0]] * 2
    assert env.render().std() > 0
    copy, start = pickle.loads(pickle.dumps(env)), env.rand_action(start)
    assert copy.step(start.clone())["next", "state"].equal(env.step(start)["next", "state"])


def test_what_cannot_be_done_is_refused():
    with pytest.raises(InputError, match="Every team is scripted"):
        make_torchrl_env("chase", scripted={"predator": "pack", "prey": "direct"})
    with pytest.raises(InputError, match="no restart option"):
        make_torchrl_env("chase", restart=True)
    env = make_torchrl_env("chase", 2)
    with pytest.raises(InputError, match="All worlds step together"):
        env.step(env.rand_action(env.reset()).set("_step", torch.tensor([True, False])))
