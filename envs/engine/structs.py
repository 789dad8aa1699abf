"""The records through which Python hands a batch to the compiled engine.

A *seat* is the place of one learner in one world. Seats are numbered by team, then by world,
then by agent, and every array of actions and results has one row a seat.
"""

from swarmchase.jit.structs import Float32, Int8, Int32, Singles, Struct
from swarmchase.physics import Agent, Span, World
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.wide import Nearest
from swarmchase.physics.world import Episode, Item, Memory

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
    sorted_at: Span[Float32]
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
    plays_on: bool  # an episode does not end when its last learner is caught
    row_size: int
    senses_start: int  # where the scenario's own part of an observation begins
    seen_mates: int
    seen_opponents: int
    pace: float  # 1 / the highest top speed
    per_extent: float  # 1 / `Stage.extent`


class Roster(Struct):
    """A team's agents in the worlds at hand. Each list is kept in the span after it."""

    acting: Span[AgentRef]  # the learners that were alive when the step began
    acting_room: Span[AgentRef]
    living: Span[AgentRef]
    living_room: Span[AgentRef]


class Lane(Struct):
    """One thread's work: whole worlds, or its share of the agents in a crew's worlds."""

    engine: Engine
    views: Span[World]
    block: Span[World]  # the views that point at the worlds at hand
    upcoming: Span[Agent]  # of the next block; fetched bit by bit while this one is observed
    rosters: Span[Roster]
    packet: Span[AgentRef]  # room for one
    ranks: Span[Nearest]
    columns: Span[Singles]  # the observations of one bunch
    spare: Span[Agent]
    stretch: int  # how many worlds it takes at a time; if all, it needs no ticket
    rank: int  # in the crew; rank 0 does what cannot be shared
    crew: int
    diary: Span[int]  # of the crew's meetings
    yield_address: int  # the address of a function that offers the core to other threads
