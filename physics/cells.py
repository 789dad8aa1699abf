"""A grid of cells on a torus. Agents are stored cell by cell, so a search reads three short runs.

They are sorted every few ticks. A cell is wider than the search radius by the distance travelled
in that time, so one order serves all of those ticks.
"""

import math

from .compiler import kernel
from .simd import Vec
from .structs import Span, clear
from .world import Agent, World

# With fewer agents, trying them all is as fast.
_FEWEST_AGENTS = 48
# How far agents may travel between sorts, as a share of the search radius.
_SLACK = 0.1


def plan_cells(n_agents: int, side: float, radius: float, travel: float) -> tuple[int, float, int]:
    """The cells along a side, the largest radius that they serve, and the ticks between sorts.

    `travel` is the distance of one tick. The count is 0 if cells do not pay.
    """
    ticks = 1 + int(min(_SLACK * radius / travel, 1000))
    margin = travel * (ticks - 1) + 1e-9 * side
    cells = min(int(side / (radius + 1.001 * margin)), 2 * math.isqrt(n_agents))
    if cells < 4 or n_agents < _FEWEST_AGENTS:
        return 0, 0.0, 0
    return cells, side / cells - margin, ticks


@kernel
def cell_of(world: World, position: Vec) -> tuple[int, int]:
    """The column and row of a position."""
    scaled, last = position * (world.cells / world.size), world.cells - 1
    return min(max(int(scaled.x), 0), last), min(max(int(scaled.y), 0), last)


@kernel
def _cell_number(world: World, position: Vec) -> int:
    column, row = cell_of(world, position)
    return row * world.cells + column


@kernel
def sort_by_cell(world: World, spare: Span[Agent]) -> None:
    """Put the agents in cell order by a stable counting sort, and note where each cell starts."""
    starts = world.cell_starts
    clear(starts)
    for slot in range(len(spare)):
        spare[slot] = world.agents[slot]
        starts[_cell_number(world, spare[slot].position)] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for slot in range(len(spare) - 1, -1, -1):
        cell = _cell_number(world, spare[slot].position)
        starts[cell] -= 1
        world.agents[starts[cell]] = spare[slot]
