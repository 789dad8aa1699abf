"""Networks of one shape as a single network, so that many opponents cost little more than one."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .network import Layer, Network
from .preprocessing import Normalise

_STAGES = ("encoder", "lstm", "layers")


@dataclass(eq=False)
class Population(Network):
    """Its `agents=` are the numbers of the networks. Each acts exactly as it does alone.

    `scaling` has the means, the standard deviations and the clips of networks that normalise.
    """

    scaling: tuple[np.ndarray, ...] = ()

    def _outputs(self, rows: np.ndarray, memory: np.ndarray, agents: np.ndarray) -> np.ndarray:
        if self.scaling:
            mean, std, clip = (values[agents] for values in self.scaling)
            rows = ((rows - mean) / std).clip(-clip, clip).astype(np.float32)
        return super()._outputs(rows, memory, agents)


def shape_of(player: Any) -> Hashable | None:
    """What networks must have in common to form a population; `None` if a player can join none."""
    if type(player) is not Network or player.takes_agents or player.layout.rule_parameters:
        return None
    if len(player.preprocessing) > 1:
        return None
    steps = [isinstance(x, Normalise) or x.frames for x in player.preprocessing]
    shapes = [[weights.shape for weights, _ in getattr(player, stage)] for stage in _STAGES]
    mirror = player.mirror and (player.mirror.order.tolist(), player.mirror.signs.tolist())
    kinds = player.activation, player.output, player.bypass
    return repr((player.layout, kinds, steps, shapes, mirror))


def population_of(networks: Sequence[Network]) -> Population:
    """Join networks that have the same `shape_of`."""
    values = {one.name: getattr(networks[0], one.name) for one in fields(Network)}
    for stage in _STAGES:
        by_layer = zip(*(getattr(network, stage) for network in networks), strict=True)
        values[stage] = [_stacked(layers) for layers in by_layer]
    steps = [x for network in networks for x in network.preprocessing if isinstance(x, Normalise)]
    if steps:
        columns = zip(*((x.mean, x.std, [x.clip]) for x in steps), strict=True)
        values |= {"preprocessing": (), "scaling": tuple(map(np.array, columns))}
    return Population(**values)


def _stacked(layers: Sequence[Layer]) -> Layer:
    return np.stack([weights for weights, _ in layers]), np.stack([biases for _, biases in layers])
