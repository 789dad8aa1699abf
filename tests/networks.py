"""Small random networks that fit a scenario."""

from dataclasses import replace

import numpy as np

from swarmchase.envs import make_batch
from swarmchase.policies import Network
from swarmchase.policies.layout import Layout
from swarmchase.policies.preprocessing import Normalise, Stack


def random_network(scenario="chase", team="predator", activation="tanh", output=None, **options):
    batch, rng = make_batch(scenario, **options), np.random.default_rng(0)
    space = batch.action_spaces[team]
    sizes = [batch.observation_space.shape[0], 4, space.shape[0] if space.shape else space.n]
    layers = [(rng.normal(size=sizes[n : n + 2]), rng.normal(size=sizes[n + 1])) for n in (0, 1)]
    output = output or ("clip" if space.shape else "argmax")
    return Network(layers, Layout.of(batch, team), activation, output, {"seed": 0})


def network_with_memory(scenario="chase", team="predator", **options):
    """One that normalises, stacks two frames and has an LSTM of three cells."""
    plain, rng = random_network(scenario, team, **options), np.random.default_rng(1)
    size, outputs = len(plain.layers[0][0]), len(plain.layers[-1][1])
    return replace(
        plain,
        preprocessing=[Normalise(rng.normal(0, 0.1, size), rng.uniform(0.5, 1, size), 1), Stack(2)],
        lstm=[(rng.normal(0, 0.3, (2 * size + 3, 12)), rng.normal(size=12))],
        layers=[(rng.normal(size=(3, outputs)), np.zeros(outputs))],
    )
