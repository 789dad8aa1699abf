"""The batch as a stable-baselines3 `VecEnv`, with one slot for each agent of one team."""

import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices

from swarmchase.envs.actions import action_space, decoded
from swarmchase.envs.adapters.base import METADATA
from swarmchase.envs.attributes import ParameterAttributes, call_by_world
from swarmchase.envs.batch.options import scenario_of
from swarmchase.envs.batch.step_result import Arrays, Step
from swarmchase.envs.curriculum import Curriculum
from swarmchase.envs.scenarios import ScenarioLike
from swarmchase.experiments.seeds import seed_for
from swarmchase.policies import Match
from swarmchase.policies.layout import Layout
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import InputError, choose

from ..matches import Opponents, make_match, refuse_episode_options
from .masks import Masks, attach_masks
from .slot_options import starts_by_world

Infos = dict[int, dict[str, Any]]  # by slot
MOST_PICTURES = 16


class TeamVecEnv(ParameterAttributes, VecEnv):
    """One team's agents in many worlds. `make_vec_env` explains it.

    `living` marks the slots whose agent acts in the next step, and `acted` those of the last step.
    """

    def __init__(self, match: Match, team: str, render_mode: str | None = None) -> None:
        self.match, self.team, batch = match, team, match.batch
        self.layout, self.team_size = Layout.of(batch, team), batch.learners[team]
        self.render_mode = render_mode
        self._renderers: list[Any] = []
        # A batch pads a rule's parameters to the widest team's, and that depends on the opponent.
        width = len(self.layout.rule_parameters)
        actions = action_space("rule", width) if width else batch.action_spaces[team]
        super().__init__(batch.n_worlds * self.team_size, batch.observation_space, actions)
        self.metadata = dict(METADATA)
        self.living = self.acted = self._present = np.ones(self.num_envs, bool)
        self._seed: int | None = None
        self._starts: dict[str, np.ndarray] = {}
        self.batch = batch

    @property
    def matches(self) -> list[Match]:
        """`match` in a list, for programs written for release 0.1.0."""
        return [self.match]

    @property
    def curriculum(self) -> Curriculum | None:
        """The curriculum, if the environment was made with one."""
        return self.batch.curriculum

    def set_parameters(self, **values: Any) -> None:
        """Change numeric parameters from each world's next episode, as `Batch.set_parameters`."""
        self.batch.set_parameters(**values)

    def parameters(self) -> Arrays:
        """Each numeric parameter's value in each world's present episode."""
        return self.batch.parameters()

    def seed(self, seed: int | None = None) -> Sequence[int | None]:
        """Give every world a new stream at the next `reset`. No two seeds share a world."""
        seed = secrets.randbits(32) if seed is None else seed
        self._seed = seed_for("training", seed)
        return [seed] * self.num_envs

    def set_options(self, options: list[dict] | dict | None = None) -> None:
        """Choose the places, such as `positions`, with which the next `reset` starts the worlds.

        Args:
            options: One dict as for `Batch.reset`, or a list with a dict for each slot. The slots
                of a world must agree, and what is given for one world must be given for all.
        """
        scenario, n_worlds = self.batch.scenario, self.batch.n_worlds
        self._starts = starts_by_world(scenario, options, n_worlds, self.team_size)

    def reset(self) -> np.ndarray:
        """Start a new episode in every world."""
        observations = self.match.reset(self._seed, self._starts)
        self._seed, self._starts = None, {}
        self.living = self._present = self._slots(self.batch.living())
        return self._slots(observations)

    def step_async(self, actions: np.ndarray) -> None:
        """Check the actions, one for each slot."""
        decoded(
            "The actions", actions, (self.num_envs,), self.action_space, self.layout.message_size
        )
        shape = self.action_space.shape or ()
        self._actions = np.asarray(actions).reshape(-1, self.team_size, *shape)

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        """Step every world. Those that finish start anew."""
        observations, rewards, dones, endings = self.step_sparse()
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for slot, info in endings.items():
            infos[slot] = info
        return observations, rewards, dones, infos

    def step_sparse(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, Infos]:
        """As `step_wait`, but with infos only for the slots whose episodes end."""
        step = self.match.step({self.team: self._actions})
        endings = self._endings(step) if len(step.info["finished"]) else {}
        dones = self.batch.finished.repeat(self.team_size)
        self.acted, self.living = self.living, self._slots(self.batch.living())
        self._present = np.where(dones, self.living, self._present)
        attach_masks(dones, Masks(self.acted, self.living))
        observations = self._slots(step.observations)
        if not self.living.all():
            observations[~self.living] = 0
        return observations, self._slots(step.rewards), dones, endings

    def _endings(self, step: Step) -> Infos:
        """The infos of all slots of the finished worlds."""
        finals, truncated = step.info["final_observations"][self.team], step.truncations[self.team]
        parts: list[str] = [x for x in ("metrics", "parameters", "players") if x in step.info]
        infos: Infos = {}
        for number, world in enumerate(step.info["finished"].tolist()):
            shared = {x: {k: row[number].item() for k, row in step.info[x].items()} for x in parts}
            for agent, is_cut_off in enumerate(truncated[world].tolist()):
                slot = world * self.team_size + agent
                infos[slot] = {
                    "terminal_observation": finals[number, agent],
                    "TimeLimit.truncated": is_cut_off,
                    **shared,
                }
                if not self._present[slot]:
                    infos[slot]["absent"] = True
        return infos

    def get_images(self) -> Sequence[np.ndarray | None]:
        """A picture of each of the first `MOST_PICTURES` worlds, which `render` tiles."""
        if self.render_mode is None:
            raise InputError('To render, make the environment with render_mode="rgb_array".')
        from swarmchase.envs.rendering import Renderer  # loads pygame

        batch = self.batch
        batch.require_start("render")
        if not self._renderers:
            count = min(1 if self.render_mode == "human" else MOST_PICTURES, batch.n_worlds)
            self._renderers = [Renderer(batch.scenario, self.render_mode) for _ in range(count)]
        return [renderer.draw(batch.snapshot(n)) for n, renderer in enumerate(self._renderers)]

    def render(self, mode: str | None = None) -> np.ndarray | None:
        """Under `rgb_array`, the worlds side by side; under `human`, show the first in a window."""
        if self.render_mode != "human":
            return super().render(mode)
        return self.get_images()[0]

    def advise(self, rule: RuleLike) -> np.ndarray:
        """The continuous action that a rule would take in each slot now. Ask once a step."""
        return self._slots({self.team: self.batch.advise(self.team, rule)})

    def _slots(self, by_team: Arrays) -> np.ndarray:
        """The team's `[world, agent, ...]` array as one with a row a slot."""
        rows = by_team[self.team]
        return rows.reshape(self.num_envs, *rows.shape[2:])

    def close(self) -> None:
        """Close any window and stop any threads."""
        while self._renderers:
            self._renderers.pop().close()
        self.batch.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_renderers": []}

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """For each slot, a parameter's value in its world, or else an attribute of this object."""
        value, slots = getattr(self, attr_name), self._get_indices(indices)
        if self._scenario_with(attr_name):
            values = call_by_world(self, attr_name, (), {}, self.batch.n_worlds)
            return [values[slot // self.team_size] for slot in slots]
        return [value for _ in slots]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Set a parameter of the scenario in all worlds, from their next episodes."""
        self._require_all_slots(indices, attr_name)
        if attr_name not in self.batch.scenario.about():
            raise InputError(f"Slots are not objects, so {attr_name} cannot be set on them.")
        setattr(self, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **options: Any
    ) -> list[Any]:
        """Call `set_parameters` or `parameters` once, and give each slot its world's result."""
        if method_name not in ("set_parameters", "parameters"):
            raise InputError(f"Slots are not objects, so {method_name} cannot be called on them.")
        if method_name == "set_parameters":
            self._require_all_slots(indices, "parameters")
        results = call_by_world(self, method_name, args, options, self.batch.n_worlds)
        return [results[slot // self.team_size] for slot in self._get_indices(indices)]

    def _require_all_slots(self, indices: VecEnvIndices, what: str) -> None:
        if len(set(self._get_indices(indices))) < self.num_envs:
            raise InputError(
                f"Slots are not objects, so {what} cannot be set for some of them. "
                "Give set_parameters one value a world."
            )

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        """No slot has a Gymnasium wrapper."""
        return [False for _ in self._get_indices(indices)]


def make_vec_env(
    scenario: ScenarioLike,
    team: str | None = None,
    opponent: Opponents = None,
    n_worlds: int = 128,
    seed: int | None = None,
    *,
    render_mode: str | None = None,
    **options: Any,
) -> TeamVecEnv:
    """Make a `VecEnv` in which one network plays all of a team's learners, in many worlds.

    Slot `world * team_size + agent` is one agent, and its episode is its world's. A caught agent
    gets its last reward, and then zeros for observations and rewards while its actions are ignored,
    until the world's episode ends; that end is a termination for it. So returns are exact with any
    algorithm, and a `VecMonitor` counts each episode once a slot. `LivingRolloutBuffer` and
    `LivingReplayBuffer` keep the idle rows out of the loss. At an episode's end, `info["metrics"]`
    has the world's metrics, and where they vary, `info["parameters"]` and `info["players"]` say
    what it drew. An agent that a range of team sizes leaves out is idle too, with `info["absent"]`.

    Args:
        scenario: A name such as `"chase"`, `"file.py:Name"`, or a `Scenario`.
        team: The team that learns; the scenario's first by default.
        opponent: Any player; the paper's rule by default. A list shares the worlds, evenly or by
            `(player, weight)`, whereas each episode draws from a list in `scripted`. A network
            stays frozen, and acts for all of its agents in one call.
        n_worlds: How many worlds.
        seed: Chooses the worlds, which `evaluate` never plays. An algorithm's seed replaces it.
        render_mode: `"rgb_array"`, for which `render` tiles the first 16 worlds; `"human"`, for
            which it shows the first in a window; or `None`.
        **options: The scenario's parameters, and `action`, `frame`, `learners`, `scripted`,
            `curriculum`, `threads` and `debug` as in `make_batch`.
    """
    scenario, options = scenario_of(scenario, options)
    refuse_episode_options(options)
    if render_mode is not None:
        render_mode = choose("render_mode", render_mode, METADATA["render_modes"])
    worlds_seed = None if seed is None else seed_for("training", seed)
    match = make_match(scenario, team, opponent, n_worlds, seed=worlds_seed, **options)
    return TeamVecEnv(match, scenario.team_or_first(team), render_mode)
