"""What a batch keeps in memory, and where."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmchase.jit.freezing import is_ours
from swarmchase.jit.records import dtype_of
from swarmchase.physics import Agent
from swarmchase.physics.search.tree import NODE, count_nodes
from swarmchase.physics.world import (
    TORUS,
    Constants,
    Course,
    Episode,
    Item,
    Memory,
    Obstacle,
    Team,
    Traits,
    Tree,
)

from ..kinds import traits_of
from ..scenario import Scenario
from .constants import entries_type
from .control import Control
from .observations import engine_parts, observation_layout

# Up to this many agents, trying them all is as quick as a tree, and packets span several worlds.
LARGEST_SMALL_WORLD = 64
# A smaller flock fits in the processor's cache in any order.
SMALLEST_REORDERED = 1024


def state_layout(scenario: Scenario) -> dict[str, tuple[Any, int]]:
    """The type and number of one world's entries in each array of the state."""
    stage, sizes = scenario.stage(), [team.size for team in scenario.species().values()]
    n_agents, is_large = sum(sizes), sum(sizes) > LARGEST_SMALL_WORLD
    own = {name: dtype_of(kind).itemsize for name, kind in scenario.nested_records().items()}
    n_traits = len(traits_of(scenario))
    return {
        "agents": (Agent, n_agents),
        "memories": (Memory, n_agents),
        "items": (Item, stage.n_items),
        "episodes": (Episode, 1),
        "past": (Agent, 0),  # this and the next four grow when `Runtime.play` needs them
        "obstacles": (Obstacle, 0),
        "courses": (Course, 0),
        "catches": (np.int32, 0),
        "sent": (np.float32, 0),
        "said": (np.float32, n_agents * scenario.message_size),
        "traits": (Traits, n_agents * bool(n_traits)),
        "shown_traits": (np.float32, n_agents * n_traits),
        "agent_parameters": (type(scenario), n_agents * bool(n_traits)),
        "entries": (entries_type(scenario), int(n_traits > 0)),
        "episode_state": (np.int8, own["EpisodeState"]),
        "agent_states": (np.int8, own["AgentState"] * n_agents),
        "trees": (Tree, len(sizes) * is_large),
        "nodes": (np.float32, NODE * sum(sum(count_nodes(size)) for size in sizes) * is_large),
        "order": (np.int32, n_agents * is_large),
        "parameters": (type(scenario), 1),
        "constants": (Constants, 1),
        "teams": (Team, len(sizes)),
        "players": (np.int8, len(sizes)),
    }


def shared_by_worlds(scenario: Scenario, controls: Sequence[Control]) -> dict[str, Any]:
    """The fields of `World` that are fixed when a batch is made."""
    stage, n_agents = scenario.stage(), sum(scenario.teams.values())
    classes = [type(scenario), *(type(x.rule) for x in controls if x.rule is not None)]
    is_flock = stage.arena == TORUS and len(scenario.species()) == 1
    return {
        **{name: getattr(stage, name) for name in ("dim", "arena", "full_speed")},
        "dt": scenario.dt,
        "message_size": scenario.message_size,
        "sends_vectors": scenario.message_content == "vectors",
        "limited_team": [*scenario.species(), "none"].index(scenario.limited_rules),
        "has_kinds": bool(traits_of(scenario)),
        "is_large": n_agents > LARGEST_SMALL_WORLD,
        # Users' code may rely on `world.agents[me.index]` being `me`.
        "reorders": is_flock and n_agents >= SMALLEST_REORDERED and all(map(is_ours, classes)),
    }


def rows_of(controls: Sequence[Control], n_worlds: int) -> list[slice]:
    """The rows of each control."""
    found: dict[object, slice] = {}
    owners = [x.team if x.shares_rows and x.has_rows else n for n, x in enumerate(controls)]
    end = 0
    for owner, control in zip(owners, controls, strict=True):
        if owner not in found:
            found[owner] = slice(end, end := end + n_worlds * control.size * control.has_rows)
    return [found[owner] for owner in owners]


def slots_of_mates(scenario: Scenario) -> dict[str, int]:
    """The fields of `Engine` that say where messages and traits stand in an observation."""
    layout, traits = observation_layout(scenario), list(traits_of(scenario))
    starts = dict(zip(layout, itertools.accumulate(layout.values(), initial=0), strict=False))
    first = traits[0] if traits else None
    return {
        "mate_size": sum(layout[x] for x in engine_parts(scenario) if x.startswith("mate_0.")),
        "message_start": starts.get("mate_0.message", 0),
        "mate_traits_start": starts.get(f"mate_0.{first}", 0),
        "own_traits_start": starts.get(f"own.{first}", 0),
        "n_traits": len(traits),
        "shows_mates_traits": scenario.observed_traits == "all",
    }
