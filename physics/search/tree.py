"""A tree of boxes around a team's agents, and the two ways to search it.

A node has a box for each of its eight children, and one instruction tests them all. The children
of node `n` are the nodes `8n + 1` to `8n + 8`. A leaf's children are agents, whose boxes are
points. `tree_upkeep` keeps the boxes true. A search finds all that it should and a few more, so
the caller tests each result exactly.
"""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Int32, Span
from swarmchase.jit.simd import WIDTH, Vec, Wide, lane_of, rounded
from swarmchase.jit.simd_memory import put_chosen, wide_at
from swarmchase.jit.spans import invoke, subspan

from ..world import TORUS, World

# A node is six rows of eight numbers: the boxes' centres along each axis, then their half sides.
NODE, HALVES = 6 * WIDTH, 3 * WIDTH
EMPTY = -1e18  # as a half side, it puts a box beyond `FARTHEST`
FARTHEST = 1e30  # a squared distance
ROUNDING = 1e-6  # a generous bound on the relative error of single precision


@kernel
def count_nodes(size: int) -> tuple[int, int]:
    """How many inner nodes and leaves the tree of a team has."""
    n_inner, room, n_leaves = 0, 1, max(-(-size // WIDTH), 1)
    while room < n_leaves:
        n_inner, room = n_inner + room, room * WIDTH
    return n_inner, n_leaves


@kernel
def has_trees(world: World) -> bool:
    """Whether searches use the trees. They are not yet built while a scenario places agents."""
    return world.is_large and world.episode.has_trees


@kernel
def short_way(world: World, offset: Wide) -> Wide:
    """Offsets along one axis, the short way round a torus."""
    if world.arena == TORUS:
        offset -= rounded(offset * world.per_size) * world.size
    return offset


@kernel
def begin_search(world: World, team: int, centre: Vec, half: Vec, radius: float) -> None:
    """Ask for a team's agents within `radius` of a box."""
    query, side = world.query, world.size if world.arena == TORUS else 0.0
    size = abs(centre.x) + abs(centre.y) + abs(centre.z) + half.x + half.y + half.z + side
    query.team, query.centre, query.half = team, centre, half + Vec(size, size, size) * ROUNDING
    query.bound = min(radius * radius * (1 + 10 * ROUNDING), FARTHEST)
    query.depth, query.pending[0], query.gaps[0] = 1, 0, 0.0


@kernel
def all_results(world: World) -> Span[Int32]:
    """The places in `world.seen` that the search finds."""
    invoke(world.query.list_within, world)
    return subspan(world.shortlist, 0, world.query.count)


@kernel
def next_results(world: World, bound: float) -> Span[Int32]:
    """A few more of those places, near ones first, within a squared distance that may shrink from
    call to call. The search is over when there are none."""
    query = world.query
    query.bound = min(query.bound, bound * (1 + 10 * ROUNDING))
    invoke(query.next_leaf, world)
    return subspan(world.shortlist, 0, query.count)


@kernel
def _gap(world: World, at: int, centre: float, half: float) -> Wide:
    offset = short_way(world, wide_at(world.nodes, at) - centre)
    return max(max(offset, -offset) - (wide_at(world.nodes, at + HALVES) + half), 0.0)


@kernel
def _squared_gaps(world: World, node: int, centre: Vec, half: Vec) -> Wide:
    """The squared distance from a box to each of a node's."""
    x = _gap(world, node * NODE, centre.x, half.x)
    y = _gap(world, node * NODE + WIDTH, centre.y, half.y)
    if world.dim == 2:
        return x * x + y * y
    z = _gap(world, node * NODE + 2 * WIDTH, centre.z, half.z)
    return x * x + y * y + z * z


@kernel
def _finish(world: World, count: int) -> None:
    """Turn the shortlist's places in the leaves into places in `world.seen`."""
    world.query.count = count
    if not world.reorders:
        for n in range(count):
            world.shortlist[n] = world.order[world.shortlist[n]]


def list_within(world: World) -> None:
    """The entry behind `all_results`. It goes through the tree level by level."""
    query, tree = world.query, world.trees[world.query.team]
    centre, half, bound, pending = query.centre, query.half, query.bound, query.pending
    root, first_leaf, start = tree.root, tree.first_leaf, world.teams[query.team].start
    at, end, count = 0, 1, 0
    while at < end:
        node = pending[at]
        is_near = _squared_gaps(world, root + node, centre, half) <= bound
        if node < first_leaf:
            end = put_chosen(pending, end, node * WIDTH + 1, is_near)
        else:
            count = put_chosen(world.shortlist, count, start + (node - first_leaf) * WIDTH, is_near)
        at += 1
    _finish(world, count)


def next_leaf(world: World) -> None:
    """The entry behind `next_results`. It goes depth first, into the nearest child first."""
    query, tree = world.query, world.trees[world.query.team]
    pending, gaps, depth, count = query.pending, query.gaps, query.depth, 0
    while depth and not count:
        depth -= 1
        node = pending[depth]
        if gaps[depth] > query.bound:
            continue
        squared = _squared_gaps(world, tree.root + node, query.centre, query.half)
        if node >= tree.first_leaf:
            first = world.teams[query.team].start + (node - tree.first_leaf) * WIDTH
            count = put_chosen(world.shortlist, 0, first, squared <= query.bound)
            continue
        bottom, depth = depth, put_chosen(pending, depth, node * WIDTH + 1, squared <= query.bound)
        for top in range(bottom, depth):
            child, at = pending[top], top
            gap = lane_of(squared, (child - 1) % WIDTH)
            while at > bottom and gaps[at - 1] < gap:
                pending[at], gaps[at] = pending[at - 1], gaps[at - 1]
                at -= 1
            pending[at], gaps[at] = child, gap
    query.depth = depth
    _finish(world, count)
