"""The arrays of a batch, wired to the compiled engine."""

import ctypes
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from swarmchase.jit.freezing import is_ours
from swarmchase.jit.parallel import Job, addresses
from swarmchase.jit.python_records import PythonRecord
from swarmchase.jit.records import allocate, dtype_of, fill, new_record
from swarmchase.jit.structs import Mode
from swarmchase.physics import Agent, InputError, World
from swarmchase.physics.world import (
    ALL_ROUND,
    Constants,
    Fault,
)
from swarmchase.scripted import Rule

from ..scenario import Scenario
from . import faults, features
from .blocks import ALL_WORLDS
from .constants import Records, world_records
from .control import Control
from .hooks import rule_job
from .layout import rows_of, shared_by_worlds, slots_of_mates, state_layout
from .linking import Form, feature_jobs, jobs_for
from .observations import observation_layout
from .programs import STATE, program, runner
from .structs import ControlStruct, Engine, Features, Hooks, Lengths
from .workers import Workers

MAX_BYTES = 8 * 2**30


class Rows(NamedTuple):
    """The inputs and outputs with a row an agent. Each step writes over them."""

    actions: np.ndarray
    rewards: np.ndarray
    active: np.ndarray  # it acted in the last step
    living: np.ndarray  # it acts in the next
    terminated: np.ndarray
    truncated: np.ndarray


def _width(records: np.ndarray) -> int:
    return records.shape[1] if records.ndim == 2 else 0


class Runtime:
    """Owns all memory that the engine touches. Each array of `state` has a row a world."""

    def __init__(
        self,
        scenario: Scenario,
        controls: Sequence[Control],
        n_worlds: int = 1,
        *,
        debug: bool,
        threads: int = 1,
        outlast_learners: bool = False,
    ) -> None:
        self.scenario, self.controls = scenario, controls
        self.n_worlds, self.debug = n_worlds, debug
        stage, world = scenario.stage(), shared_by_worlds(scenario, controls)
        layout = list(observation_layout(scenario).items())
        self.row_size = sum(width for _, width in layout)
        self.rows_of = rows_of(controls, n_worlds)
        self.n_rows = max((rows.stop for rows in self.rows_of), default=0)
        self._layout = state_layout(scenario)
        self.require_room(stage.delay_ticks)
        self._mode: Mode | None = None  # until `link`
        self._addresses: dict[Job, int] = {}
        self.features: list[str] = []  # those of `features.ENTRIES` that are in use

        self.state = {name: allocate(x, self.n_worlds, n) for name, (x, n) in self._layout.items()}
        self.rows = Rows(
            np.zeros((self.n_rows, stage.dim + scenario.message_size)),
            np.zeros(self.n_rows, np.float32),
            *np.zeros((4, self.n_rows), bool),
        )
        self.finished, self._chosen = np.zeros(self.n_worlds, bool), np.zeros(self.n_worlds, int)
        self.metrics = np.zeros((self.n_worlds, len(scenario.measured())))
        self.slices: dict[str, slice] = {}  # the rows of each control, by its key
        self.rules: dict[str, np.ndarray] = {}  # the parameters of its rule
        self._controls = allocate(ControlStruct, len(controls))
        self._wire_controls()

        lengths = {
            name: n for name, (_, n) in self._layout.items() if name in dtype_of(Lengths).names
        }
        self._lengths = new_record(Lengths, **lengths, metrics=self.metrics.shape[1])
        self._hooks = allocate(Hooks, 1)
        self._features = allocate(Features, 1)
        senses, n_rays = sum(scenario.senses().values()), scenario.surroundings().n_rays
        self._rays = features.ray_directions(n_rays, stage.dim)
        if n_rays:
            self._enable("cast_rays")
        if scenario.message_size:
            self._enable("take_messages", "note_messages", "send_all", "listen")
        if world["has_kinds"] and scenario.observed_traits != "none":
            self._enable("note_traits")
        if world["is_large"]:
            self._enable("fit_leaves", "fit_nodes", "list_within", "next_leaf", "find_nearest")
        self._engine = new_record(
            Engine,
            **self.state,
            **self.rows._asdict(),
            lengths=self._lengths,
            chosen=self._chosen,
            finished=self.finished,
            metrics=self.metrics,
            controls=self._controls,
            hooks=self._hooks,
            features=self._features,
            may_teleport=not is_ours(type(scenario)),
            rays=self._rays,
            action_repeat=scenario.action_repeat,
            outlasts_learners=outlast_learners,
            action_size=self.rows.actions.shape[1],
            row_size=self.row_size,
            **slots_of_mates(scenario),
            senses_start=self.row_size - n_rays - senses,
            senses_end=self.row_size - n_rays,
            seen_mates=scenario.seen_mates,
            seen_opponents=scenario.seen_opponents,
        )
        if not world["has_kinds"]:
            fill(self._engine[0], {"agent_parameters": self.state["parameters"]})
        self._output = self._engine["observations"][0]
        self._faults = allocate(Fault, 2)
        self._has_fault = self._faults["kind"].data
        self._workers = Workers(
            self._engine,
            {**world, "faults": self._faults},
            [team.size for team in scenario.species().values()],
            self._controls["team"].tolist(),
            threads,
        )
        self.varies = False
        self.is_started = False  # every world has been reset, and no hook has failed since
        self.observations = np.zeros((0, self.row_size), np.float32)  # the latest, of all rows
        self.play(world_records(scenario, scenario), slice(None))
        self.adopt_constants()

    @property
    def form(self) -> Form:
        """The form of compiled code that the worlds need now."""
        is_large, hides = (bool(self.state[name].size) for name in ("trees", "courses"))
        dim, has_kinds = self.scenario.stage().dim, bool(self.state["traits"].size)
        return Form(self.debug, dim, is_large, hides or has_kinds, self.varies or has_kinds)

    def link(self) -> Mode:
        """Compile what the worlds need now, and give the engine the addresses."""
        if self._mode is None:
            rules = [type(x.rule) for x in self.controls if x.rule is not None]
            found = self._compiled(jobs_for(type(self.scenario), rules, self.features, self.form))
            fill(self._hooks[0], {name: found.get(name, 0) for name in faults.HOOKS})
            for control, record in zip(self.controls, self._controls, strict=True):
                record["steer"] = found.get(type(control.rule), 0)
            self._engine["observe"] = found["observe"]
            self._link_features()
            self._mode = self.form.mode
        return self._mode

    def _link_features(self) -> None:
        for name, address in self._compiled(feature_jobs(self.features, self.debug)).items():
            if name in Features.compiled_fields():
                self._features[name] = address
            else:
                self._workers.set_address(name, address)

    def _compiled(self, jobs: Mapping[Any, Job]) -> dict[Any, int]:
        """The jobs' addresses. A batch does each job once, so later edits of code pass it by."""
        new = [job for job in jobs.values() if job not in self._addresses]
        self._addresses.update(zip(new, addresses(new), strict=True))
        return {name: self._addresses[job] for name, job in jobs.items()}

    def _enable(self, *names: str) -> None:
        """Have the next `link` add some of `features.ENTRIES`."""
        self.features += names
        self._mode = None

    def require_room(self, delay_ticks: int) -> None:
        """Refuse a batch that would take too much memory with this delay."""
        each = sum(dtype_of(kind).itemsize * n for kind, n in self._layout.values())
        each += self._n_past(delay_ticks) * dtype_of(Agent).itemsize
        each += self._layout["said"][1] * (delay_ticks + 1) * 4
        needed = self.n_worlds * each + self.n_rows * 8 * (self.row_size + 4)
        if needed > MAX_BYTES:
            raise InputError(
                f"{self.n_worlds:,} worlds of {self._layout['agents'][1]:,} agents would take "
                f"{needed / 2**30:,.1f} GiB; the limit is {MAX_BYTES // 2**30} GiB. "
                "Use fewer worlds or agents, or less delay."
            )

    def _n_past(self, delay_ticks: int) -> int:
        return self._layout["agents"][1] * (delay_ticks + 1) if delay_ticks else 0

    def _wire_controls(self) -> None:
        teams = list(self.scenario.species())
        for number, control in enumerate(self.controls):
            team = teams.index(control.team)
            values = {
                name: getattr(control, name) for name in ("first", "size", "has_rows", "is_callers")
            }
            values |= {"ego": control.frame == "ego", "commanded": control.action != "rule"}
            values["is_rewarded"] = control.is_callers or control.is_rewarded
            values["observes"] = control.rule is None or control.action == "rule"
            rows = self.rows_of[number]
            fill(self._controls[number], {**values, "team": team, "first_row": rows.start})
            if control.has_rows:
                self.slices.setdefault(control.key, rows)
            if control.rule is not None:
                self._controls[number]["navigates"] = control.rule.navigates
                self.use_rules(control.key, control.rule.record())
            if not control.is_callers:
                self.state["players"][:, team] = number

    def _grow(self, name: str, length: int) -> None:
        """Lengthen an array of the state, and enable the features that use it."""
        old = self.state[name]
        if length <= old.shape[1]:
            return
        self.state[name] = allocate(self._layout[name][0], self.n_worlds, length)
        self.state[name][:, : old.shape[1]] = old
        fill(self._engine[0], {name: self.state[name]})
        if name == "courses":
            self._workers.set(hides=True)
            self._mode = None
            if len(self.scenario.species()) > 1:
                self._enable("navigate")
            return
        self._lengths[name] = length
        if name == "catches":
            self._enable("credit_catcher")
        if name == "obstacles":
            self._enable("place_obstacles", "note_starts", "slide")

    def play(self, records: Records, worlds: Any) -> None:
        """Give some worlds these `world_records`, and allocate and compile what they need."""
        constants, teams = records["constants"], records["teams"]
        sizes = teams["size"]
        if (sizes > teams["most"]).any() or constants["n_items"].max() > self._layout["items"][1]:
            raise InputError(
                "An episode drew more agents or items than the ranges' high ends give."
            )
        n_obstacles = int(constants["n_obstacles"].max())
        self._grow("past", self._n_past(delay_ticks := int(constants["delay_ticks"].max())))
        self._grow("sent", self._layout["said"][1] * (delay_ticks + 1))
        self._grow("obstacles", n_obstacles)
        has_cones = records.get("traits", teams)["cone"].max() > ALL_ROUND
        prey_hide = constants["hidden_ticks"].any()
        if n_obstacles or has_cones or prey_hide or self.scenario.limited_rules != "none":
            self._grow("courses", self._layout["agents"][1])
        parameters = records["parameters"]
        if "reward_sharing" in self.scenario.about() and parameters["reward_sharing"].min() < 1:
            self._grow("catches", self._layout["agents"][1])
        for name, rows in records.items():
            whole = f"V{rows.itemsize}"  # NumPy copies records field by field, but these at once
            self.state[name].view(whole)[worlds] = rows.view(whole)

    def let_vary(self) -> None:
        """From now on, read each world's own constants."""
        if not self.varies:
            self.varies, self._mode = True, None
            self.adopt_constants()

    def adopt_constants(self) -> None:
        """Give every cursor the first world's constants: those of all, unless `varies`."""
        first = self.state["constants"][0, 0]
        constants = {name: first[name] for name in Constants.compiled_fields()}
        self._workers.set(**constants, teams=self.state["teams"][0], varies=self.varies)

    def keep(self, nest: bool, obstacles: bool) -> None:
        """Let starting episodes keep the nest and the obstacles that Python has placed."""
        self._workers.set(keeps_nest=nest, keeps_obstacles=obstacles)

    def use_rules(self, key: str, records: np.ndarray) -> None:
        """Play a rule with these parameters: one record, `[world, 1]` or `[world, agent]`."""
        self.rules[key] = records
        for control, record in zip(self.controls, self._controls, strict=True):
            if control.key == key:
                fill(record, {"rules": records, "rule_width": _width(records)})

    def consult(self, team: str, rule: Rule, records: np.ndarray) -> None:
        """Make a rule with these parameters the only adviser, for one team's learners."""
        [address] = addresses([rule_job(type(rule), self.link())])
        self._adviser, self._advice = rule, records
        self._controls["adviser"] = 0
        for control, record in zip(self.controls, self._controls, strict=True):
            if control.is_callers and control.team == team:
                fill(record, {"adviser": address, "advice": records})
                fill(record, {"advice_width": _width(records), "adviser_navigates": rule.navigates})

    def run(
        self,
        operations: tuple[Any, ...],
        worlds: np.ndarray | None = None,
        observations: np.ndarray | None = None,
    ) -> np.ndarray:
        """Apply operations to the listed worlds, or to all. Return the observations of all rows,
        in a new array unless one is given."""
        if observations is None:
            observations = np.empty((self.n_rows, self.row_size), np.float32)
        self._apply(program(operations, self.link()), worlds, observations)
        return observations

    def states(self, size: int, worlds: np.ndarray | None = None) -> np.ndarray:
        """The vector of `state.py` for each of the listed worlds, or of all."""
        if worlds is not None and not len(worlds):
            return np.empty((0, size), np.float32)
        rows = np.empty((self.n_worlds, size), np.float32)
        self._apply(program(STATE, Mode(self.debug)), worlds, rows)  # one form serves all batches
        return rows if worlds is None else rows.take(worlds, axis=0)

    def _apply(self, entries: tuple[Any, int], worlds: np.ndarray | None, output: Any) -> None:
        self._output[1] = size = output.size
        if size:  # `output.ctypes.data` takes three times as long, which a single world notices
            self._output[0] = ctypes.addressof(ctypes.c_char.from_buffer(output))
        count = ALL_WORLDS
        if worlds is not None:
            count = len(worlds)
            self._chosen[:count] = worlds
        workers, call, (steps, length) = self._workers.addresses, runner(self.debug), entries
        if len(workers) == 1:
            call(workers[0], steps, length, count)
        else:
            self._workers.pool.run(lambda n: call(workers[n], steps, length, count))
        if self._has_fault[faults.ERROR] or self._has_fault[faults.WARNING]:
            self._report_faults()

    def _report_faults(self) -> None:
        error, warning = self._faults.copy()
        self._faults["kind"] = 0
        if error["kind"]:
            self.state["episodes"]["running"] = self.is_started = False
            self.rows.living[:] = False
            self._workers.pool.counters[:] = 0
            raise faults.HookError(self._described(error))
        warnings.warn(self._described(warning), RuntimeWarning, stacklevel=2)

    def _described(self, fault: np.void) -> str:
        hook, index = int(fault["hook"]), int(fault["agent_index"])
        method, agent = "The engine", None
        if hook < faults.ENGINE:
            method = f"{type(self.scenario).__name__}.{faults.HOOKS[hook]}"
        elif hook >= faults.STEER:
            control = self.controls[hook - faults.STEER]
            method = f"{type(control.rule or self._adviser).__name__}.steer"
        teams = self.state["teams"][fault["world_index"]]
        for name, team in zip(self.scenario.species(), teams, strict=True):
            if team["start"] <= index < team["start"] + team["size"]:
                agent = f"{name}_{index - team['start']}"
        return faults.describe(fault, method, agent, self.scenario.measured())

    def load(self, arrays: Mapping[str, np.ndarray], varies: bool) -> None:
        """Set the state to that of all worlds, or of one for all.

        The arrays and fields that a pickle from an earlier release lacks stay as they are.
        """
        if varies != self.varies:
            self.varies, self._mode = varies, None
        for name in self.state.keys() & arrays.keys():
            self._grow(name, length := arrays[name].shape[-1])
            own, given = self.state[name], arrays[name]
            own = own if own.dtype == given.dtype else own[list(given.dtype.names or ())]
            own[:, :length] = given
            self.state[name][:, length:] = 0
        self.adopt_constants()

    def world(self, index: int) -> Any:
        """A record through which plain Python reads and writes one world, until the next `run`."""
        self._link_features()
        self._chosen[0] = index
        worker = self._workers.addresses[0]
        runner(self.debug)(worker, None, 0, 1)
        return PythonRecord(World, self._workers.cursors[0].ctypes.data, self)

    def close(self) -> None:
        """Stop any threads."""
        self._workers.pool.close()
