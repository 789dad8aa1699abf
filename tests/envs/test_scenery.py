"""`reset` takes the places of the obstacles, the nest and the food."""

import numpy as np
import pytest
from driving import play, same_state

from swarmchase.envs import chase_v0, make_batch
from swarmchase.physics import InputError

FORAGE = {"n_obstacles": 2, "n_food_groups": 1, "food_per_group": 2, "n_prey": 2}
LAYOUT = {"obstacles": [[40, 7], [-33, -21]], "nest": [-60, 60], "food": [[70, -70], [0, 30]]}


def distances(first, second):
    return np.linalg.norm(first[:, :, None] - second[:, None], axis=-1)


def test_given_obstacles_hold_for_one_episode_and_block_sight():
    env = chase_v0.parallel_env(n_obstacles=2, n_predators=1)
    options = {"obstacles": LAYOUT["obstacles"], "positions": [[20, 7], [60, 7]]}
    hidden = env.reset(0, options)[0]["predator_0"]
    assert env.snapshot().obstacles.tolist() == LAYOUT["obstacles"]
    seen = env.reset(0, options | {"obstacles": [[40, 37], [-33, -21]]})[0]["predator_0"]
    assert np.count_nonzero(seen) > np.count_nonzero(hidden)
    fresh = chase_v0.parallel_env(n_obstacles=2, n_predators=1)
    env.reset(0), fresh.reset(0)
    same_state(env.snapshot(), fresh.snapshot())


@pytest.mark.parametrize(
    "names", [["obstacles"], ["nest"], ["food"], ["obstacles", "food"], [*LAYOUT]], ids=" ".join
)
def test_what_is_not_given_is_drawn_clear_of_what_is(names):
    batch, options = make_batch("forage", 200, **FORAGE), {name: LAYOUT[name] for name in names}
    batch.reset(0, options)
    state = batch.snapshot()
    for name in names:
        assert (getattr(state, name) == LAYOUT[name]).all()
    nest = state.nest[:, None]
    assert distances(state.obstacles, state.positions).min() >= 7
    assert distances(state.obstacles, state.food).min() >= 7
    assert distances(state.obstacles, nest).min() >= 17
    assert distances(nest, state.food).min() >= 10
    assert distances(nest, state.positions[:, 3:]).max() <= 10
    assert distances(nest, state.positions[:, :3]).min() > 10
    alone = make_batch("forage", 5, first_world=100, **FORAGE)
    alone.reset(0, options)
    assert (alone.snapshot().positions == state.positions[100:105]).all()
    assert {batch.episode_id(n)[1] for n in range(200)} == {1}


def test_a_crowd_makes_way_for_an_obstacle_in_its_midst():
    batch = make_batch("herd", 2, n_prey=60, n_obstacles=1, dim=3)
    batch.reset(0, {"obstacles": [[0, 0, 0]]})
    assert np.linalg.norm(batch.snapshot().positions, axis=-1).min() == pytest.approx(1.5, 1e-5)


def test_each_world_may_have_its_own_layout_and_an_episode_with_fewer_has_the_first():
    batch = make_batch("chase", 20, n_obstacles=(0, 2))
    centres = np.array(LAYOUT["obstacles"]) + np.arange(20)[:, None, None]
    batch.reset(0, {"obstacles": centres})
    state = batch.snapshot()
    assert {*batch.parameters()["n_obstacles"]} == {0, 1, 2}
    assert (state.obstacles == centres * (state.obstacle_radii > 0)[..., None]).all()
    batch.reset(None, {"obstacles": centres, "worlds": np.zeros(20, bool)})
    same_state(state, batch.snapshot())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"obstacles": [[0, 0]]}, r"obstacles must have shape \(2, 2\)"),
        ({"nest": [0, 0, 0]}, r"nest must have shape \(2,\)"),
        ({"food": [[0, np.nan], [1, 1]]}, "food must be finite"),
        ({"obstacles": [[0, 0], [13, 0]]}, "obstacle at .* overlaps the obstacle"),
        ({"obstacles": [[0, 0], [94, 0]]}, "obstacle at .*94.* is not wholly inside the arena"),
        ({"nest": [91, 0]}, "nest at .* is not wholly inside"),
        ({"food": [[0, 0], [0, -101]]}, "food at .* is not wholly inside"),
        ({**LAYOUT, "nest": [40, 23]}, "obstacle at .* overlaps the nest"),
        ({**LAYOUT, "food": [[0, 0], [40, 10]]}, "obstacle at .* overlaps the food"),
        ({**LAYOUT, "nest": [0, 25]}, "nest at .* overlaps the food"),
        ({**LAYOUT, "positions": [[0, 0]] * 4 + [[42, 7]]}, "obstacle at .* overlaps the agent"),
    ],
)
def test_a_layout_that_cannot_be_played_is_refused_and_changes_nothing(options, cause):
    batch = make_batch("forage", **FORAGE)
    batch.reset(0), play(batch, 2)
    before = batch.snapshot()
    with pytest.raises(InputError, match=cause):
        batch.reset(1, options)
    same_state(before, batch.snapshot())


def test_a_layout_that_leaves_no_room_for_the_rest_is_refused_and_changes_nothing():
    game = {"n_food_groups": 1, "food_per_group": 100, "nest_radius": 20, "prey_speed": (2, 3)}
    everywhere = {"food": 20 * np.mgrid[:10, :10].reshape(2, -1).T - 90}
    batch, twin = (make_batch("forage", seed=0, **game) for _ in range(2))
    for one in (batch, twin):
        one.reset(), play(one, 2)
    with pytest.raises(InputError, match=r"leave no room .* nest at .* overlaps the food"):
        batch.reset(1, everywhere)
    play(batch, 2), play(twin, 2)
    same_state(twin.snapshot(), batch.snapshot())


@pytest.mark.parametrize("name", LAYOUT)
def test_a_scenario_without_such_things_says_so(name):
    with pytest.raises(InputError, match=f"chase has no {name}"):
        make_batch("chase").reset(0, {name: LAYOUT[name]})
