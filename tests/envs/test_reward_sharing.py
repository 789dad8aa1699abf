"""Who is paid for a capture."""

import numpy as np
import pytest
from driving import SMALL, play
from teams import resting

from swarmchase.envs import each, make_batch
from swarmchase.physics import InputError


def pay(positions, **game):
    batch = make_batch("chase", n_prey=len(positions) - 3, restart=False, **game)
    batch.reset(0, {"positions": positions})
    return [batch.step(resting(batch)).rewards["predator"][0].tolist() for _ in range(2)]


@pytest.mark.parametrize("share", [0, 0.25, 1])
def test_the_catcher_gets_one_and_each_mate_the_share(share):
    predators = [[0, 0], [30, 0], [60, 0]]
    assert pay([*predators, [30, 0.5], [0, 90]], reward_sharing=share) == [
        [share, 1, share],
        [0, 0, 0],
    ]
    at_once = [[0, 0.5], [0, -0.6], [60, 0.5]]
    assert pay([*predators, *at_once], reward_sharing=share)[0] == [
        2 + share,
        3 * share,
        1 + 2 * share,
    ]


def test_the_catcher_is_the_nearest_of_those_who_reach_the_prey():
    positions = [[0.9, 0], [-0.6, 0], [0, 3], [0, 0]]
    assert pay(positions, reward_sharing=0)[0] == [0, 1, 0]
    assert pay(positions, reward_sharing=0, capture_radius=each(0.1, 0.1, 4))[0] == [0, 0, 1]


@pytest.mark.parametrize("name", ["chase", "herd", "forage"])
def test_sharing_moves_only_the_predators_rewards(name):
    batch = make_batch(name, 24, seed=0, max_cycles=30, **SMALL[name])
    steps = {}
    for share in (1, 0, 0.5):
        batch.set_parameters(reward_sharing=share)
        batch.reset(0)
        steps[share] = play(batch, 60)
    assert sum(step.rewards["predator"].sum() for step in steps[0]) > 5
    for shared, own, half in zip(*steps.values(), strict=True):
        captures, paid = shared.rewards["predator"], own.rewards["predator"]
        assert (paid.sum(axis=1, keepdims=True) == captures).all()
        assert (half.rewards["predator"] == (paid + captures) / 2).all()
        assert (own.rewards["prey"] == shared.rewards["prey"]).all()
        np.testing.assert_equal(own.observations, shared.observations)
        np.testing.assert_equal(own.info["metrics"], shared.info["metrics"])


def test_a_share_beyond_zero_to_one_is_refused():
    for share in (-0.1, 1.1):
        with pytest.raises(InputError, match="reward_sharing must be from 0 to 1"):
            make_batch("chase", reward_sharing=share)
