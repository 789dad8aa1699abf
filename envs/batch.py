"""Many worlds of one scenario, stepped in one call. Every other environment is a view of this."""

import secrets
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces

from swarmchase.physics import InputError
from swarmchase.scripted import Rule
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import NotRunningError, choose, whole_number

from .actions import action_space, decoded
from .casting import arguments_of_first_release
from .control import PerTeam, by_team, changed_records, engine_controls, resolve_control
from .engine.hooks import warn_if_nobody_is_caught
from .engine.observations import observation_layout
from .engine.runtime import ADVISE, OBSERVE, PLACE, SETTLE, START, STEP, Rows, Runtime
from .options import BatchOptions, scenario_of
from .reset_options import starting_state, world_keys
from .scenarios import ScenarioLike
from .snapshot import Snapshot
from .state import state_of

Arrays = dict[str, np.ndarray]


class Step(NamedTuple):
    """What a step returns. Each of the first four maps a team to an array `[world, agent, ...]`.

    `info["active"]` marks, by team, the agents that were alive before the step; the others have
    zeros everywhere. `info["finished"]` lists the worlds whose episode ended. In that order,
    `info["final_observations"]` has their last observations and `info["metrics"]` their metrics.
    """

    observations: Arrays
    rewards: Arrays
    terminations: Arrays
    truncations: Arrays
    info: dict[str, Any]


class Batch:
    """Independent worlds of one scenario. `make_batch` explains the arguments."""

    def __init__(
        self,
        scenario: ScenarioLike,
        n_worlds: int = 1,
        *,
        seed: int | None = None,
        scripted: Mapping[str, RuleLike] | None = None,
        learners: Mapping[str, int] | None = None,
        action: PerTeam = "continuous",
        frame: PerTeam = "ego",
        restart: bool = True,
        outlast_learners: bool = False,
        threads: int = 1,
        first_world: int = 0,
        debug: bool | None = None,
        **settings: Any,
    ) -> None:
        self.scenario = scenario_of(scenario, settings)[0]
        self.options = BatchOptions(
            *(n_worlds, seed, scripted, learners, action, frame, restart, outlast_learners),
            *(threads, first_world, debug),
        )
        self.n_worlds, self.restart = self.options.n_worlds, restart
        self.controls = resolve_control(self.scenario, scripted, learners, action, frame)
        self.learners = {team: x.learners for team, x in self.controls.items() if x.learners}
        self.dim = self.scenario.stage().dim
        self.observation_layout = observation_layout(self.scenario)
        self._is_seeded, self._started = seed is not None, False
        keys = self._keys_for(secrets.randbits(64) if seed is None else seed)
        warn_if_nobody_is_caught(self.scenario)
        self._build()
        self._runtime.state["episodes"]["key"][:, 0] = keys

        # Teams share one size of action, as trainers expect; a rule ignores what it has no use for.
        most = max(len(control.bounds) for control in self.controls.values())
        self.observation_space = spaces.Box(-1.0, 1.0, (self._runtime.row_size,), np.float32)
        self.action_spaces = {
            team: action_space(control.action, most if control.action == "rule" else self.dim)
            for team, control in self.controls.items()
            if control.learners
        }

    def _build(self) -> None:
        controls = engine_controls(self.scenario, self.controls)
        self._runtime = runtime = Runtime(self.scenario, controls, self.options)
        self._slices = {team: runtime.slices[team] for team in self.learners}
        self._n_rows = self.n_worlds * sum(self.learners.values())
        self.rows = Rows(*(rows[: self._n_rows] for rows in runtime.rows))
        self._advisers: dict[tuple[str, Any], Rule] = {}

    def _keys_for(self, seed: Any) -> np.ndarray:
        return world_keys(seed, self.options.first_world, self.n_worlds)

    @property
    def max_cycles(self) -> int:
        """The steps after which an episode is cut off. Setting it overrides `max_time`."""
        return -(-self.scenario.max_ticks // self.scenario.action_repeat)

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.scenario = self.scenario.but(max_cycles=steps)
        self._runtime.state["constants"]["max_ticks"] = self.scenario.max_ticks
        self._runtime.adopt_constants()

    @property
    def running(self) -> np.ndarray:
        """Which worlds are in the middle of an episode."""
        return self._runtime.state["episodes"]["running"][:, 0].copy()

    @property
    def finished(self) -> np.ndarray:
        """Which worlds' episodes ended in the last step."""
        return self._runtime.finished.copy()

    @property
    def metrics(self) -> Arrays:
        """Each metric of the last episode that ended in each world; 0 where none has."""
        return dict(zip(self.scenario.measured(), self._runtime.metrics.T.copy(), strict=True))

    def split(self, rows: np.ndarray) -> Arrays:
        """An array with a row a learner, as each team's `[world, agent, ...]` view of it."""
        shape = (self.n_worlds, -1, *rows.shape[1:])
        return {team: rows[own].reshape(shape) for team, own in self._slices.items()}

    def reset(self, seed: Any = None, options: Mapping[str, Any] | None = None) -> Arrays:
        """Start a new episode in every world, and return each team's observations.

        `seed` is a number, or a list with the seed that each world would have on its own.
        `options` may hold `positions` and `velocities`, as `[agent, dim]` or `[world, agent, dim]`,
        and `worlds`, a mask of the only worlds to restart. Other keys are ignored.
        """
        keys = None if seed is None else self._keys_for(seed)
        mask, vectors = starting_state(self.scenario, self.n_worlds, options)
        if not mask.all():
            self.require_start("reset with a mask")
        runtime, worlds = self._runtime, np.flatnonzero(mask)
        if keys is not None:
            runtime.state["episodes"]["key"][worlds, 0] = keys[worlds]
            runtime.state["episodes"]["number"][worlds] = 0
            self._is_seeded = True
        self._started = False  # until no hook can fail any more
        runtime.run(PLACE, worlds)
        for field, values in vectors.items():
            runtime.state["agents"][field][worlds, :, : self.dim] = values[worlds]
        observations = runtime.run(SETTLE, worlds)
        self._started = True
        return self.split(observations) if mask.all() else self.observe()

    def step(self, actions: Mapping[str, Any] | None = None) -> Step:
        """Advance every world by one step. `actions` maps each learning team to its actions."""
        self.require_start("step")
        self.set_actions(actions)
        rows, runtime = self.advance(), self._runtime
        observations, finished = self.split(rows), runtime.finished.nonzero()[0]
        info = {
            "active": self.split(self.rows.active.copy()),
            "finished": finished,
            "final_observations": {team: x[finished] for team, x in observations.items()},
            **self.episode_info(finished),
        }
        if self.restart and len(finished):
            self.start_episodes(finished)
        results = (self.rows.rewards, self.rows.terminated, self.rows.truncated)
        rewards, terminations, truncations = (self.split(rows.copy()) for rows in results)
        return Step(observations, rewards, terminations, truncations, info)

    def set_actions(self, actions: Mapping[str, Any] | None) -> None:
        """Check every team's actions, and only then hand them to the engine."""
        if not isinstance(actions, dict) or actions.keys() != self.learners.keys():
            actions = by_team(self.scenario, "actions", actions)
            for team in actions.keys() ^ self.learners.keys():
                problem = (
                    "are missing" if team in self.learners else "are given, but it is scripted"
                )
                raise InputError(f"Actions for the {team} team {problem}.")
        checked = {
            team: decoded(f"The {team} team's actions", actions[team], shape, space)
            for team, space in self.action_spaces.items()
            for shape in [(self.n_worlds, self.learners[team])]
        }
        for team, values in checked.items():
            self.set_team_actions(team, values)

    def set_team_actions(self, team: str, values: np.ndarray) -> None:
        """Hand the engine a team's actions, which `actions.decoded` has checked."""
        control, runtime = self.controls[team], self._runtime
        if control.action != "rule":
            self.rows.actions[self._slices[team]] = values.reshape(-1, self.dim)
            return
        if runtime.rules[team].ndim == 1:  # each agent needs a record of its own
            self.set_rule_parameters(team)
        values = values.reshape(self.n_worlds, control.learners, -1)
        for name, value in control.rule_parameters(values).items():
            runtime.rules[team][name][:, : control.learners] = value

    def advance(self) -> np.ndarray:
        """Step with the actions that are set. This is the path of `step` and of every view.

        It returns a new array with each learner's observation. The other results are in `rows`.
        """
        self._started = False  # until no hook can fail any more
        self._observations = self._runtime.run(STEP)
        self._started = True
        return self._observations[: self._n_rows]

    def start_episodes(self, worlds: np.ndarray) -> None:
        """Restart the listed worlds, and write their rows of what `advance` has just returned."""
        self._started = False
        self._runtime.run(START, worlds, self._observations)
        self._started = True

    def episode_info(self, worlds: Any) -> dict[str, Any]:
        """What a step's info says of the episodes that have just ended in some worlds."""
        metrics = self._runtime.metrics[worlds].T
        return {"metrics": dict(zip(self.scenario.measured(), metrics, strict=True))}

    def episode_id(self, world: int) -> tuple[int, int]:
        """Two numbers that tell a world's present episode from all others."""
        episode = self._runtime.state["episodes"][world, 0]
        return int(episode["key"]), int(episode["number"])

    def observe(self) -> Arrays:
        """The present observations again, as the last `reset` or `step` gave them."""
        self.require_start("observe")
        return self.split(self._runtime.run(OBSERVE))

    def living(self) -> Arrays:
        """Which learners act in the next step, by team, as `[world, agent]`."""
        return self.split(self.rows.living.copy())

    def world(self, index: int = 0) -> Any:
        """A copy of one world, as kernels see it, for calling a rule or a hook from plain Python.

        For example, `rule.steer(world, world.agents[0])` gives that agent's command.
        """
        snapshot = self.snapshot(whole_number("index", index, 0, self.n_worlds - 1))
        runtime = Runtime(
            self.scenario, self._runtime.controls, BatchOptions(debug=self.options.debug)
        )
        runtime.load(snapshot.arrays)
        return runtime.world(0)

    def advise(self, team: str, rule: RuleLike) -> np.ndarray:
        """The continuous actions that a rule would take for a team's learners now.

        The rule uses the agents' memories and random streams, so ask once a step.
        """
        self.require_start("advise")
        team = choose("learning team", team, self.learners)
        if self.controls[team].action == "rule":
            raise InputError("A rule cannot advise learners whose actions are rule parameters.")
        if (team, rule) not in self._advisers:
            self._advisers[team, rule] = self.scenario.fit(rule, team)
        self._runtime.consult(team, self._advisers[team, rule], self._advisers[team, rule].record())
        self._runtime.run(ADVISE)
        return self.split(self.rows.actions)[team].clip(-1, 1).astype(np.float32)

    def set_rule_parameters(self, team: str, **values: Any) -> None:
        """Change numeric parameters of a team's rule from now on, across episodes too.

        A value is a number, or an array that broadcasts to `[world, agent]`.
        """
        team = self.scenario.team(team)
        if (rule := self.controls[team].rule) is None:
            raise InputError(f"No rule plays the {team} team.")
        shape = (self.n_worlds, self.scenario.teams[team])
        records = np.broadcast_to(self._runtime.rules[team], shape)
        self._runtime.use_rules(team, changed_records(rule, records, values))

    def snapshot(self, worlds: Any = slice(None)) -> Snapshot:
        """A copy of the state of all worlds, or of those that `worlds` indexes."""
        self.require_start("snapshot")
        arrays = dict(self._runtime.state)
        arrays.update({f"rules.{t}": r for t, r in self._runtime.rules.items() if r.ndim == 2})
        copies = {name: np.array(rows[worlds]) for name, rows in arrays.items()}
        return Snapshot(copies, self._setup(), self.dim, self.scenario.dt)

    def restore(self, snapshot: Snapshot) -> Arrays:
        """Go back to a snapshot, so that the same future follows, and return the observations.

        The snapshot of a single world is copied into every world.
        """
        if not isinstance(snapshot, Snapshot):
            raise InputError(f"restore takes what snapshot returned, not {snapshot!r:.60}.")
        if snapshot.setup != self._setup():
            raise InputError(f"The snapshot is of {snapshot.setup}; this is {self._setup()}.")
        if (worlds := snapshot.arrays["agents"].shape[:-1]) not in ((), (self.n_worlds,)):
            raise InputError(f"The snapshot has {worlds[0]} worlds, not {self.n_worlds}.")
        rules = {
            team: snapshot.arrays.get(f"rules.{team}", control.rule.record()[0])
            for team, control in self.controls.items()
            if control.rule is not None
        }
        self._load(snapshot.arrays, rules)
        self._started = self._is_seeded = True
        return self.observe()

    def _load(self, arrays: Mapping[str, np.ndarray], rules: Mapping[str, np.ndarray]) -> None:
        self._runtime.load(arrays)
        for team, records in rules.items():
            shape = (self.n_worlds, records.shape[-1]) if records.ndim else (1,)
            self._runtime.use_rules(team, np.array(np.broadcast_to(records, shape), order="C"))

    def state(self) -> np.ndarray:
        """Each whole world as a bounded vector, for centralised critics."""
        self.require_start("state")
        return state_of(
            self.scenario, Snapshot(self._runtime.state, "", self.dim, self.scenario.dt)
        )

    def close(self) -> None:
        """Stop any threads."""
        self._runtime.close()

    def _setup(self) -> str:
        changed = self.scenario.model_dump(exclude_defaults=True, exclude={"max_cycles"})
        parts = {team: f"{p.learners} learners, rule {p.rule}" for team, p in self.controls.items()}
        return f"{self.scenario.name} {changed} with {parts}"

    def require_start(self, call: str) -> None:
        """Refuse a call that comes before the first reset."""
        if not self._started:
            raise NotRunningError(f"Call reset before {call}.")

    def __getstate__(self) -> dict[str, Any]:
        runtime = self._runtime
        rules = {key: x if x.ndim == 2 else x[0] for key, x in runtime.rules.items()}
        results = (*runtime.rows, runtime.finished, runtime.metrics)
        return {**vars(self), "_runtime": (runtime.state, rules, results), "rows": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "machine" in state:
            self.__init__(**arguments_of_first_release(state))  # type: ignore[misc]
            return
        vars(self).update(state)
        self._build()
        (arrays, rules, results), runtime = state["_runtime"], self._runtime
        self._load(arrays, rules)
        for own, saved in zip(
            (*runtime.rows, runtime.finished, runtime.metrics), results, strict=True
        ):
            own[...] = saved
        if not self._is_seeded:  # the episodes under way have their streams already
            runtime.state["episodes"]["key"][:, 0] = self._keys_for(secrets.randbits(64))


def make_batch(scenario: ScenarioLike, n_worlds: int = 1, **options: Any) -> Batch:
    """Make `n_worlds` independent worlds of a scenario, which one call steps together.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario` class or object.
        n_worlds: How many worlds.
        seed: Gives each world its own stream, which does not depend on `n_worlds`.
        scripted: The rule that plays a team inside the step, such as `{"prey": "zigzag"}`.
        learners: How many of a team the caller controls, if not all; a rule plays the rest.
        action: `"continuous"`, `"discrete"`, or `"rule"` (also `"rule:NAME"`); or one by team.
        frame: `"ego"` or `"world"`, for observations and actions; or one by team.
        restart: Whether a finished world starts anew in the same step. If not, it stands still.
        threads: How many threads share the work. Results do not depend on it.
        outlast_learners: Whether an episode goes on when all of the caller's agents are caught.
        debug: Checks every index in compiled code. By default, `SWARMCHASE_DEBUG=1` turns it on.
        first_world: The number of the first world, for splitting one batch into several.
        **options: The scenario's parameters, `preset` among them.
    """
    return Batch(scenario, n_worlds, **options)
