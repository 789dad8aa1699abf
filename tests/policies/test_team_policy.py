"""A team's policy is asked about the living, and remembers each agent for one episode."""

import copy
import pickle

import numpy as np
import pytest
from networks import network_with_memory, random_network
from numpy.testing import assert_array_equal

from swarmchase.envs import make_batch, make_scenario
from swarmchase.physics import InputError
from swarmchase.policies import Match, make_player
from swarmchase.policies.team_policy import TeamPolicy

CHASE = make_scenario("chase")
ALL, START, GO_ON = np.ones((4, 3), bool), np.ones(4, bool), np.zeros(4, bool)
SEEN = np.random.default_rng(0).uniform(-1, 1, (3, 4, 3, 44)).astype(np.float32)


def team_policy(player):
    return TeamPolicy(make_player(player, CHASE, "predator"), CHASE, "predator")


class Counter:
    """Acts with the number of steps in its episode, which it keeps in a state of its own kind."""

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        steps = np.where(episode_start, 0, state["steps"] + 1 if state else 0)
        return np.column_stack([steps, steps]), {"steps": steps}


def test_it_tells_what_the_policy_needs_and_refuses_another_scenario():
    policy = team_policy(random_network(frame="world", action="discrete"))
    assert (policy.frame, policy.action) == ("world", "discrete")
    assert policy.act(SEEN[0], ALL, START).shape == (4, 3)
    with pytest.raises(InputError, match="needs dim=2, but here it is 3"):
        TeamPolicy(policy.policy, make_scenario("chase", dim=3), "predator")
    with pytest.raises(InputError, match=r"acts for \(4, 3\) worlds and agents"):
        policy.act(SEEN[0, :2], ALL[:2], START[:2])


def test_only_the_living_are_asked_about():
    counts, living = [], np.eye(4, 3, dtype=bool)
    policy = team_policy(lambda rows: counts.append(len(rows)) or rows[:, :2])
    assert_array_equal(policy.act(SEEN[0], living, START), SEEN[0, ..., :2] * living[..., None])
    assert not policy.act(SEEN[0], ~ALL, GO_ON).any()
    assert counts == [3]


def test_memory_is_cleared_only_where_an_episode_starts():
    network, starting = network_with_memory(), np.arange(4) == 1
    policy = team_policy(network)
    policy.act(SEEN[0], ALL, START)
    actions = policy.act(SEEN[1], ALL, starting)
    fresh = network.predict(SEEN[1])[0]
    remembering = network.predict(SEEN[1], network.predict(SEEN[0])[1])[0]
    assert_array_equal(actions, np.where(starting[:, None, None], fresh, remembering))
    assert (fresh != remembering).any(axis=(1, 2)).all()


def test_a_state_of_the_policys_own_kind_stays_with_its_agents():
    policy, living = team_policy(Counter()), np.eye(4, 3, dtype=bool)
    policy.act(SEEN[0], living, START)
    policy.act(SEEN[0], living, np.arange(4) == 1)
    assert policy.act(SEEN[0], living, GO_ON)[..., 0].sum(axis=1).tolist() == [2, 1, 2, 0]


@pytest.mark.parametrize("player", [network_with_memory, Counter, lambda: lambda x: x[:, :2]])
def test_copies_pickles_and_snapshots_go_on_alike(player):
    policy, restored = team_policy(player()), team_policy(player())
    policy.act(SEEN[0], ALL, START)
    restored.restore(policy.snapshot())
    twins = copy.deepcopy(policy), pickle.loads(pickle.dumps(policy)), restored
    for seen in SEEN[1:]:
        expected = policy.act(seen, ALL, GO_ON)
        for twin in twins:
            assert_array_equal(twin.act(seen, ALL, GO_ON), expected)


def test_the_snapshot_of_one_world_is_copied_into_every_world():
    policy = team_policy(network_with_memory())
    policy.act(SEEN[0], ALL, START)
    state, expected = policy.snapshot(2), policy.act(SEEN[1], ALL, GO_ON)[2]
    policy.restore(state)
    assert_array_equal(policy.act(SEEN[1, [2] * 4], ALL, GO_ON), [expected] * 4)


def test_a_match_clears_the_memory_of_the_worlds_that_restart():
    network = network_with_memory()
    match = Match("chase", {"predator": network}, 2, seed=0, max_cycles=3)

    def are_fresh():
        fresh = network.predict(match.observations["predator"])[0]
        match.step()
        return (match.actions["predator"] == fresh).all(axis=(1, 2)).tolist()

    match.reset()
    found = [are_fresh()]
    match.reset(options={"worlds": [False, True]})
    found += [are_fresh() for _ in range(4)]
    assert found == [[True, True], [False, True], [False, False], [True, False], [False, True]]


def test_policies_that_set_different_numbers_of_parameters_meet():
    predator = random_network(action="rule:pack", scripted={"prey": "direct"})
    prey = random_network("chase", "prey", action="rule:zigzag", scripted={"predator": "pack"})
    match = Match("chase", {"predator": predator, "prey": prey}, 2, seed=0)
    observations = match.reset()
    match.step()
    own = {team: x.predict(observations[team])[0] for team, x in match.players.items()}
    assert own["predator"].shape[-1] != own["prey"].shape[-1]
    for team, rival in (("predator", "prey"), ("prey", "predator")):
        assert_array_equal(match.actions[team][..., : own[team].shape[-1]], own[team])
        players, action = {rival: match.players[rival]}, {team: match.players[team].layout.action}
        opened = Match("chase", players, 2, open_teams=(team,), action=action, seed=0)
        opened.reset()
        assert_array_equal(
            opened.step({team: own[team]}).observations[team], match.observations[team]
        )


class Numbers:
    """Acts with the number that it is told, and notes the numbers."""

    takes_agents, memory_size = True, 0

    def predict(self, observation, state=None, episode_start=None, deterministic=True, *, agents):
        self.agents = agents.tolist()
        return np.column_stack([agents, -agents]) / 4, None


def test_a_policy_that_takes_agents_is_told_whose_row_is_whose():
    policy, living = team_policy(Numbers()), ~np.eye(4, 3, dtype=bool)
    actions = policy.act(SEEN[0], living, START)
    assert policy.policy.agents == [1, 2, 0, 2, 0, 1, 0, 1, 2]
    assert_array_equal(actions[..., 0], living * [0, 0.25, 0.5])


def test_the_numbers_of_scripted_mates_follow_those_of_the_learners():
    mates = Numbers()
    batch = make_batch(
        "chase", 2, scripted={"predator": mates, "prey": "direct"}, learners={"predator": 1}
    )
    batch.reset(0)
    batch.step({"predator": np.zeros((2, 1, 2))})
    assert mates.agents == [1, 2, 1, 2]


@pytest.mark.parametrize("state", [None, 0])
def test_predict_gets_every_row_whether_or_not_it_returns_a_state(state):
    class ByPlace:
        def predict(self, observation, *_, **__):
            return np.arange(2 * len(observation)).reshape(-1, 2), state

    living = np.eye(4, 3, dtype=bool)
    actions = team_policy(ByPlace()).act(SEEN[0], living, START)
    assert actions[living].tolist() == [[0, 1], [8, 9], [16, 17]]
    assert not actions[~living].any()


def test_steps_are_counted_for_the_callers_agents_in_running_worlds():
    match = Match(
        "chase",
        {"prey": lambda rows: rows[:, :2]},
        4,
        open_teams=("predator",),
        restart=False,
        max_cycles=2,
    )
    counts = []
    for _ in range(2):
        match.reset(0)
        for _ in range(3):
            match.step({"predator": np.zeros((4, 3, 2))})
            counts.append(match.batch.steps_taken)
    assert counts == [12, 24, 24, 36, 48, 48]
