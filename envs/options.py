"""Telling a batch's own options from the parameters of its scenario."""

import difflib
from collections.abc import Mapping
from typing import Any

from swarmchase.physics import InputError

from .scenario import Scenario
from .scenarios import ScenarioLike, make_scenario

_OPTIONS = (
    *("n_worlds", "seed", "scripted", "learners", "action", "frame"),
    *("restart", "threads", "first_world"),
)


def scenario_of(
    scenario: ScenarioLike, options: Mapping[str, Any]
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario with its parameters from among `make_batch`'s options, and the other options."""
    others = {name: value for name, value in options.items() if name in _OPTIONS}
    settings = {name: value for name, value in options.items() if name not in _OPTIONS}
    try:
        return make_scenario(scenario, **settings), others
    except InputError as error:
        for name in settings:  # the scenario cannot suggest one of the batch's own options
            close = difflib.get_close_matches(name.lower(), _OPTIONS, 1, cutoff=0.8)
            if close and f"parameter {name!r}" in str(error):
                raise InputError(f"Unknown option {name!r}. Did you mean {close[0]!r}?") from None
        raise
