"""A trained network that acts without torch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

import numpy as np

from swarmchase.jit.dense import Dense
from swarmchase.utils.errors import InputError, choose

from .layout import Layout
from .preprocessing import Preprocessing, memory_rows, observation_rows, preprocess, sizes_after

Activation = Literal["tanh", "relu"]
Output = Literal["clip", "tanh", "argmax"]
Layer = tuple[np.ndarray, np.ndarray]

# Larger temporary arrays leave the cache, and the allocator maps fresh pages for each of them.
_ROWS_AT_ONCE = 512


@dataclass(eq=False)
class Network:
    """From observations to deterministic actions: `preprocessing`, then `lstm`, then `layers`.

    `layers` holds each layer's weights `[inputs, outputs]` and biases, kept as float32. So does
    `lstm`, where the inputs are followed by the layer's hidden state, and the outputs are the
    input, forget, cell and output gates. `origin` says how the network was made: its command, seed,
    steps and the scenario's settings. `memory_size` is the width of an agent's state.

    `layout` says for which observations and actions it was trained. `activation` follows each
    hidden layer, `output` turns the last layer's values into an action, and `name` stands for the
    network in results.
    """

    layers: Sequence[Layer]
    layout: Layout
    activation: Activation = "tanh"
    output: Output = "clip"
    origin: Mapping[str, Any] = field(default_factory=dict)
    name: str = "network"
    preprocessing: Preprocessing = ()
    lstm: Sequence[Layer] = ()

    def __post_init__(self) -> None:
        for name, choices in (("activation", Activation), ("output", Output)):
            setattr(self, name, choose(name, getattr(self, name), get_args(choices)))
        self.layers, self.lstm = _as_float32(self.layers), _as_float32(self.lstm)
        if not self.layers:
            raise InputError("A network needs at least one layer.")
        self._size = sum(self.layout.observation.values())
        width, self.memory_size = sizes_after(self.preprocessing, self._size)
        for weights, biases in self.lstm:
            hidden, rest = divmod(biases.size, 4)
            if rest:
                raise InputError(f"An LSTM has four gates, so it cannot have {biases.size} biases.")
            _check_layer(weights, biases, width + hidden)
            width, self.memory_size = hidden, self.memory_size + 2 * hidden
        for weights, biases in self.layers:
            _check_layer(weights, biases, width)
            width = weights.shape[1]
        self._check_outputs(width)
        self._gates = [Dense(*layer) for layer in self.lstm]
        self._hidden = [Dense(*layer, self.activation == "relu") for layer in self.layers[:-1]]
        self._last = Dense(*self.layers[-1])

    def _check_outputs(self, width: int) -> None:
        action, dim = self.layout.action, self.layout.dim
        if (self.output == "argmax") != (action == "discrete"):
            raise InputError(f"output={self.output} cannot give {action} actions.")
        # How many parameters a rule takes is known only beside a scenario.
        needed = {"continuous": dim, "discrete": 3**dim}.get(action, width)
        if width != needed:
            raise InputError(f"{action} actions in {dim}D need {needed} outputs, not {width}.")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The actions for observations of shape `[..., size]`, and the state for the next call.

        The state is `[..., memory_size]`, or `None` for a network without memory. It is cleared
        for the agents that `episode_start` marks.
        """
        values, agents = observation_rows(observation, self._size)
        memory = memory_rows(state, episode_start, agents, self.memory_size)
        values, rest = preprocess(self.preprocessing, values, memory)
        for gates in self._gates:
            used = gates.n_outputs // 2
            values, rest = _lstm_step(gates, values, rest[:, :used]), rest[:, used:]
        values = self._outputs(values).reshape(*agents, self._last.n_outputs)
        state = memory.reshape(*agents, self.memory_size) if self.memory_size else None
        if self.output == "argmax":
            return values.argmax(axis=-1), state
        return np.tanh(values) if self.output == "tanh" else values.clip(-1, 1), state

    def _outputs(self, rows: np.ndarray) -> np.ndarray:
        outputs = np.empty((len(rows), self._last.n_outputs), np.float32)
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            values = rows[first : first + _ROWS_AT_ONCE]
            for layer in self._hidden:
                values = layer(values) if layer.relu else np.tanh(layer(values))
            outputs[first : first + _ROWS_AT_ONCE] = self._last(values)
        return outputs

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __str__(self) -> str:
        return self.name


def _as_float32(layers: Sequence[Layer]) -> list[Layer]:
    with np.errstate(over="ignore"):
        return [(np.array(w, np.float32), np.array(b, np.float32)) for w, b in layers]


def _check_layer(weights: np.ndarray, biases: np.ndarray, width: int) -> None:
    fits = weights.ndim == 2 and weights.shape[0] == width and biases.shape == weights.shape[1:]
    if not (fits and weights.size):
        raise InputError(
            f"A layer with weights of shape {weights.shape} and biases of shape "
            f"{biases.shape} cannot follow {width} values."
        )
    if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
        raise InputError("The network has weights that are not finite.")


def _lstm_step(gates: Dense, inputs: np.ndarray, memory: np.ndarray) -> np.ndarray:
    """Advance the hidden and the cell state, which `memory` holds, and return the hidden one."""
    hidden, cell = np.hsplit(memory, 2)
    enter, keep, candidate, leave = np.hsplit(gates(np.hstack([inputs, hidden])), 4)
    cell[:] = _sigmoid(keep) * cell + _sigmoid(enter) * np.tanh(candidate)
    hidden[:] = _sigmoid(leave) * np.tanh(cell)
    return hidden


def _sigmoid(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)
