"""A batch's own options, and telling them from the parameters of its scenario."""

import difflib
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from swarmchase.utils.errors import InputError, UnknownNameError, whole_number

from ..curriculum import Curriculum
from ..scenario import Scenario
from ..scenarios import ScenarioLike, make_scenario
from .team_control import PerTeam

MAX_WORLDS, MAX_THREADS = 2**22, 256


@dataclass
class BatchOptions:
    """How a scenario's worlds are run. `make_batch` explains each field."""

    n_worlds: int = 1
    seed: int | None = None
    scripted: Mapping[str, Any] | None = None
    learners: Mapping[str, int] | None = None
    action: PerTeam = "continuous"
    frame: PerTeam = "ego"
    restart: bool = True
    outlast_learners: bool = False
    threads: int = 1
    first_world: int = 0
    debug: bool | None = None
    curriculum: bool | str | Curriculum = False
    reward_scripted: bool = False
    observe_scripted: bool = False
    loads_in_state: bool = False

    def __post_init__(self) -> None:
        self.n_worlds = whole_number("n_worlds", self.n_worlds, 1, MAX_WORLDS)
        self.threads = whole_number("threads", self.threads, 1, MAX_THREADS)
        self.first_world = whole_number("first_world", self.first_world, 0, 2**62)
        if self.debug is None:
            self.debug = os.environ.get("SWARMCHASE_DEBUG", "").lower() not in ("", "0", "false")
        switches = ("restart", "outlast_learners", "debug", "reward_scripted", "observe_scripted")
        for name in (*switches, "loads_in_state"):
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} must be True or False, not {value!r:.60}.")
        if not isinstance(self.curriculum, bool | str | Curriculum):
            raise InputError(
                "curriculum must be True, False, a team or a Curriculum, "
                f"not {self.curriculum!r:.60}."
            )


OPTIONS = tuple(field.name for field in fields(BatchOptions))


def split_options(keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Keyword arguments as the fields of `BatchOptions` that are given, and all others."""
    options = {name: value for name, value in keywords.items() if name in OPTIONS}
    return options, {name: value for name, value in keywords.items() if name not in OPTIONS}


def scenario_of(
    scenario: ScenarioLike, keywords: Mapping[str, Any]
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with its parameters from among keyword arguments, and the batch's options."""
    options, settings = split_options(keywords)
    try:
        return make_scenario(scenario, **settings), options
    except UnknownNameError as error:  # the scenario cannot suggest one of the batch's options
        close = difflib.get_close_matches(error.name.lower(), OPTIONS, 1, cutoff=0.8)
        if close and error.name in settings:
            raise InputError(f"Unknown option {error.name!r}. Did you mean {close[0]!r}?") from None
        raise
