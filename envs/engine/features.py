"""The entries that only some batches need: for trees, obstacles, view cones and rays."""

import functools
import math
from typing import Any

import numpy as np

from swarmchase.jit.compiler import entry
from swarmchase.jit.gather import gather
from swarmchase.jit.simd import WIDTH, is_any, lane_of, single
from swarmchase.jit.spans import subspan
from swarmchase.jit.structs import Mode, type_of
from swarmchase.physics import Span, World
from swarmchase.physics.captures import credit_catcher
from swarmchase.physics.frames import axes
from swarmchase.physics.obstacles import may_touch, measure_rays, scatter, slide
from swarmchase.physics.packets import AgentRef, packet_at
from swarmchase.physics.search import scalar, tree, tree_upkeep
from swarmchase.physics.sensing import NEAR
from swarmchase.scripted.navigation import navigate

from . import mates
from .faults import ENGINE, NO_ROOM, report
from .structs import ControlStruct, Worker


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
        for first in range(0, len(team.refs), WIDTH):
            packet = packet_at(team.refs, first)
            worlds, us = gather(packet).world, gather(packet).agent
            start = worlds.courses[us.index].start
            is_near = may_touch(worlds, start, us.position - start)
            for lane in range(len(packet) if is_any(is_near) else 0):
                if lane_of(is_near, lane):
                    world, me = packet[lane].world, packet[lane].agent
                    slide(world, me, world.courses[me.index].start)


def navigate_all(refs: Span[AgentRef], control: int) -> None:
    """Adapt the commands that a control's rule has just given."""
    for ref in refs:
        if ref.agent.alive and ref.agent.control == control:
            navigate(ref.world, ref.agent)


def cast_rays(worker: Worker, packet: Span[AgentRef], control: ControlStruct) -> None:
    """Write the closeness of what each ray meets into the columns of a packet's observations."""
    engine, worlds, us = worker.engine, gather(packet).world, gather(packet).agent
    columns = subspan(worker.columns, engine.senses_end, len(engine.rays) // 3)
    frame = axes(worlds.dim, us.position, us.forward, control.ego)
    measure_rays(worlds, us.position, frame, engine.rays, columns)
    near = single(worlds.scale * NEAR)
    for ray in range(len(columns)):
        columns[ray] = near / (near + columns[ray])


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
    "credit_catcher": credit_catcher,
    "take_messages": mates.take_messages,
    "note_messages": mates.note_messages,
    "send_all": mates.send_all,
    "listen": mates.listen,
    "note_traits": mates.note_traits,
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
