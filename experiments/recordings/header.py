"""All that a recording knows besides its rows. A file keeps it as JSON."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, PositiveInt, model_validator

from swarmchase.envs.kinds import value_of
from swarmchase.envs.scenario import MAX_MESSAGE, Scenario

MAX_EPISODES = 100_000
MAX_MIB = 512
DONES = ("terminated", "truncated")
Place = Annotated[list[float], Field(min_length=2, max_length=3)]
# From this moment on, this item of food has this holder and, unless an agent holds it, this place.
FoodEvent = tuple[NonNegativeInt, NonNegativeInt, int, Place]


class EpisodeNotes(BaseModel):
    """One episode's size, results and draws, and the scenery that a replay needs."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    moments: PositiveInt
    teams: dict[str, NonNegativeInt]  # the agents that took part
    metrics: dict[str, float]
    draws: dict[str, int | float | str]
    last_x: float  # the mean of `x` at the last moment, which ties the rows to these notes
    nest: Place
    obstacles: list[Place]
    food: list[FoodEvent]
    headings: list[Place]  # at the start, where view cones make them visible

    @property
    def rows(self) -> int:
        """How many rows the episode has."""
        return self.moments * sum(self.teams.values())

    def parameters(self, scenario: Scenario) -> dict[str, Any]:
        """The values that the episode drew from the scenario's ranges."""
        drawn = {name: float(x) for name, x in self.draws.items() if name in scenario.ranges}
        return {name: type(value_of(scenario, name))(x) for name, x in drawn.items()}


class Header(BaseModel):
    """What was played, by whom, and which columns were kept."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    format: Literal["swarmchase-recording"] = "swarmchase-recording"
    version: Literal[1, 2] = 1  # 2 has messages or kinds
    swarmchase: str  # the version that played
    scenario: str
    scenario_version: NonNegativeInt
    is_built_in: bool
    task: str | None
    settings: dict[str, Any]
    dim: Literal[2, 3]
    players: dict[str, str]
    sources: dict[str, list[dict[str, str]]] = {}  # by team, the files that players' names meant
    seed: NonNegativeInt
    frames: dict[str, str]  # of each team's actions and observations
    has_actions: bool
    has_rewards: bool
    has_dones: bool = False
    message_size: int = Field(0, ge=0, le=MAX_MESSAGE)
    observation_columns: list[str]
    episodes: list[EpisodeNotes]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for notes in self.episodes:
            places = [notes.nest, *notes.obstacles, *notes.headings, *(x[3] for x in notes.food)]
            if not notes.rows or {len(place) for place in places} != {self.dim}:
                raise ValueError("an episode has no agents, or places of another dimension")
            items = range(sum(event[0] == 0 for event in notes.food))
            if any(x[1] not in items or x[2] >= sum(notes.teams.values()) for x in notes.food):
                raise ValueError("an episode's food has an unknown item or holder")
        return self

    @property
    def message_columns(self) -> list[str]:
        """The columns of what an agent said in the step before a moment."""
        return [f"message_{n}" for n in range(self.message_size)]

    @property
    def types(self) -> dict[str, type]:
        """The name and type of each column, in order."""
        actions = [f"action_{part}" for part in (*"xyz", *self.message_columns)] * self.has_actions
        return {
            **{"episode": int, "time": float, "agent": str, "team": str},
            **dict.fromkeys(("x", "y", "z", "vx", "vy", "vz"), float),
            "alive": bool,
            **dict.fromkeys(self.message_columns, np.float32),
            **dict.fromkeys(actions + ["reward"] * self.has_rewards, np.float32),
            **dict.fromkeys(DONES * self.has_dones, bool),
            **dict.fromkeys(self.observation_columns, np.float32),
        }
