"""`PerAgent` gives each agent its own policy, wherever a player is taken."""

import pickle

import numpy as np
import pytest
from networks import network_with_memory, random_network
from numpy.testing import assert_allclose

from swarmchase.envs import make_batch, make_scenario
from swarmchase.experiments import evaluate
from swarmchase.physics import InputError
from swarmchase.policies import Match, PerAgent, make_player, save_policy
from swarmchase.policies.team_policy import TeamPolicy

CHASE = make_scenario("chase")
SEEN = np.random.default_rng(0).uniform(-1, 1, (3, 4, 3, 44)).astype(np.float32)
LIVING = ~np.eye(4, 3, dtype=bool)


def always(*action):
    return lambda rows: np.tile(action, (len(rows), 1))


class Counter:
    """Acts with the number of steps in its episode, which it keeps in a state of its own kind."""

    def predict(self, observation, state=None, episode_start=None, deterministic=True):
        steps = np.where(episode_start, 0, state["steps"] + 1 if state else 0)
        return np.column_stack([steps, steps]), {"steps": steps}


def seated(player):
    return TeamPolicy(make_player(player, CHASE, "predator"), CHASE, "predator")


@pytest.mark.parametrize("third", [random_network, Counter])
def test_each_agent_acts_and_remembers_as_if_its_policy_played_the_whole_team(third):
    members = [always(1.0, -1.0), network_with_memory(), third()]
    team, alone = seated(PerAgent(members)), [seated(one) for one in members]
    for seen, starting in zip(SEEN, ([1, 1, 1, 1], [0, 0, 0, 0], [0, 1, 0, 0]), strict=True):
        given = seen, LIVING, np.array(starting, bool)
        expected = np.stack([one.act(*given)[:, n] for n, one in enumerate(alone)], axis=1)
        assert_allclose(team.act(*given), expected, atol=1e-5)
        team = pickle.loads(pickle.dumps(team))


def test_scripted_mates_keep_their_own_policies():
    players = {"predator": PerAgent([always(1.0, 0), always(0.5, 0), always(0, -0.25)])}
    options = {"learners": {"predator": 1}, "observe_scripted": True}
    batch = make_batch("chase", scripted={**players, "prey": "direct"}, **options)
    batch.reset(0)
    batch.step({"predator": np.zeros((1, 1, 2))})
    assert_allclose(batch.agent_rows()["actions"][0, :3], [[0, 0], [0.5, 0], [0, -0.25]])


def test_files_and_names_are_found_and_listed(tmp_path):
    save_policy(make_player("learned_v0", CHASE, "predator"), file := tmp_path / "copy.npz")
    each, shared = (
        evaluate("chase", predator=player, episodes=3, max_time=60)
        for player in (PerAgent(["learned_v0", file, "learned_v0"]), "learned_v0")
    )
    assert_allclose(each.values["duration"], shared.values["duration"], rtol=0.02)
    assert each.players["predator"] == f"PerAgent(learned_v0, {file}, learned_v0)"
    assert [x["file"] for x in each.sources["predator"]] == [
        "shipped/chase-predator.npz",
        str(file),
    ]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (lambda: [always(1, 0)] * 2, "has 2 policies, and the predator team 3 agents"),
        (lambda: [always(1, 0), "pack", always(1, 0)], "pack is a rule"),
        (lambda: [random_network(frame="world"), *[always(1, 0)] * 2], "differ in their frame"),
        (lambda: [random_network(action_repeat=2), *[random_network()] * 2], "their period"),
        (lambda: [always(1, 0), always(1, 0, 0), always(1, 0)], "for agent 1's"),
        (lambda: "learned", "takes a list"),
    ],
)
def test_a_team_that_does_not_fit_is_refused(members, message):
    with pytest.raises(InputError, match=message):
        evaluate("chase", predator=PerAgent(members()), episodes=1)


def test_a_policy_for_one_size_of_team_plays_no_other():
    policy = Counter()
    policy.team_size = 2
    with pytest.raises(InputError, match="made for 2 agents, and would play 3"):
        Match("chase", {"predator": policy})
    with pytest.raises(InputError, match="made for 2 agents, and would play 3"):
        make_batch("chase", scripted={"predator": policy})
