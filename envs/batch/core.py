"""Many worlds of one scenario, stepped in one call. Every other environment is a view of this."""

import copy
import os
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from swarmchase.physics import InputError
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import NotRunningError, choose, whole_number

from ..actions import action_space, decoded
from ..attributes import ParameterAttributes
from ..casting import arguments_of_first_release
from ..curriculum import Curriculum
from ..engine.hooks import warn_if_nobody_is_caught
from ..engine.observations import observation_layout
from ..engine.programs import OBSERVE, STEP
from ..engine.runtime import Rows, Runtime
from ..engine.state import state_size
from ..kinds import entries_of, traits_of
from ..ranges import can_vary
from ..scenarios import ScenarioLike
from ..snapshot import Snapshot, parameter_in
from .controllers import Controllers
from .episode_starts import EpisodeStarts
from .options import BatchOptions, scenario_of
from .reset_options import Keys, starting_state, world_keys
from .step_result import Arrays, Step
from .team_control import PerTeam, by_team, seat_players


class Batch(ParameterAttributes):
    """Independent worlds of one scenario. `make_batch` explains the arguments."""

    def __init__(
        self,
        scenario: ScenarioLike,
        n_worlds: int = 1,
        *,
        seed: int | None = None,
        scripted: Mapping[str, Any] | None = None,
        learners: Mapping[str, int] | None = None,
        action: PerTeam = "continuous",
        frame: PerTeam = "ego",
        restart: bool = True,
        outlast_learners: bool = False,
        threads: int = 1,
        first_world: int = 0,
        debug: bool | None = None,
        curriculum: bool | str | Curriculum = False,
        reward_scripted: bool = False,
        observe_scripted: bool = False,
        loads_in_state: bool = False,
        **settings: Any,
    ) -> None:
        scenario = scenario_of(scenario, settings)[0]
        self.options = BatchOptions(
            *(n_worlds, seed, scripted, learners, action, frame, restart, outlast_learners),
            *(threads, first_world, debug, curriculum, reward_scripted, observe_scripted),
            loads_in_state,
        )
        self.options.scripted = None  # `team_controls` has the players, and can be pickled
        scenario, self.team_controls = seat_players(scenario, scripted, learners, action, frame)
        self.dim, self.n_worlds, self.restart = scenario.stage().dim, self.options.n_worlds, restart
        self.scenario = scenario
        self.learners = {team: x.learners for team, x in self.team_controls.items() if x.learners}
        self.agents_in_training = sum(self.learners.values())  # a `Match` leaves out its policies
        self._world_steps = 0
        self.observation_layout = observation_layout(scenario)
        self._measured = scenario.measured()
        self._controllers = Controllers(
            scenario, self.team_controls, reward_scripted, observe_scripted
        )
        self._starts = EpisodeStarts(self._controllers, self.n_worlds, curriculum)
        keys, self._is_seeded = self._keys_for(seed)
        warn_if_nobody_is_caught(scenario)
        self._build()
        self._runtime.state["episodes"]["key"][:, 0] = keys
        self._starts.prepare(np.arange(self.n_worlds))
        self._runtime.link()

        # Teams share one size of action, as trainers expect; a rule ignores what it has no use for.
        most = max(len(control.bounds) for control in self.team_controls.values())
        self.observation_space = spaces.Box(-1.0, 1.0, (self._runtime.row_size,), np.float32)
        self.action_spaces = {
            team: action_space(
                control.action,
                most if control.action == "rule" else self.dim,
                scenario.message_size,
            )
            for team, control in self.team_controls.items()
            if control.learners
        }

    def _build(self) -> None:
        options = self.options
        runtime = Runtime(
            self.scenario,
            self._controllers.controls,
            self.n_worlds,
            debug=bool(options.debug),
            threads=options.threads,
            outlast_learners=options.outlast_learners,
        )
        self._runtime = self._controllers.runtime = runtime
        if traits_of(self.scenario):
            runtime.play(self._starts.variation.records({}, 1), slice(None))
        self._running = runtime.state["episodes"]["running"][:, 0]
        self._slices = {team: runtime.slices[team] for team in self.learners}
        self._n_rows = self.n_worlds * sum(self.learners.values())
        self.rows = Rows(*(rows[: self._n_rows] for rows in runtime.rows))
        self._state_size = state_size(self.scenario, options.loads_in_state)
        self.state_space = spaces.Box(-1.0, 1.0, (self._state_size,), np.float32)
        _BATCHES.add(self)

    def _keys_for(self, seed: Any) -> Keys:
        return world_keys(seed, self.options.first_world, self.n_worlds)

    def _part_from_original(self) -> None:
        """In a copy or a forked process, give unseeded worlds later episodes of their own.

        The episodes under way have their streams already.
        """
        keys = self._runtime.state["episodes"]["key"][:, 0]
        keys[:] = np.where(self._is_seeded, keys, self._keys_for(None).values)

    @property
    def max_cycles(self) -> int:
        """The steps after which an episode is cut off. Setting it overrides `max_time`."""
        return -(-self.scenario.max_ticks // self.scenario.action_repeat)

    @max_cycles.setter
    def max_cycles(self, steps: int) -> None:
        self.scenario = self._starts.variation.scenario = self.scenario.but(max_cycles=steps)
        self._runtime.state["constants"]["max_ticks"] = self.scenario.max_ticks
        self._runtime.adopt_constants()

    @property
    def running(self) -> np.ndarray:
        """Which worlds are in the middle of an episode."""
        return self._running.copy()

    @property
    def finished(self) -> np.ndarray:
        """Which worlds' episodes ended in the last step."""
        return self._runtime.finished.copy()

    @property
    def metrics(self) -> Arrays:
        """Each metric of the last episode that ended in each world; 0 where none has."""
        return dict(zip(self.scenario.measured(), self._runtime.metrics.T.copy(), strict=True))

    @property
    def steps_taken(self) -> int:
        """The learners' steps so far, as a task's budget counts them.

        Each learner of a running world counts, caught or not. No reset or restore takes any back.
        """
        return self._world_steps * self.agents_in_training

    @property
    def curriculum(self) -> Curriculum | None:
        """The curriculum, if the batch was made with one."""
        return self._starts.curriculum

    def set_parameters(self, **values: Any) -> None:
        """Change numeric parameters of the scenario, from each world's next episode on.

        Args:
            **values: Each is a number, a range such as `(6, 10)`, or an array with one value a
                world. There is room for as many agents, items and obstacles as at the start.
                A parameter that the batch was made with as `each` takes `each` of those too.
        """
        self._starts.set_parameters(values)

    def parameters(self) -> Arrays:
        """Each numeric parameter's value in each world's present episode.

        One that was given as `each` has its largest value, and entries such as `predator_speed[0]`.
        """
        kind, state = type(self.scenario), self._runtime.state
        names = [name for name in kind.about() if can_vary(kind, name)]
        return {x: parameter_in(state, x).copy() for x in (*names, *entries_of(self.scenario))}

    def players(self, worlds: Any = slice(None)) -> Arrays:
        """For each team with a list of players or a policy, the name of who plays in each world."""
        playing = self._controllers.playing(worlds)
        return {team: np.array(self._controllers.names(team))[n] for team, n in playing.items()}

    def set_player_weights(self, team: str, weights: Any) -> None:
        """Give a team's listed players new `weights`, their odds in the next episodes' draws."""
        self._controllers.set_weights(team, weights)

    def outcomes(self, team: str, worlds: Any = slice(None)) -> np.ndarray:
        """A team's `Scenario.outcome` in worlds that have finished, and not started anew."""
        worlds = np.arange(self.n_worlds)[worlds]
        return np.array(self._starts.outcomes(self.scenario.team(team), worlds))

    def team_rewards(self) -> Arrays:
        """Each team's mean reward in the last step. Scripted agents need `reward_scripted`."""
        return self._controllers.team_rewards()

    def agent_rows(self) -> Arrays:
        """The latest `observations`, `actions` and `rewards` of all, given `observe_scripted`."""
        return self._controllers.agent_rows()

    def split(self, rows: np.ndarray) -> Arrays:
        """An array with a row a learner, as each team's `[world, agent, ...]` view of it."""
        shape = (self.n_worlds, -1, *rows.shape[1:])
        return {team: rows[own].reshape(shape) for team, own in self._slices.items()}

    def reset(self, seed: Any = None, options: Mapping[str, Any] | None = None) -> Arrays:
        """Start a new episode in every world, and return each team's observations.

        `seed` is a number, or a list with the seed that each world would have on its own. A world
        whose seed is `None` goes on with its streams.
        `options` may hold `positions` and `velocities`, as `[agent, dim]` or `[world, agent, dim]`,
        and likewise the centres of the `obstacles`, the `nest` and the `food`. `worlds` is a mask
        of the only worlds to restart. Other keys are ignored.
        """
        keys = None if seed is None else self._keys_for(seed)
        mask, vectors = starting_state(self.scenario, self.n_worlds, options)
        if not mask.all():
            self.require_start("reset with a mask")
        self._starts.reset(np.flatnonzero(mask), keys, vectors)
        if keys is not None:
            self._is_seeded = self._is_seeded | (keys.is_seeded & mask)
        self._runtime.is_started = True
        return self.split(self._runtime.observations) if mask.all() else self.observe()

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
            "final_state": self._runtime.states(self._state_size, finished),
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
            team: decoded(
                f"The {team} team's actions",
                actions[team],
                shape,
                space,
                self.scenario.message_size,
            )
            for team, space in self.action_spaces.items()
            for shape in [(self.n_worlds, self.learners[team])]
        }
        for team, values in checked.items():
            self.set_team_actions(team, values)

    def set_team_actions(self, team: str, values: np.ndarray) -> None:
        """Hand the engine a team's actions, which `actions.decoded` has checked."""
        self._controllers.set_actions(self._controllers.callers[team], values)

    def advance(self) -> np.ndarray:
        """Step with the actions that are set. This is the path of `step` and of every view.

        It returns a new array with each learner's observation. The other results are in `rows`.
        """
        runtime = self._runtime
        if self._controllers.policies:
            self._controllers.let_policies_act()
        # `__setattr__` looks for a parameter, which would cost a tenth of a single world's step.
        vars(self)["_world_steps"] += int(np.count_nonzero(self._running))
        runtime.observations = runtime.run(STEP)
        if self._starts.curriculum:
            self._starts.learn_from(runtime.finished.nonzero()[0])
        return runtime.observations[: self._n_rows]

    def start_episodes(self, worlds: np.ndarray) -> None:
        """Restart the listed worlds, and write their rows of what `advance` has just returned."""
        self._starts.restart(worlds)

    def episode_info(self, worlds: Any) -> dict[str, Any]:
        """What a step's info says of the episodes that have just ended in some worlds."""
        metrics = self._runtime.metrics[worlds].T
        info = {"metrics": dict(zip(self._measured, metrics, strict=True))}
        if self._starts.varied:
            info["parameters"] = self._starts.in_force(worlds)
        if self._controllers.weights:
            info["players"] = self.players(worlds)
        return info

    def episode_id(self, world: int) -> tuple[int, int]:
        """Two numbers that tell a world's present episode from all others."""
        episode = self._runtime.state["episodes"][world, 0]
        return int(episode["key"]), int(episode["number"])

    def observe(self) -> Arrays:
        """The present observations again, as the last `reset` or `step` gave them."""
        self.require_start("observe")
        self._runtime.observations = self._runtime.run(OBSERVE)
        return self.split(self._runtime.observations)

    def living(self) -> Arrays:
        """Which learners act in the next step, by team, as `[world, agent]`."""
        return self.split(self.rows.living.copy())

    def world(self, index: int = 0) -> Any:
        """A copy of world `index`, as kernels see it, for calling a rule or a hook from Python.

        For example, `rule.steer(world, world.agents[0])` gives that agent's command.
        """
        snapshot = self.snapshot(whole_number("index", index, 0, self.n_worlds - 1))
        runtime = Runtime(self.scenario, self._runtime.controls, debug=self._runtime.debug)
        runtime.load(snapshot.arrays, varies=False)
        return runtime.world(0)

    def advise(self, team: str, rule: RuleLike) -> np.ndarray:
        """The continuous actions that a rule would take for a team's learners now.

        The rule uses the agents' memories and random streams, so ask once a step.
        """
        self.require_start("advise")
        team = choose("learning team", team, self.learners)
        self._controllers.advise(team, rule)
        return self.split(self.rows.actions)[team].clip(-1, 1).astype(np.float32)

    def set_rule_parameters(self, team: str, **values: Any) -> None:
        """Change numeric parameters of a team's rule from now on, across episodes too.

        Each of the named `values` is a number, or an array that broadcasts to `[world, agent]`.
        """
        self._controllers.set_rule_parameters(self.scenario.team(team), values)

    def snapshot(self, worlds: Any = slice(None)) -> Snapshot:
        """A copy of the state of all worlds, or of those that `worlds` indexes."""
        self.require_start("snapshot")
        arrays, shared = self._starts.saved()
        copies = {name: np.array(rows[worlds]) for name, rows in arrays.items()}
        shared["n_worlds"] = self.n_worlds
        return Snapshot(copies, self._setup(), self.dim, self.scenario.dt, shared=shared)

    def restore(self, snapshot: Snapshot) -> Arrays:
        """Go back to a snapshot, so that the same future follows, and return the observations.

        The snapshot of a single world is copied into every world.
        """
        if not isinstance(snapshot, Snapshot):
            raise InputError(f"restore takes what snapshot returned, not {snapshot!r:.60}.")
        snapshot.require_fit(self._setup(), self.n_worlds)
        self._starts.load(snapshot.arrays, snapshot.shared)
        self._runtime.is_started, self._is_seeded = True, np.ones(self.n_worlds, bool)
        return self.observe()

    def state(self) -> np.ndarray:
        """Each whole world as a bounded vector, for centralised critics."""
        self.require_start("state")
        return self._runtime.states(self._state_size)

    def close(self) -> None:
        """Stop any threads."""
        self._runtime.close()

    def _setup(self) -> str:
        changed = self.scenario.model_dump(exclude_defaults=True, exclude={"max_cycles"})
        parts = {
            team: f"{p.learners} learners, rule {p.mixture or p.rule}"
            for team, p in self.team_controls.items()
        }
        return f"{self.scenario.name} {changed} with {parts}"

    def require_start(self, call: str) -> None:
        """Refuse a call that comes before the first reset."""
        if not self._runtime.is_started:
            raise NotRunningError(f"Call reset before {call}.")

    def __getstate__(self) -> dict[str, Any]:
        runtime = self._runtime
        results = (*runtime.rows, runtime.finished, runtime.metrics)
        saved = self._starts.saved(), results, runtime.observations, runtime.is_started
        return {**vars(self), "_runtime": saved, "rows": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "machine" in state:
            self.__init__(**arguments_of_first_release(state))  # type: ignore[misc]
            return
        vars(self).update(state, _starts=(starts := copy.copy(state["_starts"])))
        self._controllers = starts.controllers = copy.copy(
            self._controllers
        )  # a shallow copy shares no worlds
        self._build()
        runtime = self._runtime
        saved, results, runtime.observations, runtime.is_started = state["_runtime"]
        starts.load(*saved)
        for own, old in zip(
            (*runtime.rows, runtime.finished, runtime.metrics), results, strict=True
        ):
            own[...] = old
        self._part_from_original()


def _after_fork() -> None:
    for batch in _BATCHES:
        batch._part_from_original()


_BATCHES = weakref.WeakSet[Batch]()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def make_batch(scenario: ScenarioLike, n_worlds: int = 1, **options: Any) -> Batch:
    """Make `n_worlds` independent worlds of a scenario, which one call steps together.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario` class or object.
        n_worlds: How many worlds.
        seed: Gives each world its own stream, which does not depend on `n_worlds`.
        scripted: Who plays a team for the caller, such as `{"prey": "zigzag"}`: any player, or a
            list of players or of `(player, weight)`, from which each episode draws one.
        learners: How many of a team the caller controls, if not all; a rule plays the rest.
        action: `"continuous"`, `"discrete"`, or `"rule"` (also `"rule:NAME"`); or one by team.
        frame: `"ego"` or `"world"`, for observations and actions; or one by team.
        restart: Whether a finished world starts anew in the same step. If not, it stands still.
        threads: How many threads share the work. Results do not depend on it.
        outlast_learners: Whether an episode goes on when all of the caller's agents are caught.
        debug: Checks every index in compiled code. By default, `SWARMCHASE_DEBUG=1` turns it on.
        first_world: The number of the first world, for splitting one batch into several.
        curriculum: Whether the parameters start easy and follow the first learning team's success;
            or the name of the team, or a `Curriculum` of your own.
        reward_scripted: Whether the rewards of scripted agents are computed, for `team_rewards`.
        observe_scripted: Whether their observations and actions are too, for `agent_rows`.
        loads_in_state: Whether `state()` ends with what each agent carries, where there is food.
        **options: The scenario's parameters, `preset` among them. A pair is a range, from which
            each episode draws a value.
    """
    return Batch(scenario, n_worlds, **options)
