"""A world and its mirror image give mirrored observations, and mirrored actions keep them so."""

import numpy as np
import pytest

from swarmchase.envs import Mirror, make_batch, mirror_of
from swarmchase.envs.mirror import mirror_of_outputs
from swarmchase.envs.scenarios import Chase, Forage, Herd
from swarmchase.physics import InputError


def reflected(snapshot, batch):
    """The snapshot with the last axis of every vector reversed. Vectors are stored as four."""
    for array in snapshot.arrays.values():
        for name in array.dtype.names or ():
            if array.dtype[name].shape == (4,) and array.dtype[name].base.kind == "f":
                array[name][..., batch.dim - 1] *= -1
    return snapshot


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("chase", {"spawn": "random"}),
        ("chase", {"spawn": "random", "frame": "world"}),
        ("chase", {"spawn": "random", "action": "discrete"}),
        ("chase", {"spawn": "random", "dim": 3}),
        ("chase", {"spawn": "random", "n_obstacles": 4, "n_rays": 5}),
        ("herd", {}),
        ("forage", {}),
    ],
)
def test_the_mirror_is_that_of_the_world(scenario, options):
    batch, image = (make_batch(scenario, 3, seed=0, **options) for _ in range(2))
    mirror, rng = mirror_of(batch.scenario), np.random.default_rng(0)
    batch.reset()
    image.restore(reflected(batch.snapshot(), batch))
    is_discrete = options.get("action") == "discrete"
    turn = mirror_of_outputs(options.get("action", "continuous"), 9 if is_discrete else batch.dim)
    image.observe()
    for _ in range(3):
        outputs = {t: rng.normal(size=(3, n, len(turn.order))) for t, n in batch.learners.items()}
        choose = (lambda x: x.argmax(-1)) if is_discrete else (lambda x: x)
        seen = batch.step({team: choose(x) for team, x in outputs.items()}).observations
        other = image.step({team: choose(turn(x)) for team, x in outputs.items()}).observations
    assert abs(other["predator"] - seen["predator"]).max() > 0.1
    for team, rows in seen.items():
        np.testing.assert_allclose(other[team], mirror(rows), atol=1e-3)


class Compass(Chase):
    def senses(self):
        return {"wind": 4, "angle": 1, "energy": 2}


def test_a_users_senses_mirror_as_they_are_declared():
    class Declared(Compass):
        def mirrors(self):
            return {"wind": "vector", "angle": "Pseudoscalar", "energy": "scalar"}

    assert mirror_of(Declared)(np.ones(44 + 7))[44:].tolist() == [1, -1, 1, -1, -1, 1, 1]


def test_what_cannot_be_known_is_refused():
    class Longer(Forage):
        def senses(self):
            return {**super().senses(), "smell": 2}

    class Rewritten(Herd):
        def sense(self, world, me, pen):
            pass

    class Misfit(Compass):
        def mirrors(self):
            return dict.fromkeys(self.senses(), "vector")

    for scenario, message in [
        (Compass, "does not say how wind changes"),
        (Longer, "does not say how smell changes"),
        (Rewritten, "does not say how heading changes"),
        (Misfit, "angle has 1 values, so it is no vector in 2D"),
        (Chase(dim=3, n_rays=6), "spiral"),
    ]:
        with pytest.raises(InputError, match=message):
            mirror_of(scenario)


@pytest.mark.parametrize(
    ("order", "signs"),
    [([1, 2, 0], [1, 1, 1]), ([0, 2], [1, 1]), ([0, 1], [1, 2]), ([1, 0], [1, -1]), ([0], [1, 1])],
)
def test_a_mirror_must_undo_itself(order, signs):
    with pytest.raises(InputError, match="used twice"):
        Mirror(order, signs)
