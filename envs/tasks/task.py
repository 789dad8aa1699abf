"""A task: a frozen problem on which algorithms can be compared."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import cloudpickle

from swarmchase.utils.common import listed
from swarmchase.utils.errors import InputError, brief, choose, whole_number

from ..description import ROLES

Outcome = Callable[[Any, Mapping[str, float]], float]
RIVALS = {"predator": "prey", "prey": "predator"}
NEEDS = ("mates", "memory", "messages", "kinds", "tactics")


@dataclass(frozen=True, eq=False)
class Task:
    """A scenario's settings, a team that learns, and its opponents in training and in the test.

    Args:
        name: Lower-case words and a version, joined by hyphens, such as `"chase-hunt-v0"`.
        scenario: A name such as `"chase_v0"` or `"file.py:Name"`, or a `Scenario` class.
        team: The team that learns.
        steps: The budget of training, in decisions of single agents.
        settings: The scenario's parameters. A pair is a range, drawn for each episode.
        train_opponents: The names of the players from which each episode of the task's
            environments draws the other team. A flock has none.
        test_opponents: The names of other players, whom only `score` plays.
        episodes: How many episodes `score` plays against each test opponent.
        outcome: A function from an episode's scenario and metrics to a number from 0 to 1;
            by default the scenario's own `outcome` for the team.
        rule: The rule that stands for the paper; by default the scenario's own for the team.
        challenge: What makes the task hard, in a sentence.
        needs: What the task claims to need: `"mates"`, `"memory"`, `"messages"` or `"kinds"`,
            which `admit` takes away from a learner, or `"tactics"` that no simple policy has.
            A task without such a claim takes the introductory admission.
    """

    name: str
    scenario: str | type
    _: KW_ONLY
    team: str
    steps: int
    settings: Mapping[str, Any] = field(default_factory=dict)
    train_opponents: Sequence[str] = ()
    test_opponents: Sequence[str] = ()
    episodes: int = 200
    outcome: Outcome | None = None
    rule: str | None = None
    challenge: str = ""
    needs: str | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"([a-z0-9]+-)+v[0-9]+", self.name)):
            raise InputError(
                "A task's name is lower-case words and a version, as in my-hunt-v0, "
                f"not {brief(self.name)}."
            )
        if not isinstance(self.settings, Mapping):
            raise InputError(f"settings must be a dict of parameters, not {brief(self.settings)}.")
        if not (self.outcome is None or callable(self.outcome)):
            raise InputError(f"outcome must be a function, not {brief(self.outcome)}.")
        vars(self).update(
            team=choose("team", self.team, ROLES),
            steps=whole_number("steps", self.steps, 1),
            episodes=whole_number("episodes", self.episodes, 2, 100_000),
            settings=dict(self.settings),
            needs=None if self.needs is None else choose("need", self.needs, NEEDS),
            train_opponents=self._names("train_opponents"),
            test_opponents=self._names("test_opponents"),
        )
        if shared := set(self.train_opponents) & set(self.test_opponents):
            raise InputError(f"{min(shared)} cannot be both a training and a test opponent.")

    def _names(self, label: str) -> tuple[str, ...]:
        names = tuple(listed(getattr(self, label)))
        if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise InputError(f"{label} must be names of players, each once, not {brief(names)}.")
        if bool(names) != bool(self.rival):
            problem = "needs" if self.rival else "has no other team, so it takes no"
            raise InputError(f"A task for the {self.team} team {problem} {label}.")
        return names

    @property
    def rival(self) -> str | None:
        """The team of the opponents; `None` in a flock."""
        return RIVALS.get(choose("team", self.team, ROLES))

    def outcome_of(self, scenario: Any, metrics: Mapping[str, float]) -> float:
        """How well the team did in an episode with these parameters and metrics, from 0 to 1."""
        if self.outcome is None:
            return scenario.outcome(self.team, metrics)
        return self.outcome(scenario, metrics)

    def __getstate__(self) -> bytes:
        return cloudpickle.dumps(vars(self))  # the standard pickle takes no lambda

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    def __str__(self) -> str:
        return self.name
