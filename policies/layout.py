"""What a policy needs of an environment."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, model_validator

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.engine.observations import engine_parts, observation_layout
from swarmchase.envs.scenario import MAX_MESSAGE
from swarmchase.utils.errors import InputError


class Layout(BaseModel):
    """The observations that a policy reads and the actions that it gives."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    scenario: str
    version: int  # of the scenario, as in `chase_v0`
    team: str
    dim: int = Field(ge=2, le=3)
    seen_mates: NonNegativeInt
    seen_opponents: NonNegativeInt
    observation: dict[str, NonNegativeInt]
    action: str = Field(pattern="^(continuous|discrete|rule:.+)$")
    # Under a rule action, the parameter that each output sets, and its range in training.
    rule_parameters: dict[str, tuple[float, float]] = {}
    frame: Literal["ego", "world"]
    period: float = Field(gt=0, le=1e12)  # the time between its decisions in training

    @classmethod
    def of(cls, batch: Batch, team: str) -> Self:
        """The layout that a batch gives one of its learning teams."""
        scenario, control = batch.scenario, batch.team_controls[team]
        return cls(
            scenario=scenario.name,
            version=scenario.version,
            team=team,
            dim=batch.dim,
            seen_mates=scenario.seen_mates,
            seen_opponents=scenario.seen_opponents,
            observation=batch.observation_layout,
            action=f"rule:{control.rule}" if control.action == "rule" else control.action,
            rule_parameters=dict(control.bounds),
            frame="ego" if control.frame == "ego" else "world",
            period=scenario.action_repeat * scenario.dt,
        )

    @property
    def message_size(self) -> int:
        """The numbers in a message that the policy hears and says."""
        return self.observation.get("mate_0.message", 0)

    @model_validator(mode="after")
    def _check_message(self) -> Self:
        if self.message_size > MAX_MESSAGE:
            raise ValueError(f"a message has at most {MAX_MESSAGE} numbers")
        return self

    def columns_in(self, scenario: Scenario) -> np.ndarray | None:
        """Those of a scenario's observations that the policy reads, unless it reads them all."""
        parts = observation_layout(scenario)
        is_read = np.repeat([name in self.observation for name in parts], list(parts.values()))
        return None if is_read.all() else np.flatnonzero(is_read)

    def check_scenario(self, scenario: Scenario, team: str) -> None:
        """Raise `InputError` unless a team of the scenario observes what this policy reads.

        The policy may ignore messages and traits.
        """
        self._require(team=team, version=scenario.version, dim=scenario.stage().dim)
        self._require(seen_mates=scenario.seen_mates, seen_opponents=scenario.seen_opponents)
        if self.message_size:
            self._require(message_size=scenario.message_size)
        parts = observation_layout(scenario)
        for name, kind in engine_parts(scenario).items():
            if kind in ("message", "trait") and name not in self.observation:
                del parts[name]
        for owner, _, name in (x.partition(".") for x in self.observation if x not in parts):
            if owner == "own" and name in scenario.about():
                raise InputError(f"The policy observes its {name}, so give that as each(...).")
        if list(self.observation.items()) != list(parts.items()):
            raise InputError(
                f"The policy reads the observations of {self.scenario}, "
                f"and those of {scenario.name} differ."
            )

    def check(self, batch: Batch, team: str) -> None:
        """Raise `InputError` unless a policy with this layout can play a team of the batch."""
        given = Layout.of(batch, team)
        self.check_scenario(batch.scenario, team)
        self._require(frame=given.frame)
        if self.action.split(":")[:2] != given.action.split(":")[:2]:
            raise InputError(f"The policy needs action={self.action}, not {given.action}.")
        if list(self.rule_parameters) != list(given.rule_parameters):
            raise InputError(
                f"The policy sets {', '.join(self.rule_parameters)}, "
                f"but here the rule takes {', '.join(given.rule_parameters)}."
            )

    def check_whole(self, batch: Batch, team: str) -> None:
        """Like `check`, for a policy that has to read all that the team observes."""
        self.check(batch, team)
        for name in (x for x in batch.observation_layout if x not in self.observation):
            raise InputError(f"The policy does not read {name}, which is observed here.")

    def _require(self, **given: Any) -> None:
        for name, found in given.items():
            if (needed := getattr(self, name)) != found:
                raise InputError(f"The policy needs {name}={needed}, but here it is {found}.")


def layout_of(player: Any) -> Layout | None:
    """The layout that a player was trained for, if it says."""
    layout = getattr(player, "layout", None)
    return layout if isinstance(layout, Layout) else None
