"""The arrays of a batch, wired to the compiled engine."""

import ctypes
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from swarmchase.jit.compiler import entry
from swarmchase.jit.simd import WIDTH
from swarmchase.jit.structs import allocate, dtype_of, span_of, type_of
from swarmchase.physics import Agent, InputError, Pen, World
from swarmchase.physics.packets import AgentRef
from swarmchase.physics.search.grid import Grid, plan_grid
from swarmchase.physics.search.wide import Nearest
from swarmchase.physics.world import TORUS, Episode, Item, Memory, Neighbour, Team
from swarmchase.scripted import Rule

from ..control import TeamControl
from ..scenario import Scenario
from .hooks import rule_hook, scenario_hooks
from .observations import observation_layout, observe
from .step import run
from .structs import Engine, Lane, Roster, Side
from .threads import ThreadPool

MAX_BYTES = 8 * 2**30
# Below this many agents, threads would spend longer meeting than working on one world.
_SMALLEST_SHARED_FLOCK = 4096
# About this many stretches of worlds go to each thread, so that none waits long for another.
_STRETCHES = 32
# Larger worlds fill their bunches alone, and would crowd each other out of the cache.
_LARGEST_WORLD_IN_BLOCK = 64


@functools.cache
def _entries() -> tuple[Any, int]:
    """The engine as a Python callable, and the address of its observation kernel."""
    address = entry(run, (type_of(Lane), type_of(int)), "the engine")
    call = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)(address)
    return call, entry(observe, (type_of(Lane),), "the engine")


def _record(kind: Any, **values: Any) -> np.ndarray:
    record = allocate(kind, 1)
    _fill(record[0], values)
    return record


def _fill(record: Any, values: Mapping[str, Any]) -> None:
    """Set a record's fields. An array goes into a span or a pointer, and must be kept alive."""
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            value = span_of(value) if record.dtype[name].shape else value.ctypes.data
        record[name] = value


def _search_radius(scenario: Scenario, parts: Mapping[str, TeamControl]) -> float:
    """The largest radius within which any rule or observation looks for neighbours."""
    radii = [kind.sight for kind in scenario.species().values()]
    for part in parts.values():
        for name in part.rule.reach if part.rule else ():
            radii.append(part.bounds.get(name, (0, getattr(part.rule, name)))[1])
    return max(radii)


class Runtime:
    """Owns all memory that the engine touches. `state` has a row a world, `seats` one a learner."""

    def __init__(
        self, scenario: Scenario, parts: Mapping[str, TeamControl], n_worlds: int, threads: int
    ) -> None:
        stage, species = scenario.stage(), scenario.species()
        n_agents = sum(scenario.teams.values())
        top_speed = max(kind.speed for kind in species.values())
        grid = Grid()
        if stage.arena == TORUS and len(species) == 1 and not stage.delay_ticks:
            radius = min(_search_radius(scenario, parts), stage.size)
            grid = plan_grid(n_agents, stage.size, radius, top_speed * scenario.dt)
        cells = grid.cells
        self.row_size = sum(observation_layout(scenario).values())
        self.n_seats = n_worlds * sum(part.learners for part in parts.values())
        per_world = {
            "agents": (Agent, n_agents),
            "memories": (Memory, n_agents),
            "items": (Item, stage.n_items),
            "episodes": (Episode, 1),
            "past": (Agent, n_agents * (stage.delay_ticks + 1) * bool(stage.delay_ticks)),
        }
        needed = n_worlds * sum(dtype_of(kind).itemsize * n for kind, n in per_world.values())
        needed += self.n_seats * 8 * (self.row_size + 4) + 4 * n_worlds * cells**2
        if needed > MAX_BYTES:
            raise InputError(
                f"{n_worlds:,} worlds of {n_agents:,} agents would take {needed / 2**30:,.1f} GiB; "
                f"the limit is {MAX_BYTES // 2**30} GiB. Use fewer worlds or agents, or less delay."
            )
        hooks = scenario_hooks(type(scenario))
        self._call, observe_address = _entries()

        self.state = {name: allocate(kind, n_worlds, n) for name, (kind, n) in per_world.items()}
        self.state["cell_starts"] = np.zeros((n_worlds, (cells**2 + 1) * bool(cells)), np.int32)
        sorted_size = (2 * n_agents + WIDTH) * bool(cells)
        self.state["sorted_at"] = np.zeros((n_worlds, sorted_size), np.float32)
        self.actions = np.zeros((self.n_seats, stage.dim))
        self.rewards = np.zeros(self.n_seats, np.float32)
        self.active, self.terminated, self.truncated = np.zeros((3, self.n_seats), bool)
        self.chosen, self.finished = np.zeros((2, n_worlds), bool)
        self.final_observations = np.zeros((self.n_seats, self.row_size), np.float32)
        self.metrics = np.zeros((n_worlds, len(scenario.measured())))
        self.sides, self._teams = allocate(Side, len(species)), allocate(Team, len(species))
        self.seats: dict[str, slice] = {}
        self.rules: dict[str, np.ndarray] = {}
        self._cast(scenario, parts, n_worlds)

        self._scenario = scenario.record()
        shared = "actions rewards active terminated truncated chosen finished metrics sides"
        self._engine = _record(
            Engine,
            **self.state,
            **hooks,
            **{name: getattr(self, name) for name in [*shared.split(), "final_observations"]},
            scenario=self._scenario,
            observe=observe_address,
            n_metrics=self.metrics.shape[1],
            action_repeat=scenario.action_repeat,
            row_size=self.row_size,
            seen_mates=scenario.seen_mates,
            seen_opponents=scenario.seen_opponents,
            pace=1 / top_speed,
            per_extent=1 / stage.extent,
            senses_start=self.row_size - sum(scenario.senses().values()),
        )
        self._output = self._engine["observations"][0]
        constants = {name: value for name, value in stage._asdict().items() if name != "n_items"}
        constants.update(grid._asdict(), dt=scenario.dt, teams=self._teams)
        constants["per_size"] = 1 / stage.size
        constants.update({name: rows[0] for name, rows in self.state.items() if name != "episodes"})
        self._lay_lanes(constants, n_worlds, n_agents, threads)
        self.limit(scenario.max_ticks)

    def _cast(self, scenario: Scenario, parts: Mapping[str, TeamControl], n_worlds: int) -> None:
        self._names = list(scenario.species())
        start = seat = 0
        for number, (team, kind) in enumerate(scenario.species().items()):
            _fill(self._teams[number], {"start": start, **kind._asdict()})
            start += kind.size
            if (part := parts.get(team)) is None:
                continue
            side = {"learners": part.learners, "first_seat": seat, "ego": part.frame == "ego"}
            _fill(self.sides[number], {**side, "commanded": part.action != "rule"})
            if part.learners:
                self.seats[team] = slice(seat, seat + n_worlds * part.learners)
                seat = self.seats[team].stop
            if part.rule is not None:
                self.sides[number]["steer"] = rule_hook(type(part.rule))
                self.use_rules(team, part.rule.record())

    def _lay_lanes(
        self, constants: dict[str, Any], n_worlds: int, n_agents: int, threads: int
    ) -> None:
        """Let the threads take worlds as they become free, or share each of a few large flocks."""
        cells = constants["cells"]
        sharing = cells and n_agents >= _SMALLEST_SHARED_FLOCK and n_worlds % threads != 0
        count = threads if sharing else min(threads, n_worlds)
        stretch = min(WIDTH * (1 + n_worlds // (count * WIDTH * _STRETCHES)), n_worlds // count)
        self._crew = ThreadPool(count) if count > 1 else None
        self._views: list[np.ndarray] = []
        self._lanes: list[int] = []
        self._kept: list[Any] = []  # arrays that only compiled code refers to
        for number in range(count):
            work = {"stretch": n_worlds, "rank": number, "crew": count}
            if count > 1 and not sharing:
                work = {"stretch": stretch, "rank": 0, "crew": 1}
            parts = self._workspace(constants, n_worlds, n_agents)
            parts["spare"] = allocate(Agent, n_agents if cells and not work["rank"] else 0)
            lane = _record(Lane, engine=self._engine, **parts, **work)
            if self._crew:
                _fill(
                    lane[0], {"diary": self._crew.diary, "yield_address": self._crew.yield_address}
                )
            self._lanes.append(lane.ctypes.data)
            self._kept += [parts, lane]

    def _workspace(self, constants: dict[str, Any], n_worlds: int, n_agents: int) -> dict[str, Any]:
        """One lane's views of a block of worlds, and its scratch arrays."""
        block = min(n_worlds, WIDTH) if n_agents <= _LARGEST_WORLD_IN_BLOCK else 1
        views, rosters = allocate(World, block), allocate(Roster, len(self._teams))
        near, pen = allocate(Neighbour, n_agents + 2), _record(Pen, dim=constants["dim"])
        scratch = {"near": near, "pen": pen, "shortlist": np.zeros(n_agents + WIDTH, np.int32)}
        for view in views:
            _fill(view, {**constants, **scratch})
        for roster, team in zip(rosters, self._teams, strict=True):
            rooms = allocate(AgentRef, 2, block * int(team["size"]) + WIDTH)
            _fill(roster, {"acting_room": rooms[0], "living_room": rooms[1]})
            self._kept.append(rooms)
        self._views.append(views)
        self._kept.append(scratch)
        ranks = allocate(
            Nearest, int(self._engine["seen_mates"][0] + self._engine["seen_opponents"][0])
        )
        columns = np.zeros(self.row_size, (f"V{4 * WIDTH}"))
        work = {"views": views, "rosters": rosters, "ranks": ranks, "columns": columns}
        return {**work, "packet": allocate(AgentRef, WIDTH)}

    def use_rules(self, team: str, records: np.ndarray) -> None:
        """Play a team's rule with these parameters: one record, or one for each world and agent."""
        self.rules[team] = records
        _fill(self.sides[self._names.index(team)], {"rules": records})

    def consult(self, team: str, rule: Rule) -> None:
        """Make a rule the adviser of one team, and the only adviser."""
        address, self._advice = rule_hook(type(rule)), rule.record()
        self.sides["adviser"] = 0
        _fill(self.sides[self._names.index(team)], {"adviser": address, "advice": self._advice})

    def limit(self, max_ticks: int) -> None:
        """Cut episodes off after this many ticks."""
        for views in self._views:
            views["max_ticks"] = max_ticks

    def outlast_learners(self) -> None:
        """Let episodes go on when their last learner is caught, for metrics of the whole."""
        self._engine["plays_on"] = True

    def run(self, tasks: int, observations: np.ndarray | None = None) -> np.ndarray:
        """Carry out the tasks, and return the seats' observations, in a new array unless given."""
        if observations is None:
            observations = np.empty((self.n_seats, self.row_size), np.float32)
        self._output[0] = observations.ctypes.data
        if self._crew is None:
            self._call(self._lanes[0], tasks)
        else:
            self._crew.run(lambda lane: self._call(self._lanes[lane], tasks))
        return observations

    def close(self) -> None:
        """Stop any threads."""
        if self._crew is not None:
            self._crew.close()
