"""Networks of one shape act in one call, and each exactly as it does alone."""

from dataclasses import replace

import numpy as np
import pytest
from networks import network_with_memory, random_network

from swarmchase.envs import make_batch, mirror_of
from swarmchase.experiments import evaluate
from swarmchase.policies.population import population_of, shape_of
from swarmchase.policies.preprocessing import Normalise, Stack


def varied(network, seed):
    """A network of the same shape with other weights."""
    rng = np.random.default_rng(seed)

    def shaken(layers):
        return [
            (w + rng.normal(0, 0.3, w.shape), b + rng.normal(0, 0.3, b.shape)) for w, b in layers
        ]

    steps = [
        Normalise(x.mean + rng.normal(0, 0.1), x.std, 1 + seed) if isinstance(x, Normalise) else x
        for x in network.preprocessing
    ]
    changes = {"layers": shaken(network.layers), "lstm": shaken(network.lstm)}
    return replace(network, **changes, preprocessing=steps, name=f"{network.name} {seed}")


def recurrent(team="prey"):
    both = network_with_memory(team=team)
    size = len(both.preprocessing[0].mean)
    lstm = [(weights[size:], biases) for weights, biases in both.lstm]
    changes = {"preprocessing": both.preprocessing[:1], "lstm": lstm, "mirror": mirror_of("chase")}
    return replace(both, **changes, name="recurrent")


def with_frames():
    return replace(network_with_memory(team="prey"), preprocessing=[Stack(2)])


@pytest.mark.parametrize("make", [random_network, recurrent, with_frames])
def test_each_row_gets_the_action_and_the_memory_of_its_own_network(make):
    networks, rng = [varied(make(), seed) for seed in range(3)], np.random.default_rng(0)
    population, members = population_of(networks), rng.integers(3, size=700)
    size, state, states = sum(networks[0].layout.observation.values()), None, [None] * 3
    for rows in rng.uniform(-1, 1, (3, len(members), size)):
        actions, state = population.predict(rows, state, agents=members)
        for n, network in enumerate(networks):
            alone, states[n] = network.predict(rows[members == n], states[n])
            np.testing.assert_array_equal(actions[members == n], alone)


def test_only_networks_that_are_alike_have_one_shape():
    plain = random_network()
    others = [random_network(team="prey"), random_network(activation="relu"), recurrent("predator")]
    others += [random_network(frame="world"), replace(plain, mirror=mirror_of("chase"))]
    assert shape_of(varied(plain, 1)) == shape_of(plain)
    assert len({shape_of(x) for x in [plain, *others]}) == 6
    assert shape_of(random_network(action="rule")) is shape_of(network_with_memory()) is None


def test_each_episode_against_a_population_plays_as_against_the_drawn_player_alone():
    players = [varied(x, n) for x in (random_network(team="prey"), recurrent()) for n in range(2)]
    batch = make_batch("chase", scripted={"prey": ["zigzag", *players]})
    assert len(batch._controllers.policies) == 2 and batch._runtime.n_rows == 4
    options = {"episodes": 30, "max_time": 8, "arena_radius": 30, "capture_radius": 6}
    mixed = evaluate("chase", prey=["zigzag", *players], **options)
    assert len(np.unique(mixed.values["duration"])) > 6
    for player in players:
        alone, chosen = (
            evaluate("chase", prey=player, **options),
            mixed.draws["prey"] == str(player),
        )
        assert chosen.any()
        assert (mixed.values["duration"][chosen] == alone.values["duration"][chosen]).all()
