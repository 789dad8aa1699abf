"""The base of all scenarios."""

import copy
import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self, cast

import numpy as np
from pydantic import model_serializer

from swarmchase.jit.records import Struct
from swarmchase.physics import LENGTH, TIME, Agent, InputError, Pen, Span, World, drift, param
from swarmchase.physics.declared_state import declared_fields
from swarmchase.physics.parameters import LARGEST, Parameters, positive, warn_of_misspelt_hooks
from swarmchase.scripted import Rule, make_rule
from swarmchase.scripted.registry import RuleLike
from swarmchase.utils.errors import choose

from .description import ROLES, Species, Stage, Surroundings, check_description
from .kinds import Each, changed_traits, entry, new_trait, traits_of, without_entries
from .ranges import Range, check_draw, corners, split_ranges
from .tasks import Task

# Unless they are set, these follow what the policies in a match were trained with.
FOLLOWED_SETTINGS = ("seen_mates", "seen_opponents", "action_repeat")
MAX_MESSAGE = 64
_METHODS = (
    *("species", "stage", "senses", "contains", "check", "place", "accelerate", "move"),
    *("resolve", "survey", "review", "reward", "sense", "measure"),
    *("surroundings", "outcome", "eased", "mirrors"),
)
# What other suites call the hooks.
_USUAL_NAMES = {
    **dict.fromkeys(("reset", "reset_world", "reset_world_at"), "place"),
    **dict.fromkeys(("observation", "observe"), "sense"),
    **{"post_step": "review", "done": "resolve", "info": "measure"},
}


class Metric(NamedTuple):
    """A figure that describes an episode.

    Args:
        meaning: What it measures, in a few words.
        is_rate: Whether each episode gives 0 or 1.
        ratio: The names of two other metrics, if it is the quotient of their means.
    """

    meaning: str
    is_rate: bool = False
    ratio: tuple[str, str] | None = None


class Preset(NamedTuple):
    """A paper's table of parameters.

    Args:
        meaning: Which table it is.
        settings: The scenario's parameters.
        rules: The parameters of rules, by each rule's name.
        players: The name of each team's rule.
    """

    meaning: str
    settings: Mapping[str, Any] = {}
    rules: Mapping[str, Mapping[str, Any]] = {}
    players: Mapping[str, str] = {}


def field_of_view(whose: str) -> Any:
    """Declare the parameter of a view cone."""
    return positive(360.0, f"{whose} field of view, in degrees about its heading", high=360)


class Scenario(Parameters):
    """An arena, bodies, a spawn, captures, observations, rewards and metrics.

    Subclass it, or a built-in scenario, and declare parameters as fields. numba compiles the
    methods from `place` to `measure`, with `self` holding the numeric fields. State of its own
    goes into nested classes `EpisodeState` and `AgentState`, as annotated names.
    """

    name: ClassVar[str] = "scenario"
    version: ClassVar[int] = 0
    players: ClassVar[Mapping[str, str]] = {}  # each team's rule when none is named
    metrics: ClassVar[Mapping[str, Metric]] = {}
    presets: ClassVar[Mapping[str, Preset]] = {}
    # Parameters that take `each` although `species` does not show it, each with its team or "all".
    agent_parameters: ClassVar[Mapping[str, str]] = {}

    preset: str | None = param(None, "a paper's table of parameters; those given override it")
    dt: float = positive(0.05, "length of a tick of the physics", TIME)
    action_repeat: int = param(10, "ticks in a step of the environment", low=1, high=100_000)
    max_time: float = positive(600.0, "when an episode is cut off", TIME)
    max_cycles: int | None = param(
        None, "steps in an episode; overrides `max_time`", low=1, high=1e9
    )
    seen_mates: int = param(2, "how many of the nearest mates an agent observes", high=64)
    seen_opponents: int = param(3, "how many of the nearest opponents it observes", high=64)
    message_size: int = param(
        0, "numbers in the message that follows an action's motion", high=MAX_MESSAGE
    )
    message_range: float = param(LARGEST, "how far a message carries; 0 silences all", LENGTH)
    message_noise: float = param(0.0, "standard deviation of the noise on a message's numbers")
    message_content: Literal["numbers", "vectors"] = param(
        "numbers", "`vectors`: each pair of numbers is a vector, which all hear in their own frames"
    )
    limited_rules: Literal["none", "predator", "prey", "agent"] = param(
        "none", "the team whose rules decide once a step, and see only as far as its observations"
    )
    observed_traits: Literal["all", "own", "none"] = param(
        "all", "whose values of `each(...)` an agent observes; `all` adds its seen mates'"
    )

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.name = vars(cls).get("name", cls.__name__.lower())
        warn_of_misspelt_hooks(cls, {**{name: name for name in _METHODS}, **_USUAL_NAMES})

    def __init__(self, /, **values: Any) -> None:
        values, ranges, listed = split_ranges(type(self), self.spelled(values))
        super().__init__(**values)
        if not any(team.speed for team in self.species().values()):
            raise InputError(f"{self.name}: {type(self).__name__}.species() gives no team a speed.")
        if listed:
            vars(self)["_traits"] = {
                name: new_trait(self, name, listed[name]) for name in self.about() if name in listed
            }
        if ranges:
            vars(self)["_ranges"] = ranges
        if ranges or listed:
            for corner in corners(ranges):
                check_draw(self, corner)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self._varied() == cast(Scenario, other)._varied()

    def __hash__(self) -> int:
        return hash((type(self), *(getattr(self, name) for name in self.compiled_fields())))

    def __repr_args__(self) -> Any:
        return [(name, self._varied().get(str(name), x)) for name, x in super().__repr_args__()]

    @model_serializer(mode="wrap")
    def _with_ranges(self, dump: Any, info: Any) -> Any:
        """A dump shows each range as the list of its ends, and `each` as a table."""
        varied = self._varied()
        wanted = set(varied if info.include is None else info.include) - set(info.exclude or ())
        return dump(self) | {
            name: x.as_table() if isinstance(x, Each) else list(x)
            for name, x in varied.items()
            if name in wanted
        }

    def _varied(self) -> dict[str, Range | Each]:
        """The parameters that were given as a range or as `each`."""
        return {name: self.setting(name) for name in without_entries(self.ranges) | traits_of(self)}

    @property
    def ranges(self) -> dict[str, Range]:
        """The parameters that each episode draws. As attributes they have their high ends."""
        return vars(self).get("_ranges", {})

    @property
    def task(self) -> Task | None:
        """The task that this scenario was made from, if any. It names the default players."""
        return vars(self).get("_task")

    def for_task(self, task: Task | None) -> Self:
        """A copy that belongs to a task, or to none."""
        posed = copy.copy(self)
        vars(posed)["_task"] = task
        return posed

    def setting(self, name: str) -> Any:
        """The parameter `name` as it was given: its value, its range, or `each` of those."""
        if trait := traits_of(self).get(name):
            return Each(
                tuple(self.ranges.get(entry(name, n), x) for n, x in enumerate(trait.values))
            )
        return self.ranges.get(name, getattr(self, name))

    def at(self, values: Mapping[str, Any]) -> Self:
        """The scenario of an episode that drew these `values`, by name. They are not checked."""
        drawn = copy.copy(self)
        for name in vars(self).keys() - self.about().keys():
            del vars(drawn)[name]
        vars(drawn).update(without_entries(values))
        if traits := changed_traits(traits_of(self), values):
            vars(drawn).update({name: x.largest for name, x in traits.items()}, _traits=traits)
        return drawn

    def model_post_init(self, context: Any, /) -> None:
        super().model_post_init(context)
        check_description(self)
        if self.message_size and not self.seen_mates:
            raise InputError("A message is heard in a mate's slot, so seen_mates cannot be 0.")
        if self.message_content == "vectors" and (self.message_size % 2 or self.stage().dim != 2):
            raise InputError("Messages of vectors need two dimensions, and an even message_size.")
        choose(f"{self.name} team for limited_rules", self.limited_rules, ["none", *self.species()])
        if self.limited_rules != "none" and self.action_repeat * self.dt > LARGEST:
            raise InputError(f"With limited_rules, action_repeat × dt must be at most {LARGEST:g}.")

    @classmethod
    @functools.cache
    def nested_records(cls) -> dict[str, type[Struct]]:
        """The fields of all classes `EpisodeState` and `AgentState`, a base's before its heir's."""
        records = {}
        for name in ("EpisodeState", "AgentState"):
            fields: dict[str, Any] = {}
            for base in reversed(cls.__mro__):
                if name in vars(base):
                    fields |= declared_fields(vars(base)[name])
            records[name] = type(name, (Struct,), {"__annotations__": fields})
        return records

    def species(self) -> dict[str, Species]:
        """The teams: `predator` and `prey` in that order, or `agent` alone."""
        raise NotImplementedError

    def stage(self) -> Stage:
        """The arena and the bodies' constants."""
        raise NotImplementedError

    def senses(self) -> dict[str, int]:
        """The name and width of each part that `sense` adds to an observation."""
        return {}

    def mirrors(self) -> dict[str, str]:
        """How each part of `senses` changes when left and right are swapped.

        A `scalar` stays as it is, a `pseudoscalar` such as an angle changes its sign, and a
        `vector` is what `note_vector` writes. A class that has this method says that its world has
        no handedness, so `train` makes its networks symmetric.
        """
        return {}

    def surroundings(self) -> Surroundings:
        """The obstacles and the rays. `Hunt` makes parameters of them."""
        return Surroundings()

    def contains(self, positions: np.ndarray) -> np.ndarray:
        """Which of the `positions`, given as rows, lie in the arena."""
        return np.abs(positions).max(axis=-1) <= 1e9

    def place(self, world: World) -> None:
        """Set each agent's position, and its velocity or heading, for a new episode."""

    def accelerate(self, world: World, me: Agent) -> None:
        """Change a living agent's velocity for one tick. Nobody has moved yet."""

    def move(self, world: World, me: Agent) -> None:
        """Move a living agent for one tick, without looking at the others."""
        drift(world, me)

    def resolve(self, world: World) -> None:
        """After each tick, settle captures, and set `world.episode.decided` to end the episode."""

    def survey(self, world: World, me: Agent) -> None:
        """After each step, note something about a living agent in its state."""

    def review(self, world: World) -> None:
        """After `survey`, add up what rewards and metrics need."""

    def reward(self, world: World, me: Agent) -> float:
        """What a learner earned in the last step. If it was caught then, `me.alive` is false."""
        return 0.0

    def sense(self, world: World, me: Agent, pen: Pen) -> None:
        """Add the parts named by `senses` to an observation, with `note` and `note_vector`."""

    def measure(self, world: World, values: Span[float]) -> None:
        """When an episode ends, write the metrics of `measured()` into `values`, in order."""

    def outcome(self, team: str, metrics: Mapping[str, float]) -> float:
        """How well a team did, from 0 to 1, given an episode's `metrics`. It runs in Python."""
        raise NotImplementedError

    def eased(self, team: str, level: float) -> dict[str, float]:
        """The parameters that a curriculum changes for a learning team. It runs in Python.

        A `level` of 0 is the easiest. At 1 they must have this scenario's own values.
        """
        raise NotImplementedError

    @classmethod
    def completed(cls, values: dict[str, Any]) -> dict[str, Any]:
        if values.get("preset") is None:
            return values
        preset = choose(f"{cls.name} preset", values["preset"], cls.presets)
        return {**cls.presets[preset].settings, **values, "preset": preset}

    def but(self, **changes: Any) -> Self:
        """A copy with the `changes`, by name. A new preset replaces the values of the old one."""
        changes = self.spelled(changes)
        dropped = self._table().settings if "preset" in changes else {}
        given = {name: self.setting(name) for name in self.model_fields_set}
        kept = {name: x for name, x in given.items() if (name, x) not in dropped.items()}
        changed = type(self)(**{**kept, **changes})
        return changed.for_task(self.task) if self.task else changed

    @classmethod
    def lineage(cls) -> list[str]:
        """The names of this scenario and of those that it extends."""
        return [base.name for base in cls.__mro__ if issubclass(base, Scenario)]

    @classmethod
    def measured(cls) -> list[str]:
        """The metrics that each episode has a value of."""
        return [name for name, metric in cls.metrics.items() if metric.ratio is None]

    @property
    def teams(self) -> dict[str, int]:
        """The size of each team that has any agents."""
        return {team: kind.size for team, kind in self.species().items() if kind.size}

    @property
    def stored(self) -> int:
        """How many agents and items a world stores, those in its delay line included."""
        stage = self.stage()
        return sum(self.teams.values()) * (stage.delay_ticks + 1) + stage.n_items

    @property
    def max_ticks(self) -> int:
        """The ticks after which an episode is cut off."""
        if self.max_cycles is not None:
            return self.max_cycles * self.action_repeat
        return max(math.ceil(self.max_time / self.dt - 1e-9), 1)

    def team(self, name: object) -> str:
        """The team that `name` spells, in any letter case."""
        return choose(f"{self.name} team", name, self.teams)

    def team_or_first(self, name: object) -> str:
        """Like `team`, but `None` stands for a task's team, or else the scenario's first."""
        if name is None and self.task:
            return self.team(self.task.team)
        return next(iter(self.teams)) if name is None else self.team(name)

    def default_rule(self, team: str) -> str:
        """The name of the rule that plays a team in the paper."""
        own = {self.task.team: self.task.rule} if self.task and self.task.rule else {}
        return {**self.players, **self._table().players, **own}.get(self.team(team), "random")

    def default_players(self, team: str) -> list[str]:
        """Who may play a team if nobody is named: a task's training opponents, or the rule."""
        if self.task and self.task.rival == self.team(team):
            return list(self.task.train_opponents)
        return [self.default_rule(team)]

    @classmethod
    def objection(cls, rule: type[Rule], team: str) -> str | None:
        """Why a rule cannot play a team here, or `None` if it can."""
        if ROLES[team] not in rule.roles:
            return f"it can {' or '.join(rule.roles)}, and that team has to {ROLES[team]}"
        if rule.needs_food and "n_food_groups" not in cls.model_fields:
            return "it fetches food, and there is none"
        return None

    def fit(self, rule: RuleLike, team: str) -> Rule:
        """A rule as it plays here: unset parameters come from the preset, or suit the arena."""
        rule, team = make_rule(rule), self.team(team)
        if objection := self.objection(type(rule), team):
            raise InputError(f"{rule.name} cannot play {team} in {self.name}: {objection}.")
        values = dict(rule.role_defaults.get(ROLES[team], {}))
        for name, factor in self.scaling(rule).items():
            about = rule.about()[name]
            values[name] = min(max(values.get(name, about.default) * factor, about.low), about.high)
        values.update(self._table().rules.get(rule.name, {}))
        scaled = self.scaling(rule).keys() - self._table().rules.get(rule.name, {}).keys()
        fitted = rule.but(**{k: v for k, v in values.items() if k not in rule.model_fields_set})
        if team == self.limited_rules and rule.decision_interval < self.action_repeat * self.dt:
            fitted = fitted.but(decision_interval=self.action_repeat * self.dt)
        return fitted.with_scaled(rule.scaled | (scaled - rule.model_fields_set))

    def search_bounds(self, rule: Rule) -> dict[str, tuple[float, float]]:
        """The range in which a tuner or a learner may set each of a rule's parameters here."""
        scaling = self.scaling(rule)
        return {
            name: (about.search[0] * scaling.get(name, 1), about.search[1] * scaling.get(name, 1))
            for name, about in rule.about().items()
            if about.search is not None
        }

    def scaling(self, rule: Rule) -> dict[str, float]:
        """The factor for each parameter with a unit, if the rule is away from its own arena."""
        if rule.home is None or rule.home.scenario in self.lineage():
            return {}
        slowest = min(kind.speed for kind in self.species().values() if kind.speed)
        return rule.scaling(self.stage().scale, slowest)

    def _table(self) -> Preset:
        return Preset("") if self.preset is None else self.presets[self.preset]
