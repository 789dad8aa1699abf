"""One policy that acts for a team's agents in many worlds."""

import copy
import pickle
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import cloudpickle
import numpy as np

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.actions import other_kind
from swarmchase.envs.batch.mixture import Mixture
from swarmchase.envs.engine.observations import observation_layout
from swarmchase.envs.scenario import FOLLOWED_SETTINGS
from swarmchase.utils.errors import InputError, brief

from .layout import layout_of
from .names import name_of
from .protocol import Policy, ask, needs_of


class TeamState(NamedTuple):
    """All that a `TeamPolicy` remembers."""

    memory: np.ndarray  # [world, agent, size], or the last of those axes if all are alike
    opaque: Any  # the state of a policy without `memory_size`, which belongs to all worlds together


class TeamPolicy:
    """Asks a policy for actions, and keeps each agent's state from step to step.

    `frame` and `action` are what the policy needs, as `make_batch` spells them. A policy that does
    not say gets the ego frame, and continuous actions unless its `action_space` is discrete.

    Rows come world by world, and within a world in the order of the agents' numbers. A policy with
    a `memory_size`, which may be 0, has a state that can be split, and gets only the rows of living
    agents. Any other gets every agent's row in every call. One whose `takes_agents` is true also
    gets `agents=`, each row's number within its team.

    Args:
        policy: What `make_player` returned, if that is not a rule.
        scenario: Where it plays. A policy that was made for other observations is refused.
        team: The team that it plays.
    """

    # A policy that was made without messages or traits reads only these columns, and is silent.
    _columns: np.ndarray | None = None
    _silence = _message_size = 0

    def __init__(self, policy: Policy, scenario: Scenario, team: str) -> None:
        self.policy, self.team, self.first, self.layout = policy, team, 0, layout_of(policy)
        self.frame, self.action = needs_of(policy)
        self._n_parameters = 0  # of the rule that its actions set
        parts, self._message_size = observation_layout(scenario), scenario.message_size
        if self.layout:
            self._explain(self.layout.check_scenario, scenario)
            self._n_parameters = len(self.layout.rule_parameters)
            parts, self._columns = self.layout.observation, self.layout.columns_in(scenario)
            if self.action == "continuous":
                self._silence = scenario.message_size - self.layout.message_size
        shape = getattr(getattr(policy, "observation_space", None), "shape", None)
        if shape not in (None, given := (sum(parts.values()),)):
            raise InputError(
                f"The {team} policy reads observations of shape {shape}, "
                f"but here they have shape {given}."
            )
        width = self._n_parameters or scenario.stage().dim + scenario.message_size
        self.action_shape: tuple[int, ...] = () if self.action == "discrete" else (width,)
        self._memory = np.zeros(getattr(policy, "memory_size", None) or 0, np.float32)
        self._opaque: Any = None

    def seat(self, first: int, count: int) -> None:
        """Act for `count` agents from the number `first` on, unless `team_size` forbids that."""
        self.first, size = first, getattr(self.policy, "team_size", None)
        if size not in (None, count):
            raise InputError(
                f"{name_of(self.policy)} was made for {size} agents, and would play {count} here."
            )

    def use_spaces_of(self, batch: Batch) -> None:
        """Act for the team's learners in a batch, whose frame and action must suit the policy."""
        if self.team not in batch.learners:
            raise InputError(
                f"A policy plays {self.team}, so that team needs at least one learner."
            )
        if self.layout:
            self._explain(self.layout.check, batch)
        self.seat(0, batch.learners[self.team])
        self._n_parameters = len(batch.team_controls[self.team].bounds)
        self.action_shape = batch.action_spaces[self.team].shape or ()

    def act(
        self,
        observations: np.ndarray,
        living: np.ndarray,
        starting: np.ndarray,
        members: np.ndarray | None = None,
    ) -> np.ndarray:
        """The actions `[world, agent, *action_shape]`, which are zero where `living` is false.

        Args:
            observations: `[world, agent, size]`.
            living: `[world, agent]`, the agents to act for; none in a world that others play.
            starting: `[world]`, where these are the first observations of an episode.
            members: `[world]`, for a population, the number of the network that plays there.
        """
        agents = observations.shape[:-1]
        if self._memory.ndim < 3:
            self._memory = np.broadcast_to(self._memory, (*agents, self._memory.shape[-1])).copy()
        shapes = agents, living.shape, starting.shape
        if shapes != (expected := self._memory.shape[:2], expected, expected[:1]):
            raise InputError(
                f"The {self.team} policy acts for {expected} worlds and agents, but the "
                f"observations, living and starting are for {shapes}."
            )
        self._memory[starting] = 0
        if starting.all():
            self._opaque = None
        rows, asked = observations.reshape(living.size, -1), np.flatnonzero(living)
        actions = np.zeros((living.size, *self.action_shape))
        if getattr(self.policy, "memory_size", None) is None:
            chosen, self._opaque = self._ask(rows, np.arange(len(rows)), self._opaque, starting)
            actions[asked] = chosen[asked]
        elif len(asked):
            memory = self._memory.reshape(living.size, -1)
            state = memory[asked] if memory.size else None
            chosen, state = self._ask(rows, asked, state, starting, members)
            actions[asked if len(asked) < len(rows) else slice(None)] = chosen
            if memory.size:
                memory[asked] = state
            elif state is not None:
                raise InputError(f"The {self.team} policy returns a state, but has memory_size=0.")
        return actions.reshape(*agents, *self.action_shape)

    def snapshot(self, worlds: Any = slice(None)) -> TeamState:
        """A copy of the state of all worlds, or of those that `worlds` indexes."""
        if self._opaque is not None and not (isinstance(worlds, slice) and worlds == slice(None)):
            raise InputError(f"The {self.team} policy's state cannot be split into worlds.")
        memory = self._memory[worlds] if self._memory.ndim == 3 else self._memory
        return TeamState(memory.copy(), copy.deepcopy(self._opaque))

    def restore(self, state: TeamState) -> None:
        """Go back to a snapshot. That of a single world is copied into every world."""
        if state.memory.shape[-1] != self._memory.shape[-1]:
            raise InputError(f"The snapshot is of another {self.team} policy.")
        self._memory, self._opaque = state.memory.copy(), copy.deepcopy(state.opaque)

    def _ask(
        self,
        rows: np.ndarray,
        asked: np.ndarray,
        state: Any,
        starting: np.ndarray,
        members: Any = None,
    ) -> tuple[np.ndarray, Any]:
        """The policy's checked answer for some of the rows."""
        worlds, agents = np.divmod(asked, len(rows) // len(starting))
        rows = rows.take(asked, 0)
        rows = rows if self._columns is None else rows.take(self._columns, 1)
        agents = self.first + agents if members is None else members[worlds]
        answer, state = ask(self.policy, rows, state, starting[worlds], agents)
        try:
            chosen = np.asarray(answer, float)
        except (TypeError, ValueError):
            raise InputError(
                f"The {self.team} policy must return numbers, not {brief(answer)}."
            ) from None
        shape, expected = chosen.shape, (len(rows), *self.action_shape)
        if self._n_parameters and (self.layout or shape[1:] == (self._n_parameters,)):
            chosen = fit_width(chosen, self._n_parameters, expected[-1])
        elif self._silence and shape == (len(rows), expected[-1] - self._silence):
            chosen = np.pad(chosen, [(0, 0), (0, self._silence)])
        if chosen.shape != expected:
            cause = other_kind(shape, (len(rows),), self.action_shape, self._message_size)
            raise InputError(
                f"The {self.team} policy must return shape {expected} for {len(rows)} "
                f"observations, not {shape}.{cause}"
            )
        return chosen, state

    def _explain(self, check: Any, place: Scenario | Batch) -> None:
        try:
            check(place, self.team)
        except InputError as error:
            name = name_of(self.policy)
            raise InputError(f"{name} cannot play {self.team} here. {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        # The standard pickle takes neither a lambda nor a class from a notebook.
        return {**vars(self), "policy": cloudpickle.dumps(self.policy)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, policy=pickle.loads(state["policy"]))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin


def adapted_to(scenario: Scenario, players: Iterable[Any]) -> Scenario:
    """The scenario, with the settings that all policies agree on where the caller set none."""
    singles = [x for p in players for x in (p.players if isinstance(p, Mixture) else [p])]
    layouts = [layout for layout in map(layout_of, singles) if layout]
    wishes = (
        {layout.seen_mates for layout in layouts},
        {layout.seen_opponents for layout in layouts},
        {max(round(layout.period / scenario.dt), 1) for layout in layouts},
    )
    pairs = zip(FOLLOWED_SETTINGS, wishes, strict=True)
    agreed = {name: wish.pop() for name, wish in pairs if len(wish) == 1}
    if any(layout.team not in scenario.teams for layout in layouts):
        return scenario  # the layout's own check explains this best
    return scenario.but(**{k: v for k, v in agreed.items() if k not in scenario.model_fields_set})


def fit_width(actions: Any, used: int, width: int) -> Any:
    """Actions whose first `used` values set a rule's parameters, cut or padded to `width`.

    A batch's rule actions are as wide as its widest rule, so the width varies with the opponent.
    Actions with too few values stay as they are, for the caller to refuse.
    """
    shape = np.shape(actions)
    if not shape or shape[-1] == width or shape[-1] < used:
        return actions
    return np.pad(
        np.asarray(actions)[..., :used], [(0, 0)] * (len(shape) - 1) + [(0, width - used)]
    )
