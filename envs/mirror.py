"""What becomes of observations and actions when left and right are swapped.

The mirror reverses the last axis of an agent's frame, and every second number of a message. So a
symmetric network can say both what is the same in a mirror and what is not, such as left or right.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from swarmchase.utils.errors import InputError, brief, choose

from .actions import directions_among
from .engine.observations import engine_parts, observation_layout
from .scenario import Scenario
from .scenarios import ScenarioLike, make_scenario

_KINDS = ("scalar", "pseudoscalar", "vector")


@dataclass(eq=False)
class Mirror:
    """The mirror image of rows: its column `n` is their column `order[n]`, times `signs[n]`."""

    order: np.ndarray
    signs: np.ndarray

    def __post_init__(self) -> None:
        order, signs = self.order, self.signs = np.array(self.order), np.array(self.signs, "f")
        columns = np.arange(order.size)
        if not (
            order.dtype.kind == "i"
            and order.shape == signs.shape == columns.shape
            and (np.sort(order) == columns).all()
            and (order[order] == columns).all()
            and (abs(signs) == 1).all()
            and (signs[order] == signs).all()
        ):
            raise InputError("A mirror needs an order and signs that, used twice, change nothing.")

    def __call__(self, rows: Any) -> np.ndarray:
        """The image of `rows`, whose last axis holds the columns."""
        return np.take(rows, self.order, axis=-1) * self.signs


def mirror_of(scenario: ScenarioLike) -> Mirror:
    """The mirror of a scenario's observations. It raises `InputError` where that is not known.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, a task, or a `Scenario`.
    """
    scenario = make_scenario(scenario)
    dim, kinds = scenario.stage().dim, engine_parts(scenario) | _declared(scenario)
    order: list[int] = []
    signs: list[int] = []
    for name, width in observation_layout(scenario).items():
        places, own = np.arange(width), [1] * width
        if name not in kinds:  # the rays, which run anticlockwise from the first axis
            if dim == 3:
                raise InputError("In 3D the rays lie on a spiral, which has no mirror image.")
            places = -places % width
        elif kinds[name] == "pseudoscalar":
            own = [-1] * width
        elif kinds[name] == "message":
            own = _message_signs(width)
        elif kinds[name] == "vector":
            if width % dim:
                raise InputError(f"{name} has {width} values, so it is no vector in {dim}D.")
            own = ([1] * (dim - 1) + [-1]) * (width // dim)
        order += (len(order) + places).tolist()
        signs += own
    return Mirror(np.array(order), np.array(signs))


def _message_signs(size: int) -> list[int]:
    return [(-1) ** n for n in range(size)]


def _declared(scenario: Scenario) -> dict[str, str]:
    """The kind of each part that the scenario adds to an observation."""
    owner, senses, kinds = type(scenario).__name__, scenario.senses(), scenario.mirrors()
    if not isinstance(kinds, dict):
        raise InputError(f"{owner}.mirrors() must return a dict, not {brief(kinds)}.")
    for base in type(scenario).__mro__:
        if "mirrors" in vars(base):
            break
        if "sense" in vars(base):  # what it inherits describes another method's values
            kinds = {}
    if unknown := [name for name in senses if name not in kinds]:
        raise InputError(
            f"{owner}.mirrors() does not say how {unknown[0]} changes in a mirror. "
            f"Declare it as one of {', '.join(_KINDS)}, or train without mirror symmetry."
        )
    return {name: choose(f"kind for {name}", kinds[name], _KINDS) for name in senses}


def mirror_of_outputs(action: str, width: int, message_size: int = 0) -> Mirror:
    """The mirror of a network's outputs: a command, each direction's odds, or a rule's parameters.

    Args:
        action: `continuous`, `discrete` or `rule`, as a policy's layout has it.
        width: The number of outputs.
        message_size: The scenario's.
    """
    order, signs = np.arange(width), np.ones(width)
    if action == "continuous":
        signs[-1 - message_size :] = [-1, *_message_signs(message_size)]
    elif action == "discrete":
        table = directions_among(width, message_size)
        images = mirror_of_outputs("continuous", table.shape[1], message_size)(table)
        order = (images[:, None] == table).all(axis=-1).argmax(axis=1)
    return Mirror(order, signs)
