"""An agent's own traits where its team has kinds, and else those of its team or its world."""

from swarmchase.jit.compiler import kernel

from .world import Agent, World


@kernel
def top_speed_of(world: World, me: Agent) -> float:
    """The top speed with which an agent starts an episode."""
    return world.traits[me.index].speed if world.has_kinds else world.teams[me.team].speed


@kernel
def sight_of(world: World, me: Agent) -> float:
    """How far an agent's observations reach. A rule may pass it to a search as the radius."""
    return world.traits[me.index].sight if world.has_kinds else world.teams[me.team].sight


@kernel
def cone_of(world: World, me: Agent) -> float:
    """The cosine of half an agent's field of view, or `ALL_ROUND`."""
    return world.traits[me.index].cone if world.has_kinds else world.teams[me.team].cone


@kernel
def reach_of(world: World, me: Agent) -> float:
    """How near a predator must come to catch a prey."""
    return world.traits[me.index].capture_radius if world.has_kinds else world.capture_radius


@kernel
def response_time_of(world: World, me: Agent) -> float:
    """How long an agent's body takes to follow a command."""
    return world.traits[me.index].response_time if world.has_kinds else world.response_time


@kernel
def max_force_of(world: World, me: Agent) -> float:
    """The turning force of an agent's full command."""
    return world.traits[me.index].max_force if world.has_kinds else world.max_force
