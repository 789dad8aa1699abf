"""A scenario's parameters as attributes of an environment, so that assigning to one is not lost."""

import warnings
from typing import Any

import numpy as np

from .kinds import Each, entry, traits_of
from .ranges import can_vary
from .scenario import Scenario

_FIXED = ("dim", "dt", "action_repeat", "seen_mates", "seen_opponents", "n_rays", "message_size")


class ParameterAttributes:
    """`env.prey_speed` reads `parameters()`, and `env.prey_speed = 7` calls `set_parameters`."""

    def set_parameters(self, **values: Any) -> None:
        """Change parameters from each world's next episode."""
        raise NotImplementedError

    def parameters(self) -> dict[str, Any]:
        """The numeric parameters in force."""
        raise NotImplementedError

    def _scenario_with(self, name: str) -> Scenario | None:
        """The environment's scenario, if it is set by now and has such a parameter."""
        own = vars(self)
        scenario = own["batch"].scenario if "batch" in own else own.get("scenario")
        return scenario if scenario is not None and name in scenario.about() else None

    def __getattr__(self, name: str) -> Any:
        if (scenario := self._scenario_with(name)) is None:
            return object.__getattribute__(self, name)  # raises, with a property's own error
        values = self.parameters()
        if trait := traits_of(scenario).get(name):
            return Each(tuple(values[entry(name, n)] for n in range(len(trait.values))))
        return values.get(name, getattr(scenario, name))

    def __setattr__(self, name: str, value: Any) -> None:
        scenario = self._scenario_with(name)
        if scenario is None or hasattr(type(self), name):
            super().__setattr__(name, value)
        elif can_vary(type(scenario), name) and name not in _FIXED:
            self.set_parameters(**{name: value})
        else:
            message = f"{name} is fixed when the environment is made, so setting it does nothing."
            warnings.warn(message, stacklevel=2)


def call_by_world(env: Any, name: str, args: Any, kwargs: Any, n_worlds: int) -> list[Any]:
    """Call a method of an environment of many worlds, or read an attribute, for each world.

    The method is called once. Parameters and the state are split, and other results are repeated.
    """
    result = getattr(env, name)
    result = result(*args, **kwargs) if callable(result) else result
    if name == "parameters":
        return [{key: x[world].item() for key, x in result.items()} for world in range(n_worlds)]
    if isinstance(result, np.ndarray) and name in env.parameters():
        return list(result.tolist())
    if isinstance(result, Each):
        return [Each(tuple(row)) for row in np.transpose(result.values).tolist()]
    return (
        list(result) if name in ("state", "render") and result is not None else [result] * n_worlds
    )
