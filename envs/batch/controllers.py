"""Getting each agent its commands: from the caller's actions, from a rule or from a policy."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from swarmchase.scripted import Rule
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import InputError, choose

from ..actions import action_space, decoded
from ..engine.control import Control
from ..engine.programs import ADVISE
from ..engine.runtime import Runtime
from ..scenario import Scenario
from .mixture import checked_weights, policy_layer
from .team_control import TeamControl, changed_records, resolve_control
from .variation import named_draws


class Controllers:
    """The engine's `controls`: the caller's first, then one for each player that may be drawn.

    `runtime` is set once the engine has been built for them.
    """

    runtime: Runtime
    # For a policy that is a population: its member for each control's number, or else -1.
    _members: Mapping[int, np.ndarray] = {}

    def __init__(
        self,
        scenario: Scenario,
        teams: Mapping[str, TeamControl],
        reward_scripted: bool = False,
        observe_scripted: bool = False,
    ) -> None:
        self.scenario, self.teams = scenario, teams
        self.callers = {team: x.of_learners(team) for team, x in teams.items() if x.learners}
        self.controls = list(self.callers.values())
        self.policies: dict[int, Any] = {}  # by the number of their control
        self.weights = {team: np.array(x.mixture.weights) for team, x in teams.items() if x.mixture}
        self._first: dict[str, int] = {}  # the first control of each mixture
        for team, how in teams.items():
            others = Control(
                team, team, how.learners, scenario.teams[team] - how.learners, how.rule
            )
            if how.mixture:
                self._first[team] = len(self.controls)
                for n, player in enumerate(how.mixture.players):
                    self._add(others._replace(key=f"{team}.{n}", shares_rows=True), player)
            elif others.size:
                self.controls.append(others)
        self._form_populations()
        for number, control in enumerate(self.controls):
            if observe_scripted and not control.has_rows:  # as if it were a rule's learners
                self.controls[number] = control._replace(
                    action="rule", frame=teams[control.team].frame
                )
        if reward_scripted or observe_scripted:
            self.controls = [x._replace(has_rows=True, is_rewarded=True) for x in self.controls]
        self._rules = {x.key: x.rule for x in self.controls if x.rule is not None}
        self._scaled = {key: rule.scaled for key, rule in self._rules.items()}
        self._advisers: dict[tuple[str, Any], Rule] = {}

    def _add(self, control: Control, player: Any) -> None:
        if isinstance(player, Rule):
            self.controls.append(control._replace(rule=player))
            return
        team = control.team
        policy = policy_layer().TeamPolicy(player, self.scenario, team)
        policy.seat(control.first, control.size)
        how = resolve_control(self.scenario, None, None, {team: policy.action}, policy.frame)[team]
        if policy.layout and list(how.bounds) != list(policy.layout.rule_parameters):
            raise InputError(f"The {team} policy sets other parameters than {how.rule} takes here.")
        self.policies[len(self.controls)] = policy
        needs = {"rule": how.rule, "action": how.action, "frame": how.frame, "bounds": how.bounds}
        self.controls.append(control._replace(has_rows=True, **needs))  # type: ignore[arg-type]

    def _form_populations(self) -> None:
        """Let one call serve all of a team's networks that have the same shape."""
        alike: dict[Any, list[int]] = {}
        for number, policy in self.policies.items():
            if shape := policy_layer().shape_of(policy.policy):
                alike.setdefault(shape, []).append(number)
        for first, *others in filter(lambda numbers: numbers[1:], alike.values()):
            networks = [self.policies[first].policy, *(self.policies.pop(n).policy for n in others)]
            self.policies[first].policy = policy_layer().population_of(networks)
            members = np.full(len(self.controls), -1)
            members[[first, *others]] = range(len(networks))
            self._members = {**self._members, first: members}

    def set_actions(self, control: Control, values: np.ndarray, worlds: Any = slice(None)) -> None:
        """Hand the engine a control's actions, which `actions.decoded` has checked.

        Only the chosen `worlds` take commands, since other players may have the same rows.
        """
        runtime = self.runtime
        if control.action != "rule":
            shape = (runtime.n_worlds, control.size, -1)
            rows = runtime.rows.actions[runtime.slices[control.key]].reshape(shape)
            rows[worlds] = values.reshape(shape)[worlds]
            return
        records = self._records(control.key, self.scenario.teams[control.team])
        values = values.reshape(runtime.n_worlds, control.size, -1)
        for name, value in control.rule_parameters(values).items():
            records[name][:, control.first : control.first + control.size] = value

    def let_policies_act(self) -> None:
        """Set the actions of each policy, in the worlds that drew it."""
        runtime, teams = self.runtime, list(self.scenario.species())
        starting = runtime.state["episodes"]["ticks"][:, 0] == 0
        for number, policy in self.policies.items():
            control = self.controls[number]
            rows, agents = runtime.slices[control.key], (runtime.n_worlds, control.size)
            drawn = runtime.state["players"][:, teams.index(control.team)]
            members = self._members[number][drawn] if number in self._members else None
            is_drawn = drawn == number if members is None else members >= 0
            living = runtime.rows.living[rows].reshape(agents) & is_drawn[:, None]
            seen = runtime.observations[rows].reshape(*agents, -1)
            actions = policy.act(seen, living, starting, members)
            width = len(control.bounds) or self.scenario.stage().dim
            label, talk = f"The {control.team} policy's actions", self.scenario.message_size
            space = _space(control.action, width, talk)
            self.set_actions(control, decoded(label, actions, agents, space, talk), is_drawn)

    def _rows_in_play(self, rows: np.ndarray) -> Iterator[tuple[Control, np.ndarray, np.ndarray]]:
        """Each control with rows, the worlds in which it plays, and its `[world, agent]` rows."""
        runtime, teams = self.runtime, list(self.scenario.species())
        for number, control in enumerate(self.controls):
            if control.has_rows:
                own = rows[runtime.rows_of[number]]
                drawn = runtime.state["players"][:, teams.index(control.team)] == number
                yield (
                    control,
                    drawn | control.is_callers,
                    own.reshape(len(drawn), -1, *rows.shape[1:]),
                )

    def team_rewards(self) -> dict[str, np.ndarray]:
        """Each team's mean reward in each world's last step, over the agents that it began with."""
        sums = {team: np.zeros(self.runtime.n_worlds) for team in self.scenario.species()}
        for control, plays, rewards in self._rows_in_play(self.runtime.rows.rewards):
            sums[control.team] += rewards.sum(axis=1) * plays
        sizes = dict(zip(sums, self.runtime.state["teams"]["size"].T, strict=True))
        return {team: sums[team] / sizes[team] for team in self.teams}

    def agent_rows(self) -> dict[str, np.ndarray]:
        """Observations, actions and rewards as `[world, agent, ...]`, in a snapshot's order."""
        runtime, sizes = self.runtime, self.scenario.teams
        starts = dict(zip(sizes, np.cumsum([0, *sizes.values()]), strict=False))
        found = {"observations": runtime.observations, "rewards": runtime.rows.rewards}
        found["actions"] = runtime.rows.actions.clip(-1, 1)
        for name, rows in found.items():
            found[name] = np.zeros(
                (runtime.n_worlds, sum(sizes.values()), *rows.shape[1:]), rows.dtype
            )
            for control, plays, own in self._rows_in_play(rows):
                first = starts[control.team] + control.first
                found[name][plays, first : first + control.size] = own[plays]
        return found

    def draw(self, worlds: np.ndarray, episodes: np.ndarray) -> dict[str, np.ndarray]:
        """For each team with a mixture, the player in some worlds' episodes with these keys."""
        drawn = {}
        for team, weights in self.weights.items():
            mixture, edges = self.teams[team].mixture, np.cumsum(weights)
            [shares] = named_draws(episodes, [f"the {team} team"])
            if mixture and mixture.shares_worlds:  # only a world that two players share has a draw
                shares = (worlds + shares) / self.runtime.n_worlds
            drawn[team] = np.searchsorted(edges, shares * edges[-1], side="right")
        return drawn

    def begin(self, worlds: np.ndarray, drawn: Mapping[str, np.ndarray]) -> None:
        """Let the drawn players play some worlds, and fit the rules to those worlds' arenas."""
        for team, numbers in drawn.items():
            column = list(self.scenario.species()).index(team)
            self.runtime.state["players"][worlds, column] = self._first[team] + numbers
        for key, rule in self._rules.items() if self.runtime.varies else ():
            for name, values in self._refitted(rule, self._scaled[key], worlds).items():
                self._records(key, 1)[name][worlds] = values[:, None]

    def playing(self, worlds: Any) -> dict[str, np.ndarray]:
        """What `draw` gave for the present episodes of some worlds."""
        teams, players = list(self.scenario.species()), self.runtime.state["players"]
        return {
            x: players[worlds, teams.index(x)].astype(int) - first
            for x, first in self._first.items()
        }

    def names(self, team: str) -> list[str]:
        """The names of those who may play a team's other agents."""
        how = self.teams[team]
        return list(how.mixture.names) if how.mixture else [str(how.rule or "the caller")]

    def set_weights(self, team: str, weights: Any) -> None:
        """Change how often each player of a team's mixture is drawn."""
        team = choose("team with a list of players", team, self.weights)
        self.weights[team] = checked_weights(weights, len(self.weights[team]))

    def _records(self, key: str, width: int) -> np.ndarray:
        """A rule's parameters, with at least `width` records in each world."""
        records = self.runtime.rules[key]
        if records.ndim == 1 or records.shape[1] < width:
            records = np.array(np.broadcast_to(records, (self.runtime.n_worlds, width)), order="C")
            self.runtime.use_rules(key, records)
        return records

    def _refitted(self, rule: Rule, names: frozenset[str], worlds: Any) -> dict[str, np.ndarray]:
        """Those of a rule's parameters that follow the arena, for some worlds."""
        if not (names and (fitted := self.scenario.scaling(rule))):
            return {}
        state, about = self.runtime.state, rule.about()
        speeds = state["teams"]["speed"][worlds]
        slowest = np.where(speeds > 0, speeds, np.inf).min(axis=1)
        factors = rule.scaling(state["constants"]["scale"][worlds, 0], slowest)
        values = {name: getattr(rule, name) * factors[name] / fitted[name] for name in names}
        return {name: x.clip(about[name].low, about[name].high) for name, x in values.items()}

    def set_rule_parameters(self, team: str, values: Mapping[str, Any]) -> None:
        """Change the parameters of a team's one rule."""
        if (rule := self.teams[team].rule) is None:
            raise InputError(f"No rule plays the {team} team by itself.")
        shape = (self.runtime.n_worlds, self.scenario.teams[team])
        records = np.broadcast_to(self.runtime.rules[team], shape)
        self.runtime.use_rules(team, changed_records(rule, records, values))
        self._scaled[team] = self._scaled[team].difference(name.lower() for name in values)

    def advise(self, team: str, given: RuleLike) -> None:
        """Write the actions that a rule would take into the rows of a team's learners."""
        if self.teams[team].action == "rule":
            raise InputError("A rule cannot advise learners whose actions are rule parameters.")
        if (team, given) not in self._advisers:
            self._advisers[team, given] = self.scenario.fit(given, team)
        rule, runtime = self._advisers[team, given], self.runtime
        records = rule.record()
        if runtime.varies and rule.scaled:
            records = np.tile(records, (runtime.n_worlds, 1))
            for name, values in self._refitted(rule, rule.scaled, slice(None)).items():
                records[name] = values[:, None]
        runtime.consult(team, rule, records)
        runtime.run(ADVISE)

    def saved(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """What the future depends on: arrays with a row a world, and what all worlds share."""
        arrays = {f"rules.{key}": x for key, x in self.runtime.rules.items() if x.ndim == 2}
        shared: dict[str, Any] = {
            "weights": dict(self.weights),
            "scaled": dict(self._scaled),
            "opaque": {},
        }
        for number, policy in self.policies.items():
            memory, shared["opaque"][number] = policy.snapshot()
            shape = (self.runtime.n_worlds, self.controls[number].size, memory.shape[-1])
            arrays[f"memory.{number}"] = np.broadcast_to(memory, shape)
        return arrays, shared

    def load(self, arrays: Mapping[str, np.ndarray], shared: Mapping[str, Any]) -> None:
        """Go back to what `saved` gave, whose arrays may be those of one world for all."""
        n_worlds = self.runtime.n_worlds
        self.weights, self._scaled = dict(shared["weights"]), dict(shared["scaled"])
        for key, rule in self._rules.items():
            records = arrays.get(f"rules.{key}")
            if records is not None:
                records = np.array(
                    np.broadcast_to(records, (n_worlds, records.shape[-1])), order="C"
                )
            self.runtime.use_rules(key, rule.record() if records is None else records)
        for number, policy in self.policies.items():
            memory = arrays[f"memory.{number}"]
            memory = np.broadcast_to(memory, (n_worlds, *memory.shape[-2:]))
            policy.restore(policy_layer().TeamState(memory, shared["opaque"][number]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "runtime"}


_space = functools.cache(action_space)
