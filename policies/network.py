"""A trained network that acts with NumPy alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from swarmchase.physics import InputError

from .protocol import Layout

Activation = Literal["tanh", "relu"]
Output = Literal["clip", "tanh", "argmax"]


@dataclass(eq=False)
class Network:
    """A multilayer perceptron from observations to deterministic actions.

    `layers` holds each layer's weights `[inputs, outputs]` and biases. `origin` says how the
    network was made: its command, seed, steps and the scenario's settings.
    """

    layers: Sequence[tuple[np.ndarray, np.ndarray]]
    layout: Layout
    activation: Activation = "tanh"
    output: Output = "clip"
    origin: Mapping[str, Any] = field(default_factory=dict)
    name: str = "network"

    def __post_init__(self) -> None:
        width = sum(self.layout.observation.values())
        for weights, biases in self.layers:
            if weights.ndim != 2 or weights.shape[0] != width or biases.shape != weights.shape[1:]:
                raise InputError(f"A layer of shape {weights.shape} cannot follow {width} values.")
            if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
                raise InputError("The network has weights that are not finite.")
            width = weights.shape[1]
        # In double precision, a row's rounded action does not depend on the rows beside it.
        self._layers = [(w.astype(np.float64), b.astype(np.float64)) for w, b in self.layers]

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[np.ndarray, None]:
        """The actions for observations of shape `[..., size]`."""
        values, size = np.asarray(observation, np.float64), len(self._layers[0][0])
        if values.shape[-1:] != (size,):
            raise InputError(f"The policy reads {size} values an agent, not shape {values.shape}.")
        shape, values = values.shape[:-1], values.reshape(-1, size)
        for depth, (weights, biases) in enumerate(self._layers):
            if depth:
                values = np.tanh(values) if self.activation == "tanh" else np.maximum(values, 0)
            values = values @ weights + biases
        values = values.reshape(*shape, values.shape[-1])
        if self.output == "argmax":
            return values.argmax(axis=-1), None
        bounded = np.tanh(values) if self.output == "tanh" else values.clip(-1, 1)
        return bounded.astype(np.float32), None

    def __str__(self) -> str:
        return self.name
