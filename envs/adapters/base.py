"""What the PettingZoo and Gymnasium views of a batch share."""

import importlib
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np

from swarmchase.utils.errors import InputError, NotRunningError, choose

from ..attributes import ParameterAttributes
from ..batch import Batch
from ..curriculum import Curriculum
from ..scenarios import ScenarioLike
from ..snapshot import Snapshot

METADATA: dict[str, Any] = {"render_modes": ["human", "rgb_array"], "render_fps": 30}


def unrestarted(scenario: ScenarioLike, n_worlds: int, options: Mapping[str, Any]) -> Batch:
    """The batch behind a view, whose finished worlds wait until the view starts them again."""
    for name in options.keys() & {"n_worlds", "restart"}:
        raise InputError(f"{name} is an option of make_batch, and not of an environment.")
    batch = Batch(scenario, n_worlds, restart=False, **options)
    if not batch.learners:
        raise InputError(
            "Every agent is scripted, so the environment would have none. "
            "To run rules against each other, use make_batch or evaluate."
        )
    return batch


def ended(call: str) -> NotRunningError:
    """The error for a call after the end of an episode."""
    return NotRunningError(f"The episode is over. Call reset before {call}.")


class View(ParameterAttributes):
    """An environment over `batch`: its time limit, whole state, snapshots and pictures."""

    metadata: dict[str, Any]
    render_mode: str | None

    def __init__(self, batch: Batch, render_mode: str | None) -> None:
        scenario, modes = batch.scenario, METADATA["render_modes"]
        self.batch = batch
        name = str(scenario.task or f"{scenario.name}_v{scenario.version}")
        self.metadata = {**self.metadata, "name": name}
        self.render_mode = (
            None if render_mode is None else choose("render_mode", render_mode, modes)
        )
        self.state_space = batch.state_space
        self._renderers: dict[int, Any] = {}

    @property
    def max_cycles(self) -> int:
        """The steps after which an episode is cut off. Setting it overrides `max_time`."""
        return self.batch.max_cycles

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.batch.max_cycles = steps

    @property
    def curriculum(self) -> Curriculum | None:
        """The curriculum, if the environment was made with one."""
        return self.batch.curriculum

    def set_parameters(self, **values: Any) -> None:
        """Give parameters new `values` from the next episode on, as `Batch.set_parameters` does."""
        self.batch.set_parameters(**values)

    def parameters(self) -> dict[str, Any]:
        """Each numeric parameter's value in the present episode."""
        return {name: values.item() for name, values in self.batch.parameters().items()}

    def state(self) -> np.ndarray:
        """The whole world as a bounded vector, for centralised critics."""
        return self.batch.state()[0]

    def snapshot(self) -> Snapshot:
        """A copy of all that the future depends on, scripted agents and random streams included."""
        return self.batch.snapshot(0)

    def render(self) -> Any:
        """The present frame under `rgb_array`; under `human`, show it in a window."""
        return self._draw(0)

    def close(self) -> None:
        """Close any window and stop any threads. The environment can still be used."""
        while self._renderers:
            self._renderers.popitem()[1].close()
        self.batch.close()

    def _draw(self, world: int) -> np.ndarray | None:
        if self.render_mode is None:
            gymnasium.logger.warn('To render, make the environment with render_mode="rgb_array".')
            return None
        self.batch.require_start("render")
        if world not in self._renderers:
            rendering = importlib.import_module("..rendering", __package__)  # loads pygame
            self._renderers[world] = rendering.Renderer(self.batch.scenario, self.render_mode)
        return self._renderers[world].draw(self.batch.snapshot(world))

    def _show(self) -> None:
        if self.render_mode == "human":
            self._draw(0)

    def _last_info(self) -> dict[str, Any]:
        """The info of the step that ended the first world's episode."""
        return {
            part: {name: values.item() for name, values in by_name.items()}
            for part, by_name in self.batch.episode_info([0]).items()
        }

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_renderers": {}}
