"""The records through which Python hands a batch to the compiled engine.

Every agent that Python acts for has a *row* in the arrays of actions and results. Rows are
numbered by team, then by world, then by agent, and the caller's come first.
"""

from swarmchase.jit.records import Float32, Int8, Int32, Singles, Struct
from swarmchase.physics import Agent, Span, World
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.wide import Nearest
from swarmchase.physics.world import (
    Constants,
    Course,
    Episode,
    Item,
    Memory,
    Number,
    Obstacle,
    Team,
    Traits,
    Tree,
)


class ControlStruct(Struct):
    """Where the commands of some agents come from. It is the compiled twin of a `Control`."""

    team: int
    first: int  # among the team
    size: int
    has_rows: bool
    first_row: int
    is_callers: bool
    is_rewarded: bool
    observes: bool  # a rule's rows, if it has any, hold only rewards and flags
    commanded: bool  # the actions are commands, and not a rule's parameters
    ego: bool
    steer: int  # the address of its compiled rule; 0 if it has none
    rules: Span[Int8]  # the records of the rule's parameters
    rule_width: int  # how many of those records each world has; 0 if all share one
    navigates: bool
    adviser: int  # the same four for a rule that is asked what it would do
    advice: Span[Int8]
    advice_width: int
    adviser_navigates: bool


class Hooks(Struct):
    """The addresses of a scenario's compiled methods; 0 for one that does nothing."""

    place: int
    accelerate: int
    move: int
    resolve: int
    survey: int
    review: int
    reward: int
    sense: int
    measure: int


class Features(Struct):
    """The addresses of entries that are compiled only for a batch that needs them; else 0."""

    fit_leaves: int
    fit_nodes: int
    place_obstacles: int
    note_starts: int
    slide: int
    navigate: int
    cast_rays: int
    take_messages: int
    note_messages: int
    send_all: int
    listen: int
    note_traits: int


class Lengths(Struct):
    """How many entries each world has in the arrays of the same names."""

    agents: int
    items: int
    past: int
    episode_state: int
    agent_states: int
    obstacles: int
    catches: int
    sent: int
    nodes: int
    metrics: int


class Engine(Struct):
    """A batch: the state of all its worlds, its compiled scenario, and its inputs and outputs."""

    # The state, world by world.
    agents: Span[Agent]
    memories: Span[Memory]
    items: Span[Item]
    episodes: Span[Episode]
    past: Span[Agent]
    episode_state: Span[Int8]
    agent_states: Span[Int8]
    obstacles: Span[Obstacle]
    courses: Span[Course]
    catches: Span[Int32]
    traits: Span[Traits]
    shown_traits: Span[Number]
    said: Span[Float32]
    sent: Span[Number]
    trees: Span[Tree]
    nodes: Span[Float32]
    order: Span[Int32]
    parameters: Span[Int8]  # the scenario's
    agent_parameters: Span[Int8]  # the same for each agent if there are kinds; else `parameters`
    entries: Span[Int8]  # the traits' values by name, which only Python reads
    constants: Span[Constants]
    teams: Span[Team]
    players: Span[Int8]  # for each team, the control of those who are not the caller's
    lengths: Lengths

    # Inputs and outputs, by row or by world.
    chosen: Span[int]  # the worlds to work on, if not all
    actions: Span[float]
    observations: Span[Float32]  # pointed at a new array before each call
    rewards: Span[Float32]
    active: Span[bool]  # it acted in the last step
    living: Span[bool]  # it acts in the next
    terminated: Span[bool]
    truncated: Span[bool]
    finished: Span[bool]
    metrics: Span[float]

    controls: Span[ControlStruct]
    hooks: Hooks
    features: Features
    may_teleport: bool  # the scenario is a user's, whose `resolve` or `review` may move agents
    observe: int  # the address of the entry that writes observations
    action_repeat: int
    outlasts_learners: bool  # an episode does not end when its last learner is caught
    action_size: int
    row_size: int
    mate_size: int  # the width of a mate's slot
    message_start: int  # where the first mate's message begins; likewise the next two
    mate_traits_start: int
    own_traits_start: int
    n_traits: int
    shows_mates_traits: bool
    senses_start: int  # where the scenario's own part of an observation begins
    senses_end: int  # and where the rays begin
    rays: Span[float]  # the three components of each one's direction in an agent's frame
    seen_mates: int
    seen_opponents: int


class AgentList(Struct):
    """Some agents of the worlds at hand, and the memory in which they are listed."""

    refs: Span[AgentRef]
    room: Span[AgentRef]


class Worker(Struct):
    """One thread's work: whole worlds, or its share of the agents of a large flock."""

    engine: Engine
    cursors: Span[World]
    block: Span[World]  # the cursors that point at the worlds at hand
    upcoming: Span[Agent]  # of the next block; fetched bit by bit while this one is observed
    acting: Span[AgentList]  # by control, those with rows who were alive when the step began
    living: Span[AgentList]  # by team
    packet: Span[AgentRef]  # room for one
    ranks: Span[Nearest]
    columns: Span[Singles]  # the observations of one packet
    spare: Span[Agent]  # this and the next are for sorting
    keys: Span[Float32]
    chunk_size: int  # how many worlds it takes at a time; 0 if it takes all
    thread_id: int  # among those that share a world; thread 0 does what cannot be shared
    n_threads: int
    counters: Span[int]  # that the threads share
    yield_address: int  # of a function that offers the core to other threads
