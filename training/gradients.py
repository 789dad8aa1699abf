"""The parts of PPO's networks, each with its gradient written out.

For networks this small, autograd and `torch.distributions` cost as much as the matrix products.
Outputs and actions have a column for each sample, so that sums over their few rows are quick.
"""

import math

import numpy as np
import torch
from torch import nn

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Perceptron:
    """Linear layers of one width with ReLU between them. Use it under `no_grad`.

    Args:
        modules: The layers in order. Their parameters are shared, not copied.
        workspace: An array `[layer, sample, unit]` for the hidden layers and one more. Small and
            reused, it stays in the processor's cache. Networks that take turns may share it.
        features: The only features that the inputs hold, if the others are zero in every sample.
    """

    def __init__(
        self,
        modules: list[nn.Module],
        workspace: torch.Tensor,
        features: torch.Tensor | slice = slice(None),
    ) -> None:
        self.layers = [module for module in modules if isinstance(module, nn.Linear)]
        self._workspace, self._features = workspace, features

    def forward(self, inputs: torch.Tensor) -> np.ndarray:
        """The outputs `[unit, sample]` for inputs `[sample, feature]`."""
        self._scratch, *hidden = self._workspace[:, : len(inputs)].unbind()
        self._inputs = [inputs, *hidden]
        for depth, layer in enumerate(self.layers[:-1]):
            weight = layer.weight if depth else layer.weight[:, self._features]
            below, above = self._inputs[depth : depth + 2]
            torch.addmm(layer.bias, below, weight.T, out=above).relu_()
        last = self.layers[-1]
        return torch.addmm(last.bias[:, None], last.weight, self._inputs[-1].T).numpy()

    def backward(self, output_gradient: np.ndarray) -> None:
        """Write into each parameter's `grad`, given the loss's gradient for the last outputs."""
        slope = torch.from_numpy(output_gradient).T
        for depth, layer in reversed(list(enumerate(self.layers))):
            inputs = self._inputs[depth]
            torch.sum(slope, 0, out=layer.bias.grad)
            if depth:
                torch.mm(slope.T, inputs, out=layer.weight.grad)
                slope = inputs.sign_().mul_(torch.mm(slope, layer.weight, out=self._scratch))
            else:
                layer.weight.grad[:, self._features] = (inputs.T @ slope).T  # type: ignore[index]


class Gaussian:
    """Independent normal actions about the actor's outputs."""

    def __init__(self, means: np.ndarray, log_std: nn.Parameter) -> None:
        self._means, self._log_std = means, log_std
        self._std = log_std.exp().numpy()[:, None]
        self._log_scale = float(log_std.sum()) + len(means) * _LOG_ROOT_TWO_PI

    def sample(self) -> np.ndarray:
        """An action for each sample, from torch's generator."""
        return self._means + self._std * torch.randn(self._means.T.shape).numpy().T

    def log_prob(self, actions: np.ndarray) -> np.ndarray:
        """The log-density of each sample's action."""
        self._scores = (actions - self._means) / self._std
        return -0.5 * np.square(self._scores).sum(axis=0) - self._log_scale

    def entropy(self) -> float:
        """The mean entropy."""
        return self._log_scale + len(self._means) / 2

    def backward(self, weights: np.ndarray, entropy_weight: float) -> np.ndarray:
        """The gradient of `weights @ log_prob + entropy_weight * entropy` for the outputs.

        That for `log_std` goes into its `grad`.
        """
        spread = (np.square(self._scores) - 1) @ weights + entropy_weight
        self._log_std.grad.copy_(torch.from_numpy(spread))  # type: ignore[union-attr]
        return self._scores * weights / self._std


class Categorical:
    """A choice among discrete actions, whose logits are the actor's outputs. See `Gaussian`."""

    def __init__(self, logits: np.ndarray) -> None:
        shifted = logits - logits.max(axis=0)
        self._log_probs = shifted - np.log(np.exp(shifted).sum(axis=0))
        self._probs = np.exp(self._log_probs)

    def sample(self) -> np.ndarray:
        return torch.multinomial(torch.from_numpy(self._probs.T.copy()), 1, True).numpy().T

    def log_prob(self, actions: np.ndarray) -> np.ndarray:
        self._chosen = actions == np.arange(len(self._probs))[:, None]
        return (self._log_probs * self._chosen).sum(axis=0)

    def entropy(self) -> float:
        return float(self._entropies().mean())

    def _entropies(self) -> np.ndarray:
        return -(self._probs * self._log_probs).sum(axis=0)

    def backward(self, weights: np.ndarray, entropy_weight: float) -> np.ndarray:
        of_entropy = -self._probs * (self._log_probs + self._entropies())
        return (self._chosen - self._probs) * weights + entropy_weight / len(weights) * of_entropy
