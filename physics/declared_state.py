"""The state that a scenario declares for itself: a record for each world and for each agent."""

import typing
from typing import Any

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec
from swarmchase.jit.spans import bytes_as
from swarmchase.utils.errors import InputError

from .world import Agent, World

_episode_states, _agent_states = bytes_as("EpisodeState"), bytes_as("AgentState")


def declared_fields(kind: type) -> dict[str, Any]:
    """The annotations of a class `EpisodeState` or `AgentState`, checked."""
    fields = typing.get_type_hints(kind, localns={"Vec": Vec})
    for name, hint in fields.items():
        if hint not in (float, int, bool, Vec):
            raise InputError(f"{kind.__qualname__}.{name} must be a float, int, bool or Vec.")
    for name in vars(kind):
        if not name.startswith("_"):
            raise InputError(
                f"{kind.__qualname__}.{name} cannot have a value: state is zero when an episode "
                "starts. Give only its type, and set it in place()."
            )
    return fields


@kernel
def episode_state(scenario: Any, world: World) -> Any:
    """A world's record of the fields in the scenario's class `EpisodeState`."""
    return _episode_states(scenario, world.episode_state)[0]


@kernel
def agent_state(scenario: Any, world: World, me: Agent) -> Any:
    """An agent's record of the fields in the scenario's class `AgentState`."""
    return _agent_states(scenario, world.agent_states)[me.index]
