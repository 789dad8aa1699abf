"""What the engine reads of a scenario's parameters, as records for each world."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmchase.jit.records import dtype_of
from swarmchase.physics.world import Constants, Team

from ..scenario import Scenario


def world_records(scenarios: Sequence[Scenario], largest: Scenario) -> dict[str, np.ndarray]:
    """The `parameters`, `constants` and `teams` of worlds that each play one of the scenarios."""
    kind, most = type(largest), [team.size for team in largest.species().values()]
    fields, constant_fields = list(kind.compiled_fields()), list(Constants.compiled_fields())
    parameters, constants, teams = [], [], []
    for scenario in scenarios:
        stage, species, start = scenario.stage(), scenario.species().values(), 0
        row: list[tuple[Any, ...]] = []
        for team, room in zip(species, most, strict=True):
            row.append((start, team.size, room, team.speed, team.sight))
            start += team.size
        values = {
            **stage._asdict(),
            "n_agents": start,
            "max_ticks": scenario.max_ticks,
            "per_size": 1 / stage.size,
            "per_speed": 1 / max(team.speed for team in species),
            "per_extent": 1 / stage.extent,
        }
        parameters.append([tuple([getattr(scenario, name) for name in fields])])
        constants.append([tuple([values[name] for name in constant_fields])])
        teams.append(row)
    return {
        "parameters": np.array(parameters, dtype_of(kind)),
        "constants": np.array(constants, dtype_of(Constants)),
        "teams": np.array(teams, dtype_of(Team)),
    }
