"""A trained network that acts with NumPy alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from swarmchase.utils.errors import InputError, choose

from .spec import Layout

Activation = Literal["tanh", "relu"]
Output = Literal["clip", "tanh", "argmax"]


@dataclass(eq=False)
class Network:
    """A multilayer perceptron from observations to deterministic actions.

    `layers` holds each layer's weights `[inputs, outputs]` and biases, kept as float32. `origin`
    says how the network was made: its command, seed, steps and the scenario's settings.
    """

    layers: Sequence[tuple[np.ndarray, np.ndarray]]
    layout: Layout
    activation: Activation = "tanh"
    output: Output = "clip"
    origin: Mapping[str, Any] = field(default_factory=dict)
    name: str = "network"

    def __post_init__(self) -> None:
        for name, choices in (("activation", Activation), ("output", Output)):
            setattr(self, name, choose(name, getattr(self, name), get_args(choices)))
        with np.errstate(over="ignore"):
            self.layers = [
                (np.array(w, np.float32), np.array(b, np.float32)) for w, b in self.layers
            ]
        if not self.layers:
            raise InputError("A network needs at least one layer.")
        width = sum(self.layout.observation.values())
        for weights, biases in self.layers:
            if weights.ndim != 2 or weights.shape[0] != width or biases.shape != weights.shape[1:]:
                raise InputError(
                    f"A layer with weights of shape {weights.shape} and biases of shape "
                    f"{biases.shape} cannot follow {width} values."
                )
            if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
                raise InputError("The network has weights that are not finite.")
            width = weights.shape[1]
        self._check_outputs(width)
        # In double precision, a row's rounded action does not depend on the rows beside it.
        self._layers = [(w.astype(np.float64), b.astype(np.float64)) for w, b in self.layers]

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
    ) -> tuple[np.ndarray, None]:
        """The actions for observations of shape `[..., size]`."""
        values, size = np.asarray(observation, np.float64), len(self._layers[0][0])
        if values.shape[-1:] != (size,):
            raise InputError(f"The policy reads {size} values an agent, not shape {values.shape}.")
        if not np.isfinite(values).all():
            raise InputError("Observations must be finite, but NaN or infinity is there.")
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
