"""A trained network that acts without torch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args

import numpy as np

from swarmchase.envs.actions import directions
from swarmchase.envs.mirror import Mirror, mirror_of_outputs
from swarmchase.jit.dense import Dense
from swarmchase.utils.errors import InputError, choose

from .layout import Layout
from .neighbours import Neighbours
from .preprocessing import Preprocessing, memory_rows, observation_rows, preprocess, sizes_after

Activation = Literal["tanh", "relu"]
Output = Literal["clip", "cap", "tanh", "argmax"]
Layer = tuple[np.ndarray, np.ndarray]

# Larger temporary arrays leave the cache, and the allocator maps fresh pages for each of them.
_ROWS_AT_ONCE = 512


@dataclass(eq=False)
class Network:
    """From observations to deterministic actions: `preprocessing`, `encoder`, `lstm`, `layers`.

    `layers` holds each layer's weights `[inputs, outputs]` and biases, kept as float32. So does
    `lstm`, where the inputs are followed by the layer's hidden state, and the outputs are the
    input, forget, cell and output gates. With `bypass`, the layers read the LSTM's inputs as well
    as its outputs. `encoder` has a layer for the mates and one for the opponents, which every
    neighbour of that kind goes through. If all these arrays have one more axis in front, each agent
    of the team has weights of its own. With a `mirror`, the outputs are the mean of those for the
    observation and of the mirrored ones for its image.

    `layout` says for which observations and actions it was trained. `activation` follows each
    hidden layer, `output` turns the last layer's values into an action, and `name` stands for the
    network in results. `origin` says how the network was made: its command, seed, steps and the
    scenario's settings. `memory_size` is the width of an agent's state.
    """

    layers: Sequence[Layer]
    layout: Layout
    activation: Activation = "tanh"
    output: Output = "clip"
    origin: Mapping[str, Any] = field(default_factory=dict)
    name: str = "network"
    preprocessing: Preprocessing = ()
    lstm: Sequence[Layer] = ()
    bypass: bool = False
    encoder: Sequence[Layer] = ()
    mirror: Mirror | None = None

    def __post_init__(self) -> None:
        for name, choices in (("activation", Activation), ("output", Output)):
            setattr(self, name, choose(name, getattr(self, name), get_args(choices)))
        for name in ("encoder", "lstm", "layers"):
            setattr(self, name, _as_float32(getattr(self, name)))
        if not self.layers:
            raise InputError("A network needs at least one layer.")
        self._size = sum(self.layout.observation.values())
        self._team = self.layers[0][0].shape[:-2][:1]  # empty if the agents share their weights
        self.takes_agents = bool(self._team)
        width, self.memory_size = sizes_after(self.preprocessing, self._size)
        width = inputs = self._check_encoder(width) if self.encoder else width
        for weights, biases in self.lstm:
            gates = biases.shape[-1] if biases.ndim else 1
            if gates % 4:
                raise InputError(f"An LSTM has four gates, so it cannot have {gates} biases.")
            self._check_layer(weights, biases, width + gates // 4)
            width, self.memory_size = gates // 4, self.memory_size + gates // 2
        width += inputs if self.bypass and self.lstm else 0
        for weights, biases in self.layers:
            width = self._check_layer(weights, biases, width)
        self._check_outputs(width)
        if self.mirror is not None:
            if len(self.mirror.order) != self._size:
                raise InputError(f"The mirror must be for {self._size} values an agent.")
            self._unmirror = mirror_of_outputs(self.layout.action, width, self.layout.message_size)
            self.memory_size *= 2
        self._encoders = [Dense(*layer, relu=True) for layer in self.encoder]
        self._gates = [Dense(*layer) for layer in self.lstm]
        self._hidden = [Dense(*layer, self.activation == "relu") for layer in self.layers[:-1]]
        self._last = Dense(*self.layers[-1])

    def _check_encoder(self, width: int) -> int:
        """Return the width of the encoder's result."""
        own, groups = self._neighbours = Neighbours.of(self.layout.observation)
        if width != self._size or len(groups) != len(self.encoder):
            raise InputError(
                f"An encoder reads one observation, and here it needs {len(groups)} layers."
            )
        pairs = zip(self.encoder, groups, strict=True)
        units = [self._check_layer(*layer, group.shape[1] + len(own)) for layer, group in pairs]
        return self._neighbours.encoded_size(units)

    def _check_layer(self, weights: np.ndarray, biases: np.ndarray, width: int) -> int:
        """Return the width of the layer's result."""
        fits = weights.shape[:-1] == (*self._team, width)
        if not (fits and biases.shape == (*self._team, weights.shape[-1]) and weights.size):
            raise InputError(
                f"A layer with weights of shape {weights.shape} and biases of shape "
                f"{biases.shape} cannot follow {width} values."
            )
        if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
            raise InputError("The network has weights that are not finite.")
        return int(weights.shape[-1])

    def _check_outputs(self, width: int) -> None:
        action, dim = self.layout.action, self.layout.dim
        if (self.output == "argmax") != (action == "discrete"):
            raise InputError(f"output={self.output} cannot give {action} actions.")
        # How many parameters a rule takes is known only beside a scenario.
        talk = self.layout.message_size
        needed = {"continuous": dim + talk, "discrete": len(directions(dim, talk))}.get(
            action, width
        )
        if width != needed:
            raise InputError(f"{action} actions in {dim}D need {needed} outputs, not {width}.")

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
        agents: Any = None,
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The actions for observations of shape `[..., size]`, and the state for the next call.

        The state is `[..., memory_size]`, or `None` for a network without memory. It is cleared
        for the agents that `episode_start` marks. If each agent has weights of its own, `agents`
        has the number of each row's agent; without it, the rows must be whole teams in order.
        """
        rows, shape = observation_rows(observation, self._size)
        memory = memory_rows(state, episode_start, shape, self.memory_size)
        numbers = agent_numbers(agents, len(rows), self._team[0] if self._team else None)
        values = np.empty((len(rows), self._last.n_outputs), np.float32)
        order = np.argsort(numbers, kind="stable") if self._team else None
        for first in range(0, len(rows), _ROWS_AT_ONCE):
            part: Any = slice(first, first + _ROWS_AT_ONCE)
            part = part if order is None else order[part]  # rows with the same weights together
            remembered = memory[part]
            values[part] = self._symmetric_outputs(rows[part], remembered, numbers[part])
            memory[part] = remembered
        values = values.reshape(*shape, self._last.n_outputs)
        state = memory.reshape(*shape, self.memory_size) if self.memory_size else None
        if self.output == "argmax":
            return values.argmax(axis=-1), state
        if self.output == "cap":
            motion = values[..., : values.shape[-1] - self.layout.message_size]
            motion[:] = capped(motion)
        return np.tanh(values) if self.output == "tanh" else values.clip(-1, 1), state

    def _symmetric_outputs(
        self, rows: np.ndarray, memory: np.ndarray, agents: np.ndarray
    ) -> np.ndarray:
        if self.mirror is None:
            return self._outputs(rows, memory, agents)
        half = self.memory_size // 2
        plain = self._outputs(rows, memory[:, :half], agents)
        image = self._outputs(self.mirror(rows), memory[:, half:], agents)
        return (plain + self._unmirror(image)) / 2

    def _outputs(self, rows: np.ndarray, memory: np.ndarray, agents: np.ndarray) -> np.ndarray:
        values, rest = preprocess(self.preprocessing, rows, memory)
        values = inputs = self._encoded(values, agents) if self.encoder else values
        for gates in self._gates:
            used = gates.n_outputs // 2
            values, rest = _lstm_step(gates, values, rest[:, :used], agents), rest[:, used:]
        if self.bypass and self.lstm:
            values = np.hstack([inputs, values])
        for layer in self._hidden:
            values = layer(values, agents) if layer.relu else np.tanh(layer(values, agents))
        return self._last(values, agents)

    def _encoded(self, rows: np.ndarray, agents: np.ndarray) -> np.ndarray:
        """The agent's own columns, and for each group the sums of its codes and of its columns."""
        own = rows[:, self._neighbours.own]
        parts = [own]
        for layer, group in zip(self._encoders, self._neighbours.groups, strict=True):
            codes = sum(layer(np.hstack([rows[:, columns], own]), agents) for columns in group)
            sums = np.hstack([codes, rows[:, group].sum(axis=1)])
            parts.append(sums * len(group) ** -0.5)
        return np.hstack(parts)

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


def agent_numbers(agents: Any, n_rows: int, team_size: int | None) -> np.ndarray:
    """Whose weights serve each row. `team_size` is `None` if all agents share them."""
    if team_size is None:
        return np.zeros(n_rows, int)
    if agents is None and n_rows % team_size == 0:
        return np.arange(n_rows) % team_size
    numbers = np.ravel(agents)
    if numbers.dtype.kind not in "iu" or len(numbers) != n_rows:
        raise InputError(
            f"Each of {team_size} agents has a network of its own, so give the rows of whole "
            "teams, or agents=, the number of each row's agent."
        )
    if len(strangers := numbers[(numbers < 0) | (numbers >= team_size)]):
        raise InputError(
            f"There are networks for agents 0 to {team_size - 1}, and none for {strangers[0]}."
        )
    return numbers


def capped(commands: np.ndarray) -> np.ndarray:
    """The commands, shortened to a length of 1 at most. Unlike clipping, that keeps directions."""
    lengths = np.sqrt(np.square(commands).sum(axis=-1, keepdims=True))
    return (commands / np.maximum(lengths, 1)).clip(-1, 1)


def _lstm_step(
    gates: Dense, inputs: np.ndarray, memory: np.ndarray, agents: np.ndarray
) -> np.ndarray:
    """Advance the hidden and the cell state, which `memory` holds, and return the hidden one."""
    hidden, cell = np.hsplit(memory, 2)
    enter, keep, candidate, leave = np.hsplit(gates(np.hstack([inputs, hidden]), agents), 4)
    cell[:] = _sigmoid(keep) * cell + _sigmoid(enter) * np.tanh(candidate)
    hidden[:] = _sigmoid(leave) * np.tanh(cell)
    return hidden


def _sigmoid(values: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * values)
