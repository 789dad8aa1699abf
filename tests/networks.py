"""Small random networks that fit a scenario."""

import numpy as np

from swarmchase.envs import make_batch
from swarmchase.policies import Network
from swarmchase.policies.spec import Layout


def random_network(scenario="chase", team="predator", activation="tanh", output=None, **options):
    batch, rng = make_batch(scenario, **options), np.random.default_rng(0)
    space = batch.action_spaces[team]
    sizes = [batch.observation_space.shape[0], 4, space.shape[0] if space.shape else space.n]
    layers = [(rng.normal(size=sizes[n : n + 2]), rng.normal(size=sizes[n + 1])) for n in (0, 1)]
    output = output or ("clip" if space.shape else "argmax")
    return Network(layers, Layout.of(batch, team), activation, output, {"seed": 0})
