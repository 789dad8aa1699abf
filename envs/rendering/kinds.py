"""The kinds of agent in an episode, and how a picture tells them apart."""

from typing import Any, NamedTuple

import numpy as np

from ..description import Species
from ..kinds import by_agent, traits_of
from ..scenario import Scenario
from . import colours


class Kind(NamedTuple):
    """The agents of a team that have the same traits. `rows` are their rows in a `Scene`."""

    team: str
    rows: np.ndarray
    species: Species
    colour: Any  # `None` in a team without traits
    label: str  # empty if the key leaves it out


def kinds_in(episode: Scenario, largest: Scenario) -> list[Kind]:
    """Each team's kinds, in the order of their first agents.

    A team with more kinds than colours gets shades from its lowest traits to its highest, and the
    key names those two.
    """
    tables = by_agent(episode, 1, sum(largest.teams.values()))
    kinds, first, row = [], 0, 0
    for team, size in episode.teams.items():
        traits = traits_of(episode).items()
        names = [name for name, x in traits if x.first <= first < x.first + len(x.values)]
        members: dict[tuple[float, ...], list[int]] = {}
        for n in range(size):
            members.setdefault(tuple(tables[x][0, first + n] for x in names), []).append(row + n)
        palette = colours.KINDS[team]
        is_crowded = len(members) > len(palette)
        for n, values in enumerate(sorted(members) if is_crowded else members):
            own = dict(zip(names, values, strict=True))
            label = ", ".join(
                f"{name.removeprefix(f'{team}_').replace('_', ' ')} {float(f'{x:.3g}'):g}"
                for name, x in own.items()
            )
            colour: Any = palette[n % len(palette)] if names else None
            if is_crowded:
                colour = np.add(
                    palette[0], np.subtract(palette[1], palette[0]) * n / (len(members) - 1)
                )
                label *= n in (0, len(members) - 1)
            species = episode.at(own).species()[team]
            kinds.append(Kind(team, np.array(members[values]), species, colour, label))
        first, row = first + largest.teams[team], row + size
    return kinds
