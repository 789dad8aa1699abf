"""The torch modules from which a team's networks are built. Inputs are `[..., agent, values]`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.torch_layers import FlattenExtractor
from torch import Tensor, nn

from swarmchase.envs import Mirror
from swarmchase.policies.neighbours import Neighbours

_LEAST_SPREAD = 0.1  # an input is magnified at most tenfold


class Standardiser(FlattenExtractor):
    """Shifts and scales each input by fixed amounts, which export folds into the first layer."""

    def __init__(self, observation_space: Any) -> None:
        super().__init__(observation_space)
        self.centre = nn.Buffer(torch.zeros(self.features_dim))
        self.gain = nn.Buffer(torch.ones(self.features_dim))

    def forward(self, observations: Tensor) -> Tensor:
        return torch.addcmul(-self.centre * self.gain, observations, self.gain)

    def fit(self, rows: Tensor, groups: Sequence[np.ndarray] = ()) -> None:
        """Standardise rows like these. The neighbours of a group are all scaled alike."""
        centre, spread = rows.mean(0), rows.std(0, correction=0)
        for group in groups:
            pooled = rows[:, group].flatten(0, 1)
            centre[group], spread[group] = pooled.mean(0), pooled.std(0, correction=0)
        self.centre.copy_(centre)
        self.gain.copy_(1 / spread.clamp(min=_LEAST_SPREAD))


def ignore_unseen(layer: Any, rows: Tensor) -> None:
    """Let a first layer ignore the inputs that are zero in all rows, until they teach something."""
    layer.weight.data[:, : rows.shape[1]][:, ~rows.any(0)] = 0


def members_of(module: nn.Module) -> list[Any]:
    """Each agent's module, or the one that they share."""
    return list(module.members) if isinstance(module, ForEachAgent) else [module]


class ForEachAgent(nn.Module):
    """A module of its own for each agent of a team, each made by `make`."""

    def __init__(self, make: Callable[[], nn.Module], team_size: int) -> None:
        super().__init__()
        self.members = nn.ModuleList(make() for _ in range(team_size))

    def forward(self, inputs: Tensor) -> Tensor:
        pairs = zip(self.members, inputs.unbind(-2), strict=True)
        return torch.stack([member(own) for member, own in pairs], -2)


class Reflection(nn.Module):
    """A `Mirror` for tensors."""

    def __init__(self, mirror: Mirror) -> None:
        super().__init__()
        self.is_in_order = bool((mirror.order == np.arange(len(mirror.order))).all())
        self.order = nn.Buffer(torch.as_tensor(mirror.order), persistent=False)
        self.signs = nn.Buffer(torch.as_tensor(mirror.signs), persistent=False)

    def forward(self, rows: Tensor) -> Tensor:
        return (rows if self.is_in_order else rows[..., self.order]) * self.signs


class NeighbourEncoder(nn.Module):
    """Sums a code of each neighbour, so that all teach the same weights (Zaheer et al. 2017).

    A code also depends on the agent's own columns. `Network` does the same without torch.
    """

    def __init__(self, neighbours: Neighbours, units: int) -> None:
        super().__init__()
        self.neighbours = neighbours
        widths = [group.shape[1] + len(neighbours.own) for group in neighbours.groups]
        self.layers = nn.ModuleList(nn.Linear(width, units) for width in widths)

    def forward(self, rows: Tensor) -> Tensor:
        own = rows[..., self.neighbours.own]
        parts = [own]
        layer: Any
        for layer, group in zip(self.layers, self.neighbours.groups, strict=True):
            others = rows[..., group[0, 0] : group[-1, -1] + 1].unflatten(-1, group.shape)
            for_others, for_own = layer.weight.split([group.shape[1], own.shape[-1]], 1)
            shared = nn.functional.linear(own, for_own, layer.bias)
            codes = (others @ for_others.T + shared.unsqueeze(-2)).relu_()
            parts.append(torch.cat([codes.sum(-2), others.sum(-2)], -1) * len(group) ** -0.5)
        return torch.cat(parts, -1)


def unroll_lstm(
    gates: nn.Module, inputs: Tensor, state: Tensor, starts: Tensor
) -> tuple[Tensor, Tensor]:
    """The hidden state of an LSTM at each time, and its whole state after the last.

    Args:
        gates: From an input and the hidden state to the input, forget, cell and output gates.
        inputs: `[time, ..., world, agent, values]`.
        state: The hidden and the cell state, side by side, before the first time.
        starts: `[time, world, agent]`, where an episode starts and the state is cleared.
    """
    hidden, cell = state.chunk(2, -1)
    outputs = []
    for now, goes_on in zip(inputs, (~starts).unsqueeze(-1), strict=True):
        enter, keep, candidate, leave = gates(torch.cat([now, hidden * goes_on], -1)).chunk(4, -1)
        cell = keep.sigmoid() * cell * goes_on + enter.sigmoid() * candidate.tanh()
        outputs.append(hidden := leave.sigmoid() * cell.tanh())
    return torch.stack(outputs), torch.cat([hidden, cell], -1)
