"""With `hiding_time`, predators see prey only in glimpses."""

import numpy as np
import pytest
from driving import play
from numpy.testing import assert_array_equal

from swarmchase.envs import make_batch
from swarmchase.physics import InputError

SAFE = {"capture_radius": 1e-4, "prey_sight": 1000.0, "predator_sight": 1000.0}


def presence(batch, steps):
    """For each team and part, whether its first agent sees such an animal, `[step, world]`."""
    layout = batch.observation_layout
    starts = dict(zip(layout, np.cumsum([0, *layout.values()]), strict=False))
    seen = [batch.reset(0), *(play(batch, 1, n)[0].observations for n in range(steps - 1))]
    return {
        (team, kind): np.array([x[team][:, 0, starts[f"{kind}_0.present"]] for x in seen])
        for team in ("predator", "prey")
        for kind in ("mate", "opponent")
    }


@pytest.mark.parametrize(
    ("name", "n_prey", "hiding_time", "period"),
    [
        ("chase", 2, 0.2, 1),
        ("chase", 2, 0.5, 2),
        ("chase", 2, 2.0, 5),
        ("chase", 12, 1.1, 3),
        ("herd", 300, 0.5, 3),
        ("forage", 5, 1.5, 4),
    ],
)
def test_only_the_prey_are_hidden_and_only_from_predators(name, n_prey, hiding_time, period):
    batch = make_batch(name, 3, n_predators=2, n_prey=n_prey, hiding_time=hiding_time, **SAFE)
    seen = presence(batch, 12)
    assert_array_equal(seen.pop(("predator", "opponent")).T, [np.arange(12) % period == 0] * 3)
    assert all(x.all() for x in seen.values())


def test_each_world_hides_for_the_time_that_it_drew():
    batch = make_batch("chase", 16, hiding_time=(0.0, 2.0), **SAFE)
    seen = presence(batch, 11)["predator", "opponent"]
    periods = 1 + np.rint(batch.parameters()["hiding_time"] / 0.5)
    assert len(set(periods)) > 2
    assert_array_equal(seen, np.arange(11)[:, None] % periods == 0)


@pytest.mark.parametrize("rule", ["pursuit", "pack", "selective"])
def test_a_rule_follows_a_prey_only_in_a_glimpse(rule):
    def paths(hiding_time):
        """Those of a predator, whose prey runs to the left or right once the first step is over."""
        options = {"scripted": {"predator": rule}, "frame": "world", "hiding_time": hiding_time}
        batch = make_batch("chase", 2, n_predators=1, **options)
        batch.reset(0, {"positions": [[0, 0], [20, 0]], "velocities": [[1, 0], [1, 0]]})
        gaps = []
        for step in range(6):
            batch.step({"prey": np.array([[[0.0, 1.0]], [[0.0, -1.0]]]) * (step > 0)})
            gaps.append(np.ptp(batch.snapshot().positions[:, 0, 1]))
        return np.array(gaps)

    assert paths(0.0)[3] > 0.1
    assert (paths(2.0) > 1e-6).tolist() == [False] * 5 + [True]


def test_a_negative_time_is_refused():
    with pytest.raises(InputError, match="hiding_time"):
        make_batch("chase", hiding_time=-1)
