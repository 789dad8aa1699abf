"""What a policy needs of an environment."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt

from swarmchase.envs import Batch, Scenario
from swarmchase.envs.engine.observations import observation_layout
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

    def check_scenario(self, scenario: Scenario, team: str) -> None:
        """Raise `InputError` unless a team of the scenario observes what this policy reads."""
        self._require(team=team, version=scenario.version, dim=scenario.stage().dim)
        self._require(seen_mates=scenario.seen_mates, seen_opponents=scenario.seen_opponents)
        if list(self.observation.items()) != list(observation_layout(scenario).items()):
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

    def _require(self, **given: Any) -> None:
        for name, found in given.items():
            if (needed := getattr(self, name)) != found:
                raise InputError(f"The policy needs {name}={needed}, but here it is {found}.")


def layout_of(player: Any) -> Layout | None:
    """The layout that a player was trained for, if it says."""
    layout = getattr(player, "layout", None)
    return layout if isinstance(layout, Layout) else None
