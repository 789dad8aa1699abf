"""Keeping a world's trees true to `world.seen`.

The boxes are fitted anew after each tick, so agents may move at any speed. As neighbours drift
apart the leaves grow, and searches slow down. The agents are then sorted into new leaves.
"""

import math

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Float32, Int32, Span
from swarmchase.jit.simd import WIDTH, Vec, where
from swarmchase.jit.simd_memory import highest, lowest, wide_at
from swarmchase.jit.spans import subspan

from ..arenas import offset_to
from ..vectors import dot
from ..world import Agent, Tree, World
from .tree import EMPTY, HALVES, NODE, ROUNDING, count_nodes, short_way

# Leaves that have grown by this factor are sorted again.
_GROWTH = 1.3
# How many agents of a group show along which axis it is widest.
_SAMPLES = 16


@kernel
def share_of(count: int, part: int, parts: int) -> tuple[int, int]:
    """The start and length of one of several shares of some agents. Each has whole leaves."""
    each = (count // (parts * WIDTH) + 1) * WIDTH
    start = min(each * part, count)
    return start, min(each, count - start)


@kernel
def fit_leaves(world: World, part: int, parts: int) -> None:
    """An entry: bring one share of the leaves up to date, and their boxes in the nodes above."""
    for team in range(len(world.teams)):
        tree, first = world.trees[team], world.teams[team].start
        start, count = share_of(world.teams[team].size, part, parts)
        nodes = subspan(world.nodes, (tree.root + tree.first_leaf) * NODE, tree.n_leaves * NODE)
        for slot in range(start, start + count):
            other = world.seen[world.order[first + slot]]
            at, position = (slot >> 3) * NODE + (slot & 7), other.position
            nodes[at], nodes[at + WIDTH], nodes[at + 2 * WIDTH] = position.x, position.y, position.z
            nodes[at + HALVES] = 0.0 if other.alive else EMPTY
        for leaf in range(-(-start // WIDTH), -(-(start + count) // WIDTH)):
            _tell_parent(world, tree, tree.first_leaf + leaf)


def fit_nodes(world: World, spare: Span[Agent], keys: Span[Float32]) -> None:
    """An entry: finish what `fit_leaves` began, or build the trees of a new episode."""
    needs_sort = not world.episode.has_trees
    if needs_sort:
        _plant(world)
    for tree in world.trees:
        needs_sort |= _extent(world, tree) > _GROWTH * tree.sorted_extent
    if needs_sort:
        for team in world.teams:
            _sort(world, subspan(world.order, team.start, team.size), keys)
        if world.reorders:
            _reorder(world, spare)
        fit_leaves(world, 0, 1)
        world.episode.has_trees, world.episode.sorted_tick = True, world.episode.ticks
    for tree in world.trees:
        for node in range(tree.first_leaf - 1, 0, -1):
            _tell_parent(world, tree, node)
        if needs_sort:
            tree.sorted_extent = _extent(world, tree)
    if world.capture_radius > 0:
        _measure_lag(world)


@kernel
def _plant(world: World) -> None:
    """Lay out a tree for each team, with every box empty."""
    root = 0
    for team in range(len(world.teams)):
        tree = world.trees[team]
        tree.root, (tree.first_leaf, tree.n_leaves) = root, count_nodes(world.teams[team].size)
        root += tree.first_leaf + tree.n_leaves
    for at in range(root * NODE):
        world.nodes[at] = EMPTY if HALVES <= at % NODE < HALVES + WIDTH else 0.0
    for place in range(len(world.seen)):
        world.order[place] = place


@kernel
def _tell_parent(world: World, tree: Tree, node: int) -> None:
    """Write the box around all of a node's boxes into its parent. The first axis marks it empty."""
    if node == 0:
        return
    nodes, own = world.nodes, (tree.root + node) * NODE
    at = (tree.root + ((node - 1) >> 3)) * NODE + ((node - 1) & 7)
    is_full = wide_at(nodes, own + HALVES) >= 0.0
    for axis in range(0, world.dim * WIDTH, WIDTH):
        first, halves = nodes[own + axis], wide_at(nodes, own + axis + HALVES)
        offsets = short_way(world, wide_at(nodes, own + axis) - first)
        low = lowest(where(is_full, offsets - halves, -EMPTY))
        high = highest(where(is_full, offsets + halves, EMPTY))
        if low > high:
            nodes[at + HALVES] = EMPTY
            return
        nodes[at + axis] = first + (low + high) / 2
        nodes[at + axis + HALVES] = (high - low) / 2 + ROUNDING * (
            abs(first) + abs(low) + abs(high)
        )


@kernel
def _extent(world: World, tree: Tree) -> float:
    """The sum of the leaves' half sides."""
    total = 0.0
    for leaf in range(tree.first_leaf, tree.first_leaf + tree.n_leaves if tree.first_leaf else 0):
        at = (tree.root + ((leaf - 1) >> 3)) * NODE + ((leaf - 1) & 7) + HALVES
        if world.nodes[at] >= 0:
            total += world.nodes[at] + world.nodes[at + WIDTH] + world.nodes[at + 2 * WIDTH]
    return total


@kernel
def _measure_lag(world: World) -> None:
    """Captures follow the present paths of the first team, which its tree may show delayed."""
    squared_lag = squared_speed = 0.0
    for place in range(world.teams[0].size):
        now = world.agents[place]
        offset = offset_to(world, world.seen[place].position, now.position)
        squared_lag = max(squared_lag, dot(offset, offset))
        squared_speed = max(squared_speed, dot(now.velocity, now.velocity))
    world.trees[0].lag = math.sqrt(squared_lag) + math.sqrt(squared_speed) * world.dt


@kernel
def _sort(world: World, order: Span[Int32], keys: Span[Float32]) -> None:
    """Halve the agents again and again across their widest axis, between whole nodes."""
    ends, depth, start = world.query.pending, 1, 0
    ends[0] = len(order)
    while depth:
        count = ends[depth - 1] - start
        if count <= WIDTH:
            start, depth = start + count, depth - 1
            continue
        group, block = subspan(order, start, count), WIDTH
        axis = _widest_axis(world, group)
        for n in range(count):
            keys[n] = dot(world.seen[group[n]].position, axis)
        while block * WIDTH < count:
            block *= WIDTH
        lower = (count + 2 * block - 1) // (2 * block) * block
        _select(group, keys, lower)
        ends[depth], depth = start + lower, depth + 1


@kernel
def _widest_axis(world: World, group: Span[Int32]) -> Vec:
    low = high = world.seen[group[0]].position
    for n in range(0, len(group), 1 + len(group) // _SAMPLES):
        at = world.seen[group[n]].position
        low = Vec(min(low.x, at.x), min(low.y, at.y), min(low.z, at.z))
        high = Vec(max(high.x, at.x), max(high.y, at.y), max(high.z, at.z))
    side = high - low
    if side.z > max(side.x, side.y):
        return Vec(0.0, 0.0, 1.0)
    return Vec(1.0, 0.0, 0.0) if side.x > side.y else Vec(0.0, 1.0, 0.0)


@kernel
def _select(group: Span[Int32], keys: Span[Float32], count: int) -> None:
    """Bring the `count` least keys to the front, by quickselect. Its inner loop has no branch."""
    low, high, takes_equals, pivot = 0, len(group), False, keys[0]
    while low < count < high:
        if not takes_equals:
            a, b, c = keys[low], keys[(low + high) // 2], keys[high - 1]
            pivot = max(min(a, b), min(max(a, b), c))
        middle = low
        for n in range(low, high):
            key, place = keys[n], group[n]
            keys[n], group[n] = keys[middle], group[middle]
            keys[middle], group[middle] = key, place
            middle += (key < pivot) | (takes_equals & (key == pivot))
        if takes_equals:  # no key was below the pivot, so those in front now are all equal
            low, takes_equals = max(middle, low + 1), False
        elif middle == low:
            takes_equals = True
        elif middle <= count:
            low = middle
        else:
            high = middle


@kernel
def _reorder(world: World, spare: Span[Agent]) -> None:
    """Store the agents in the order of the leaves, so that neighbours lie close in memory."""
    for place in range(len(world.agents)):
        spare[place] = world.agents[place]
    for place in range(len(world.agents)):
        world.agents[place] = spare[world.order[place]]
        world.order[place] = place
