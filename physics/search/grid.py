"""A grid of cells on a torus. Agents are stored cell by cell, so a search reads a few short runs.

They are sorted every few ticks. A search reaches further by the distance travelled in that time,
so one order serves all of those ticks.
"""

import math
from typing import NamedTuple

from swarmchase.jit.compiler import kernel
from swarmchase.jit.gather import lanes
from swarmchase.jit.records import Int32, Span
from swarmchase.jit.simd import WIDTH, Vec, Wide, rounded, single
from swarmchase.jit.simd_memory import put_chosen, wide_at
from swarmchase.jit.spans import clear, subspan

from ..world import Agent, World

# With fewer agents, trying them all is as fast.
_FEWEST_AGENTS = 48
# How far agents may travel between sorts, as a share of the search radius.
_SLACK = 0.1
Box = tuple[Vec, float]  # half its sides, and the reach beyond them


class Grid(NamedTuple):
    """The constants of a grid, which `World` explains."""

    cells: int = 0
    cell_margin: float = 0.0
    sort_ticks: int = 0


def plan_grid(n_agents: int, side: float, radius: float, travel: float) -> Grid:
    """The grid for searches within `radius`, if one pays. `travel` is the distance of one tick."""
    ticks = 1 + int(min(_SLACK * radius / travel, 1000))
    margin = travel * (ticks - 1) + 1e-6 * side  # with room for rounding to single precision
    cells = min(int(side / (radius + 1.001 * margin)), 2 * math.isqrt(n_agents))
    if cells < 4 or n_agents < _FEWEST_AGENTS:
        return Grid()
    return Grid(cells, margin, ticks)


@kernel
def _cell_number(world: World, position: Vec) -> int:
    scaled, last = position * (world.cells / world.size), world.cells - 1
    return min(max(int(scaled.y), 0), last) * world.cells + min(max(int(scaled.x), 0), last)


@kernel
def sort_by_cell(world: World, room: Span[Agent]) -> None:
    """Put the agents in cell order by a stable counting sort, and note where each cell starts."""
    starts, spare = world.cell_starts, subspan(room, 0, len(world.agents))
    clear(starts)
    for place in range(len(spare)):
        spare[place] = world.agents[place]
        starts[_cell_number(world, spare[place].position)] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for place in range(len(spare) - 1, -1, -1):
        cell = _cell_number(world, spare[place].position)
        starts[cell] -= 1
        world.agents[starts[cell]] = spare[place]
        world.sorted_at[starts[cell]] = spare[place].position.x
        world.sorted_at[starts[cell] + len(spare)] = spare[place].position.y


@kernel
def _list_run(world: World, first: int, last: int, centre: Vec, box: Box, count: int) -> int:
    """Add to the shortlist those in a run of cells who were sorted within reach of a box."""
    start, end, (half, reach) = world.cell_starts[first], world.cell_starts[last + 1], box
    while start < end:
        x = wide_at(world.sorted_at, start) - centre.x
        y = wide_at(world.sorted_at, start + len(world.agents)) - centre.y
        x, y = _gap(x, half.x, world.size), _gap(y, half.y, world.size)
        is_near = (x * x + y * y <= reach * reach) & (single(lanes()) < end - start)
        count = put_chosen(world.shortlist, count, start, is_near)
        start += WIDTH
    return count


@kernel
def _gap(offset: Wide, half: float, side: float) -> Wide:
    """How far an offset lies outside the range from `-half` to `half`, round the torus."""
    offset -= rounded(offset * (1.0 / side)) * side
    return max(max(offset, -offset) - half, 0.0)


@kernel
def _spanned(world: World, centre: float, half: float) -> tuple[int, int, int]:
    """The columns, or rows, that a range covers: all below the first, and second to third."""
    cells, per_length = world.cells, world.cells / world.size
    low, high = math.floor((centre - half) * per_length), math.floor((centre + half) * per_length)
    if high - low >= cells - 1:
        return 0, 0, cells - 1
    shift = cells * ((low < 0) - (low >= cells))
    return max(high + shift + 1 - cells, 0), low + shift, min(high + shift, cells - 1)


@kernel
def shortlist(world: World, centre: Vec, half: Vec, radius: float) -> Span[Int32]:
    """In rising order, the places of all within `radius` of a box, and of a few just beyond."""
    reach, count = min(radius, world.size) + world.cell_margin, 0
    more_columns, left, right = _spanned(world, centre.x, half.x + reach)
    more_rows, bottom, top = _spanned(world, centre.y, half.y + reach)
    for row in range(bottom - more_rows, top + 1):
        first = world.cells * (row if row >= bottom else row - bottom + more_rows)
        if more_columns:
            count = _list_run(world, first, first + more_columns - 1, centre, (half, reach), count)
        count = _list_run(world, first + left, first + right, centre, (half, reach), count)
    return subspan(world.shortlist, 0, count)
