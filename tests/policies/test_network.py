"""A network's actions, and what it refuses."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from networks import random_network
from numpy.testing import assert_allclose, assert_array_equal

from swarmchase.jit.dense import Dense
from swarmchase.physics import InputError


def rows_for(network, *shape):
    return np.random.default_rng(1).uniform(-1, 1, (*shape, len(network.layers[0][0])))


@pytest.mark.parametrize(
    ("activation", "bend"), [("tanh", np.tanh), ("relu", lambda x: x * (x > 0))]
)
@pytest.mark.parametrize(
    ("output", "bound"),
    [("clip", lambda x: x.clip(-1, 1)), ("tanh", np.tanh), ("argmax", lambda x: x.argmax(-1))],
)
def test_actions_are_those_of_a_perceptron(activation, bend, output, bound):
    action = "discrete" if output == "argmax" else "continuous"
    network = random_network(activation=activation, output=output, action=action)
    rows, ((w0, b0), (w1, b1)) = rows_for(network, 5, 7), network.layers
    assert_allclose(network.predict(rows)[0], bound(bend(rows @ w0 + b0) @ w1 + b1), atol=1e-5)


def test_a_rows_action_does_not_depend_on_the_rows_beside_it():
    network = random_network(output="tanh")
    rows = rows_for(network, 601)
    assert_array_equal(network.predict(rows)[0], [network.predict(row)[0] for row in rows])
    assert network.predict(rows[:0])[0].shape == (0, 2)


def test_bad_observations_are_refused():
    network = random_network(action="discrete")
    with pytest.raises(InputError, match=r"reads \d+ values an agent, not shape \(2, 3\)"):
        network.predict(np.zeros((2, 3)))
    with pytest.raises(InputError, match="must be finite"):
        network.predict(rows_for(network, 2) * np.nan)


def test_bad_networks_are_refused():
    network = random_network()
    first, (weights, biases) = network.layers
    for change, message in [
        ({"layers": []}, "at least one layer"),
        ({"layers": [first, first]}, "cannot follow 4 values"),
        ({"layers": [first, (weights.astype(float) * 1e300, biases)]}, "not finite"),
        ({"activation": "rellu"}, "Did you mean 'relu'"),
    ]:
        with pytest.raises(InputError, match=message):
            replace(network, **change)


@pytest.mark.parametrize("shape", [(1, 1, 1), (5, 7, 17), (9, 64, 64)])
def test_a_layer_of_any_size_is_a_matrix_product(shape):
    rng, (n_rows, n_inputs, n_outputs) = np.random.default_rng(0), shape
    rows, weights = rng.normal(size=(n_rows, n_inputs)), rng.normal(size=(n_inputs, n_outputs))
    biases = rng.normal(size=n_outputs)
    assert_allclose(Dense(weights, biases)(rows), rows @ weights + biases, atol=1e-4)


def test_another_process_plays_a_network_without_compiling_and_without_torch():
    network = random_network()
    network.predict(rows_for(network, 1))
    program = """
import logging, sys
from swarmchase.policies import load_policy
logging.basicConfig(level=logging.INFO, stream=sys.stdout)
load_policy(sys.argv[1]).predict([0] * 44)
print("torch" in sys.modules)
"""
    sample = Path(__file__).parents[1] / "samples" / "policy-v2.npz"
    assert subprocess.check_output([sys.executable, "-c", program, sample], text=True) == "False\n"
