"""The state of one world, as kernels see it."""

from swarmchase.jit.compiler import kernel
from swarmchase.jit.simd import Vec
from swarmchase.jit.structs import Float32, Int8, Int32, Span, Struct, UInt64, subspan

PREDATORS, PREY = 0, 1
OPEN, DISC, BOX, TORUS = range(4)


class Agent(Struct):
    """One animal. It fills three cache lines; a further field would slow every scenario."""

    position: Vec
    velocity: Vec
    heading: Vec  # a unit vector, kept while the agent rests
    command: Vec  # what its rule or its learner asks of its body; at most 1 long
    forward: Vec  # the first axis of the frame of its latest observation
    speed: float  # its top speed now
    tally: float  # the scenario's to use; a living learner's is cleared when a step begins
    stream: UInt64
    index: Int32  # its row in a snapshot; where cells are used, agents are stored in another order
    team: Int8
    alive: bool
    acting: bool  # the caller controls it, and it was alive when this step began
    ruled: bool  # a rule writes its command


class Memory(Struct):
    """What a rule may keep for one agent. Zero when an episode starts."""

    direction: Vec
    until: float
    mode: int
    target: int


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
    score: float  # the scenario's to use, like the next two
    total: float
    samples: float
    decided: bool  # the scenario sets this to end the episode
    running: bool
    home: Vec  # the nest, where there is one
    headings: Vec  # the sum of a flock's headings


class Team(Struct):
    """A team: where its agents are stored, and what they have in common."""

    start: int
    size: int
    speed: float
    sight: float  # how far its observations reach


class Neighbour(Struct):
    """Another agent as one agent perceives it."""

    offset: Vec  # from the perceiver to the other, the short way round a torus
    squared: float  # the squared distance
    agent: Agent


class Pen(Struct):
    """Where a scenario writes its own part of an observation, and the frame to write it in."""

    x_row: Vec  # the frame's coordinates of the world's x axis
    y_row: Vec
    z_row: Vec
    row: Span[Float32]
    at: int
    dim: int


class World(Struct):
    """One world: its state, and the constants that rules need in order to play in any arena."""

    agents: Span[Agent]
    seen: Span[Agent]  # the agents as others perceive them, `delay_ticks` ago
    memories: Span[Memory]
    items: Span[Item]
    episode: Episode
    past: Span[Agent]  # the delay line
    cell_starts: Span[Int32]
    sorted_at: Span[Float32]  # each agent's x at the last sort, then each one's y
    teams: Span[Team]
    near: Span[Neighbour]  # room for the results of searches
    shortlist: Span[Int32]  # room for the places that a search has to try
    pen: Pen
    slot: int  # the world's place in its batch
    busy: bool  # the engine is at work on it
    dim: int
    dt: float
    max_ticks: int
    delay_ticks: int
    arena: int  # OPEN, DISC, BOX or TORUS
    size: float  # the disc's radius, half the box's side, or the torus's side
    per_size: float  # 1 / size
    wall_width: float
    scale: float  # the arena's typical length
    capture_radius: float
    response_time: float  # how long the body takes to follow a command
    max_force: float  # the turning force of a full command; 0 if commands are directions
    full_speed: bool  # a rule's drive is rescaled to the top speed, not merely capped
    capacity: int  # how many items an agent can carry
    cells: int  # along each side; 0 if searches try every agent
    cell_margin: float  # how far an agent may be from where it was sorted
    sort_ticks: int  # between sorts


@kernel
def elapsed(world: World) -> float:
    """The time since the episode started."""
    return world.episode.ticks * world.dt


@kernel
def members(world: World, team: int) -> Span[Agent]:
    """A team's agents as they are now, the caught ones included."""
    return subspan(world.agents, world.teams[team].start, world.teams[team].size)


@kernel
def load(world: World, me: Agent) -> int:
    """How many items an agent carries."""
    count = 0
    for item in world.items:
        count += item.holder == me.index
    return count
