"""Snapshots, copies and the whole state."""

import copy
import pickle

import numpy as np
import pytest
from driving import SMALL, play, same_state
from numpy.testing import assert_allclose, assert_equal

from swarmchase.envs import make_batch
from swarmchase.physics import InputError

CASTS = [
    ("chase", {"delay": 0.7, "noise": 1, "dim": 3, "scripted": {"prey": "zigzag"}}),
    ("herd", {"action": {"prey": "rule"}, "scripted": {"predator": "random"}}),
    ("forage", {"scripted": {"prey": "forager"}, "learners": {"predator": 1}}),
    ("vicsek", {"n_agents": 100, "size": 8, "learners": {"agent": 3}}),
    ("selective", {"n_agents": 100, "size": 40, "action": "discrete"}),
]


def started(name, options, n_worlds=3):
    batch = make_batch(name, n_worlds, seed=0, max_cycles=9, **{**SMALL[name], **options})
    batch.reset()
    return batch


@pytest.mark.parametrize(("name", "options"), CASTS)
def test_the_same_future_follows_a_snapshot_or_a_copy(name, options):
    batch, other = started(name, options), started(name, options)
    observations = play(batch, 5)[-1].observations
    snapshot = pickle.loads(pickle.dumps(batch.snapshot()))
    twins = [copy.deepcopy(batch), pickle.loads(pickle.dumps(batch))]
    future = play(batch, 15)
    for target in (batch, other, batch):
        assert_equal(target.restore(snapshot), observations)
        assert_equal(play(target, 15), future)
    for twin in twins:
        assert_equal(play(twin, 15), future)


@pytest.mark.parametrize(("name", "options"), CASTS)
def test_one_worlds_snapshot_fills_a_batch(name, options):
    batch, wide = started(name, options), started(name, options, 4)
    play(batch, 3)
    wide.restore(batch.snapshot(1))
    same_state(wide.snapshot(3), batch.snapshot()[1])


def test_a_snapshot_holds_the_rules_parameters():
    batch = make_batch("chase", 2, seed=0, scripted={"predator": "pack", "prey": "direct"})
    batch.reset()
    plain, future = batch.snapshot(), (play(batch, 5), batch.snapshot().positions)
    batch.restore(plain)
    batch.set_rule_parameters("predator", interaction=[[0.0], [0.3]])
    changed, other_future = batch.snapshot(), (play(batch, 5), batch.snapshot().positions)
    assert not np.allclose(future[1], other_future[1])
    for snapshot, expected in ((plain, future), (changed, other_future)):
        batch.restore(snapshot)
        assert_equal((play(batch, 5), batch.snapshot().positions), expected)


def test_a_copy_before_the_first_reset_keeps_the_seed_and_the_parameters():
    batch = make_batch("chase", 2, seed=0, scripted={"predator": "pack"})
    batch.set_rule_parameters("predator", interaction=0.1)
    twin = copy.deepcopy(batch)
    assert_equal((twin.reset(), play(twin, 5)), (batch.reset(), play(batch, 5)))
    same_state(twin.snapshot(), batch.snapshot())


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda: started("chase", {"n_prey": 2}).snapshot(), "n_prey"),
        (lambda: started("herd", {}).snapshot(), "herd"),
        (lambda: started("chase", {"scripted": {"prey": "direct"}}).snapshot(), "direct"),
        (lambda: started("chase", {}, 2).snapshot(), "2 worlds"),
        (lambda: {"positions": 0}, "what snapshot returned"),
    ],
)
def test_a_snapshot_that_does_not_fit_is_refused(source, cause):
    batch = started("chase", {})
    before = batch.snapshot()
    with pytest.raises(InputError, match=cause):
        batch.restore(source())
    same_state(batch.snapshot(), before)


def test_the_state_holds_every_agent_and_the_time():
    batch = started("chase", {"scripted": {"prey": "direct"}})
    play(batch, 2)
    state, snapshot = batch.state(), batch.snapshot()
    agents = state[:, :-1].reshape(3, 6, 5)
    assert_allclose(agents[..., :2] * batch.scenario.outer_radius, snapshot.positions, atol=1e-5)
    assert_allclose(agents[..., 2:4] * batch.scenario.prey_speed, snapshot.velocities, atol=1e-5)
    assert_equal(agents[..., 4], snapshot.alive)
    assert_allclose(state[:, -1], snapshot.time / 4.5, atol=1e-6)


def test_the_final_state_is_that_of_a_world_which_stands_still():
    restarting, standing = (started("chase", {"restart": x, "n_prey": 1}, 8) for x in (True, False))
    finals, is_first = np.zeros((8, *standing.state_space.shape)), np.ones(8, bool)
    steps = [step.info for step in play(restarting, 9)]
    for info in steps:
        assert info["final_state"].shape == (len(info["finished"]), finals.shape[1])
        for world, state in zip(info["finished"], info["final_state"], strict=True):
            if is_first[world]:
                finals[world], is_first[world] = state, False
    play(standing, 9)
    assert_equal(finals, standing.state())
    assert len(set(finals[:, -1])) > 1  # they ended at different times


def test_the_state_can_end_with_what_each_agent_carries():
    options = {"n_predators": (1, 3), "n_food_groups": (1, 3), "capacity": 3, "capture_radius": 0.1}
    options |= {**SMALL["forage"], **options, "scripted": {"prey": "forager"}, "seed": 0}
    loaded, plain = (make_batch("forage", 6, loads_in_state=x, **options) for x in (True, False))
    loaded.reset(), plain.reset()
    assert len(set(loaded.parameters()["n_predators"])) > 1
    size, found = plain.state_space.shape[0], set()
    for _ in range(8):
        play(loaded, 3), play(plain, 3)
        state, arrays = loaded.state(), loaded.snapshot().arrays
        assert_equal(state[:, :size], plain.state())
        for world, loads in enumerate(state[:, size:]):
            holders = arrays["items"]["holder"][world, : 4 * loaded.n_food_groups[world]].tolist()
            counts = [holders.count(loaded.n_predators[world] + prey) for prey in range(3)]
            assert_allclose(3 * loads, [0, 0, 0, *counts], atol=1e-6)
            found.update(counts)
    assert {0, 3} < found
    assert started("chase", {"loads_in_state": True}).state().shape == (3, 31)
