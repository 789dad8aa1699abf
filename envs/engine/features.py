"""The entries that only some batches need: for trees, obstacles, view cones and rays."""

import functools
import math
from typing import Any

import numpy as np

from swarmchase.jit.compiler import entry
from swarmchase.jit.structs import Mode, type_of
from swarmchase.physics import Span, Vec, World
from swarmchase.physics.frames import axes, rotated
from swarmchase.physics.obstacles import ray_length, scatter, slide
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search import scalar, tree, tree_upkeep
from swarmchase.physics.sensing import NEAR
from swarmchase.scripted.navigation import navigate

from .faults import ENGINE, NO_ROOM, report
from .structs import ControlStruct, Engine, Worker


def place_obstacles(world: World) -> None:
    """Give a new episode its obstacles."""
    if not scatter(world):
        report(world, NO_ROOM, ENGINE, -1)


def note_starts(worker: Worker) -> None:
    """Keep each living agent's position from before it moves."""
    for team in worker.living:
        for ref in team.refs:
            ref.world.courses[ref.agent.index].start = ref.agent.position


def slide_all(worker: Worker) -> None:
    """Keep the agents that have just moved out of the obstacles."""
    for team in worker.living:
        for ref in team.refs:
            if ref.world.n_obstacles:
                slide(ref.world, ref.agent, ref.world.courses[ref.agent.index].start)


def navigate_all(refs: Span[AgentRef], control: int) -> None:
    """Adapt the commands that a control's rule has just given."""
    for ref in refs:
        if ref.agent.alive and ref.agent.control == control:
            navigate(ref.world, ref.agent)


def cast_rays(refs: Span[AgentRef], engine: Engine, control: ControlStruct) -> None:
    """Write the closeness of what each ray meets into the observations."""
    rays = engine.rays
    for ref in refs:
        world, me, at = ref.world, ref.agent, ref.row * engine.row_size + engine.senses_end
        frame, near = axes(world.dim, me.position, me.forward, control.ego), world.scale * NEAR
        for ray in range(len(rays) // 3):
            direction = rotated(frame, Vec(rays[3 * ray], rays[3 * ray + 1], rays[3 * ray + 2]))
            engine.observations[at + ray] = near / (
                near + ray_length(world, me.position, direction)
            )


# Each by the field that takes its address, in `Features`, `Query` or `World`.
ENTRIES: dict[str, Any] = {
    "fit_leaves": tree_upkeep.fit_leaves,
    "fit_nodes": tree_upkeep.fit_nodes,
    "list_within": tree.list_within,
    "next_leaf": tree.next_leaf,
    "find_nearest": scalar.find_nearest,
    "place_obstacles": place_obstacles,
    "note_starts": note_starts,
    "slide": slide_all,
    "navigate": navigate_all,
    "cast_rays": cast_rays,
}


@functools.cache
def address_of(name: str, debug: bool) -> int:
    """The address of one of the `ENTRIES`, compiled for the annotations of its arguments."""
    function = ENTRIES[name]
    hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
    return entry(function, tuple(type_of(hint, Mode(debug)) for hint in hints), "the engine")


def ray_directions(count: int, dim: int) -> np.ndarray:
    """Unit vectors `[ray, 3]`, spread evenly from the first axis on: anticlockwise in 2D, and in
    3D along a spiral that turns by the golden angle and ends on the opposite side."""
    steps = np.arange(count)
    if dim == 2:
        angles = steps * (2 * math.pi / max(count, 1))
        return np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=-1)
    ahead, angles = 1 - 2 * steps / max(count - 1, 1), steps * math.pi * (3 - math.sqrt(5))
    aside = np.sqrt(1 - ahead**2)
    return np.stack([ahead, aside * np.cos(angles), aside * np.sin(angles)], axis=-1)
