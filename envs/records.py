"""The records through which Python hands a batch to the compiled engine.

A *seat* is the place of one learner in one world. Seats are numbered by team, then by world,
then by agent, and every array of actions and results has one row a seat.
"""

from swarmchase.physics import Agent, Span, World, kernel
from swarmchase.physics.compiler import invoke
from swarmchase.physics.structs import Float32, Int8, Int32, Struct, part
from swarmchase.physics.world import Episode, Item, Memory, members

STEP, RESTART, PLACE, SETTLE, ADVISE, ONLY_CHOSEN = (1 << bit for bit in range(6))


class Side(Struct):
    """How a team is played."""

    steer: int  # the address of its compiled rule; 0 if it has none
    rules: Span[Int8]  # the rule's parameters: one record, or one an agent in every world
    adviser: int  # the same two for a rule that is asked what it would do
    advice: Span[Int8]
    learners: int  # its first agents, whom the caller controls
    first_seat: int
    commanded: bool  # the learners' actions are commands, and not a rule's parameters
    ego: bool


class Engine(Struct):
    """A batch: the state of all its worlds, its compiled scenario, and its inputs and outputs."""

    observations: Span[Float32]  # pointed at a new array before each call
    agents: Span[Agent]
    memories: Span[Memory]
    items: Span[Item]
    episodes: Span[Episode]
    past: Span[Agent]
    cell_starts: Span[Int32]
    sides: Span[Side]
    chosen: Span[bool]
    actions: Span[float]
    rewards: Span[Float32]
    active: Span[bool]
    terminated: Span[bool]
    truncated: Span[bool]
    finished: Span[bool]
    final_observations: Span[Float32]
    metrics: Span[float]
    scenario: Span[Int8]
    place: int  # the addresses of the scenario's methods, down to `measure`
    accelerate: int
    move: int
    resolve: int
    survey: int
    review: int
    reward: int
    sense: int
    measure: int
    observe: int
    n_metrics: int
    action_repeat: int
    sort_ticks: int
    row_size: int
    seen_mates: int
    seen_opponents: int
    top_speed: float


class Lane(Struct):
    """One thread's work: its own worlds, or its share of the agents of worlds that a crew shares."""

    engine: Engine
    world: World  # pointed at each of its worlds in turn
    spare: Span[Agent]
    first_world: int
    end_world: int
    rank: int  # in the crew; rank 0 does what cannot be shared
    crew: int
    barrier: int  # the address of a function that returns when the whole crew has called it


@kernel
def meet(lane: Lane) -> None:
    """Wait for the rest of the crew."""
    if lane.crew > 1:
        invoke(lane.barrier)


@kernel
def share(lane: Lane, agents: Span[Agent]) -> Span[Agent]:
    """The agents that are this lane's to work on."""
    if lane.crew == 1:
        return agents
    start = len(agents) * lane.rank // lane.crew
    return part(agents, start, len(agents) * (lane.rank + 1) // lane.crew - start)


@kernel
def candidates(lane: Lane, team: int) -> Span[Agent]:
    """A run of this lane's agents that holds all of its learners in a team."""
    world, learners = lane.world, lane.engine.sides[team].learners
    agents = members(world, team)
    return share(lane, agents if world.cells and learners else part(agents, 0, learners))


@kernel
def seat_zero(lane: Lane, team: int) -> int:
    """The number that gives a learner's seat in the present world when its index is added."""
    side = lane.engine.sides[team]
    return side.first_seat + lane.world.slot * side.learners - lane.world.teams[team].start


@kernel
def is_learner(lane: Lane, me: Agent) -> bool:
    """Whether the caller controls an agent."""
    return me.index < lane.world.teams[me.team].start + lane.engine.sides[me.team].learners
