"""`scripted=` takes any player, and lists from which each episode draws one."""

from dataclasses import replace

import numpy as np
import pytest
from driving import SMALL, play_parallel
from numpy.testing import assert_allclose
from states import idle

from swarmchase.envs import chase_v0, check_scenario, make_batch, make_scenario
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.policies.players import mixture_of


def circle(observations):
    return np.tile([1.0, 0.2], (len(observations), 1))


PLAYERS = {"zigzag": "zigzag", "tuned": "tuned", "learned": "learned", "circle": circle}


def test_each_episode_plays_as_it_does_against_the_drawn_player_alone():
    options = {"episodes": 24, "max_time": 8, "arena_radius": 30, "capture_radius": 6}
    mixed = evaluate("chase", prey=list(PLAYERS.values()), **options)
    assert set(mixed.draws["prey"]) == set(PLAYERS)
    assert len(np.unique(mixed.values["duration"])) > 6
    for name, player in PLAYERS.items():
        alone, chosen = evaluate("chase", prey=player, **options), mixed.draws["prey"] == name
        assert_allclose(mixed.values["duration"][chosen], alone.values["duration"][chosen])


def test_weights_are_shares_of_the_episodes_and_can_change():
    prey = [("still", 3), "direct", ("zigzag", 0)]
    batch = make_batch("chase", 2000, seed=0, max_cycles=1, scripted={"prey": prey})
    batch.reset()
    batch.set_player_weights("prey", [0, 0, 1])
    first, second = (batch.step(idle(batch)).info["players"]["prey"] for _ in range(2))
    assert set(first) == {"still", "direct"}
    assert np.mean(first == "still") == pytest.approx(0.75, abs=0.03)
    assert set(second) == {"zigzag"}


def test_a_view_hides_a_policys_agents_and_says_who_played():
    env = chase_v0.parallel_env(scripted={"prey": [circle]}, max_cycles=4)
    env.reset(seed=0)
    assert env.possible_agents == ["predator_0", "predator_1", "predator_2"]
    assert play_parallel(env)[-1][4]["predator_0"]["players"] == {"prey": "circle"}
    assert np.linalg.norm(env.snapshot().velocities[-1]) > 4


@pytest.mark.parametrize(
    ("prey", "message"),
    [
        ([], "from 1 to"),
        ([("direct", -1)], "at least 0"),
        ([("direct", "zigzag")], "weight"),
        (["direct", "pack"], "pack cannot play prey"),
        (lambda rows: rows, "must return shape"),
    ],
)
def test_a_bad_list_or_player_is_refused(prey, message):
    with pytest.raises(InputError, match=message):
        batch = make_batch("chase", scripted={"prey": prey})
        batch.reset()
        batch.step(idle(batch))


def test_a_mixture_conforms():
    options = {**SMALL["chase"], "scripted": {"prey": list(PLAYERS.values())}}
    results = check_scenario("chase", cycles=8, skip=["render"], **options)
    # PettingZoo's check of max_cycles is unseeded and fails if a hunt ends early, as here it can.
    unseeded = "pettingzoo max_cycles_test"
    roomy = check_scenario("chase", cycles=8, skip=["render"], scripted=options["scripted"])
    results = [result for result in results if result.name != unseeded] + list(roomy)
    assert unseeded in [result.name for result in results]
    assert [result for result in results if not result.passed] == []


@pytest.mark.parametrize("weights", [(9, 1), (1, 9), (1, 1)])
def test_players_that_share_the_worlds_play_their_shares_over_time(weights):
    rules = mixture_of({"direct": weights[0], "still": weights[1]}, make_scenario("chase"), "prey")
    batch = make_batch("chase", 4, seed=0, scripted={"prey": replace(rules, shares_worlds=True)})
    drawn = np.array([(batch.reset(), batch.players()["prey"])[1] == "direct" for _ in range(300)])
    assert drawn.mean() == pytest.approx(weights[0] / sum(weights), abs=0.025)
    assert np.count_nonzero(drawn.std(axis=0)) == (weights != (1, 1))  # only one world is shared
