"""The state of one world, as kernels see it."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.records import Float32, Int8, Int32, Span, Struct, UInt64
from swarmchase.jit.simd import Vec
from swarmchase.jit.spans import subspan

PREDATORS, PREY = 0, 1
OPEN, DISC, BOX, TORUS = range(4)
ALL_ROUND = -2.0  # below any cosine


class Agent(Struct):
    """One animal. It fills three cache lines; a further field would slow every scenario."""

    position: Vec
    velocity: Vec
    heading: Vec  # a unit vector, kept while the agent rests
    command: Vec  # what its rule or its learner asks of its body; at most 1 long
    forward: Vec  # the first axis of the frame of its latest observation
    speed: float  # its top speed now
    tally: float  # spare; a living learner's is cleared when a step begins
    stream: UInt64
    index: Int32  # its place in `World.agents`, unless a large flock is stored in another order
    team: Int8
    alive: bool
    acting: bool  # it gets actions, and it was alive when this step began
    control: Int8  # which of the batch's controls gives its commands

    @classmethod
    def shared_fields(cls) -> tuple[str, ...]:
        return ("team",)


class Memory(Struct):
    """What a rule may keep for one agent. Zero when an episode starts."""

    direction: Vec
    until: float
    mode: int
    target: int


class Course(Struct):
    """What the engine keeps for an agent among obstacles, or with a view cone."""

    start: Vec  # where it was when the tick began
    waypoint: Vec  # where its rule goes while it sees nobody
    until: float  # when it gives that waypoint up
    threat: Vec  # where the predator was from which it last fled
    wary_until: float  # when it forgets that place


class Obstacle(Struct):
    """A disc or a ball of `World.obstacle_radius`."""

    centre: Vec


class Item(Struct):
    """A thing that lies in the arena or is carried, such as food."""

    position: Vec
    holder: int  # an agent's index, ON_GROUND or GONE


ON_GROUND, GONE = -1, -2


class Episode(Struct):
    """The progress of a world. All but `key` and `number` is cleared when an episode starts."""

    key: UInt64  # tells this world's streams from all others
    number: int  # episodes started since seeding
    stream: UInt64
    ticks: int  # physics steps so far
    captures: int
    new_captures: int  # in this step of the environment
    lifetimes: float  # the sum of those of the prey that are caught
    score: float  # spare, like the next
    total: float
    decided: bool  # the scenario sets this to end the episode
    running: bool
    has_trees: bool  # they are built, so searches use them
    sorted_tick: int  # when a tree was last sorted
    home: Vec  # the nest, where there is one


class Team(Struct):
    """A team: where its agents are stored, and what they have in common."""

    start: Int32
    size: Int32  # in this episode
    most: int  # in any episode
    speed: float
    sight: float  # how far its observations reach
    cone: float  # the cosine of half its field of view, or ALL_ROUND

    @classmethod
    def shared_fields(cls) -> tuple[str, ...]:
        return ("most",)


class Traits(Struct):
    """One agent's own values of these fields of `Team` and `Constants`, where there are kinds."""

    speed: float
    sight: float
    cone: float
    capture_radius: float
    response_time: float
    max_force: float


class Number(Struct):
    """A number of a message, or an observed trait. As a record, a packet can gather it."""

    value: Float32


class Neighbour(Struct):
    """Another agent as one agent perceives it."""

    offset: Vec  # from the perceiver to the other, the short way round a torus
    squared: float  # the squared distance
    agent: Agent


class Tree(Struct):
    """One team's tree of boxes, which `search.tree` explains."""

    root: int  # its place among the world's nodes; the next two count from there
    first_leaf: int
    n_leaves: int
    sorted_extent: float  # the sum of the leaves' half sides just after the last sort
    lag: float  # how far from its place in the tree a member may have been in the last tick


class Query(Struct):
    """A search of a tree that is under way, and the addresses of the entries that do the work."""

    team: int
    centre: Vec  # of the box that it searches around
    half: Vec
    bound: float  # the greatest squared distance from that box
    count: int  # of the results
    depth: int  # how many nodes are pending
    pending: Span[Int32]
    gaps: Span[Float32]  # the squared distance of each
    list_within: int
    next_leaf: int
    find_nearest: int


class Pen(Struct):
    """Where a scenario writes its own part of an observation, and the frame to write it in."""

    x_row: Vec  # the frame's coordinates of the world's x axis
    y_row: Vec
    z_row: Vec
    row: Span[Float32]
    at: int
    dim: int


class Fault(Struct):
    """What went wrong in compiled code, for Python to report."""

    kind: int  # 0 if nothing did
    hook: int
    world_index: int
    agent_index: int  # -1 if the hook is about a whole world


class Constants(Struct):
    """What follows from a scenario's parameters, and so holds for one episode of one world."""

    n_agents: int
    n_items: int
    n_obstacles: int
    obstacle_radius: float
    nest_radius: float
    max_ticks: int
    delay_ticks: int
    shown_ticks: int  # predators see prey for so long, then not for `hidden_ticks`, and so on
    hidden_ticks: int
    size: float  # the disc's radius, half the box's side, or the torus's side
    per_size: float  # 1 / size
    wall_width: float
    scale: float  # the arena's typical length
    capture_radius: float
    response_time: float  # how long the body takes to follow a command
    max_force: float  # the turning force of a full command; 0 if commands are directions
    capacity: int  # how many items an agent can carry
    message_range: float
    message_noise: float
    per_speed: float  # 1 / the highest top speed
    per_extent: float  # 1 / `Stage.extent`


class World(Constants):
    """One world: its state, and the constants that rules need in order to play in any arena."""

    agents: Span[Agent]
    seen: Span[Agent]  # the agents as others perceive them, `delay_ticks` ago
    memories: Span[Memory]
    items: Span[Item]
    episode: Episode
    teams: Span[Team]
    past: Span[Agent]  # the delay line
    episode_state: Span[Int8]  # the bytes of the records that the scenario declares
    agent_states: Span[Int8]
    obstacles: Span[Obstacle]
    courses: Span[Course]
    trees: Span[Tree]  # by team
    nodes: Span[Float32]
    order: Span[Int32]  # the places in `seen`, team by team, in the order of the leaves
    index: int  # the world's place in its batch
    busy: bool  # the engine is at work on it

    # The same in all worlds of a batch.
    varies: bool  # parameters may differ between them
    dim: int
    dt: float
    arena: int  # OPEN, DISC, BOX or TORUS
    full_speed: bool  # a rule's drive is rescaled to the top speed, not merely capped
    hides: bool  # view cones, obstacles, `hidden_ticks` or `limited_team` may hide an agent
    limited_team: int  # the number of the team of `limited_rules`, or one past the last
    has_kinds: bool  # agents have `traits`, and the teams and the constants hold the largest
    keeps_nest: bool  # while `reset` is given the nest's place, which `place` must not draw
    keeps_obstacles: bool  # likewise
    message_size: int
    sends_vectors: bool  # messages are stored in the world's frame
    is_large: bool  # it keeps trees, since trying every agent would be slow
    reorders: bool  # `agents` is stored in the order of the leaves
    faults: Span[Fault]  # the batch's first error, and its first warning
    credit_catcher: int  # the address of the entry that counts `catches`; 0 if they are not counted

    # Scratch memory of the thread that works on the world.
    near: Span[Neighbour]  # for the results of searches
    shortlist: Span[Int32]  # for the places that a search has to try
    query: Query
    pen: Pen
    packet: Span[Int8]  # for the packet of one agent

    # By each agent's index, and empty unless the option is on.
    catches: Span[Int32]  # the prey that it caught in this step
    traits: Span[Traits]
    shown_traits: Span[Number]  # as observations hold them
    said: Span[Float32]  # the numbers of the message that it sends
    sent: Span[Number]  # `said` in each tick of the delay
    heard: Span[Number]  # those of one delay ago

    @classmethod
    def shared_fields(cls) -> tuple[str, ...]:
        return ("dim", "dt", "arena", "hides", "limited_team", "has_kinds")


@kernel
def elapsed(world: World) -> float:
    """The time since the episode started."""
    return world.episode.ticks * world.dt


@kernel
def members(world: World, team: int) -> Span[Agent]:
    """The agents of `team`, which is `PREDATORS` or `PREY`, the caught ones included."""
    return subspan(world.agents, world.teams[team].start, world.teams[team].size)


@kernel
def load(world: World, me: Agent) -> int:
    """How many items an agent carries."""
    count = 0
    for item in world.items:
        count += item.holder == me.index
    return count
