"""A tournament's results, which are also its JSON file."""

import json
import math
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from swarmchase.envs.batch.mixture import Source
from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .. import displays
from ..intervals import Estimate
from ..wording import Wording
from .finding import finding

MAX_MIB = 64
_UNKNOWN = {"mean": math.nan, "low": -math.inf, "high": math.inf}


def _without_nulls(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    return {key: _UNKNOWN.get(key) if x is None else x for key, x in stored.items()}


Estimates = dict[
    str, Annotated[Estimate, BeforeValidator(_without_nulls), PlainSerializer(Estimate.to_dict)]
]


class Pairing(BaseModel):
    """One player of each team, and how they fared.

    `differences[team]` is what changes, episode by episode, when that team's player takes the place
    of its baseline against the same opponent. Its `outcome` is that team's score: more is better.
    """

    model_config = ConfigDict(frozen=True)

    players: dict[str, str]
    metrics: Estimates
    tactics: Estimates
    differences: dict[str, Estimates]

    def verdict(self, team: str) -> str:
        """`better`, `worse` or `unclear` by the interval of the outcome, or `baseline`."""
        if team not in self.differences:
            return "baseline"
        gain = self.differences[team].get("outcome", Estimate(**_UNKNOWN))
        return "better" if gain.low > 0 else "worse" if gain.high < 0 else "unclear"


class Tournament(BaseModel):
    """The outcome of `tournament`. `players` describes each, with a team's baseline first.

    `left_out` says why a standard player did not take part, and `meanings` explains each measure.
    By team, `sources` lists the files that the players' names stood for.
    """

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-tournament"] = "swarmchase-tournament"
    version: Literal[1] = 1
    scenario: str
    settings: dict[str, Any]
    episodes: int
    seed: int
    players: dict[str, dict[str, str]]
    left_out: list[str]
    meanings: dict[str, str]
    pairings: list[Pairing]
    sources: dict[str, list[Source]] = {}

    def pairing(self, **players: str) -> Pairing:
        """The pairing of these `players`, by team. A team that is not named has its baseline."""
        wanted = {team: next(iter(names)) for team, names in self.players.items()}
        for key, name in players.items():
            team = choose("team", key, self.players)
            names = self.players[team]
            wanted[team] = name if name in names else choose(team, name, names)
        for pairing in self.pairings:
            if pairing.players == wanted:
                return pairing
        raise InputError(f"The tournament has no pairing {wanted}.")

    def to_dict(self) -> dict[str, Any]:
        """What the JSON file holds."""
        return self.model_dump()

    def _repr_html_(self) -> str:
        wording, names = Wording.of(self.scenario), list(self.pairings[0].metrics)[:2]
        bases = {team: next(iter(side)) for team, side in self.players.items() if len(side) > 1}
        rows = [
            [
                *pairing.players.values(),
                *(wording.cell(name, pairing.metrics[name]) for name in names),
                *map(pairing.verdict, bases),
            ]
            for pairing in self.pairings[: displays.MOST_ROWS]
        ]
        verdicts = [f"{team} compared with {name}" for team, name in bases.items()]
        header = [*self.players, *map(wording.heading, names), *verdicts]
        caption = " ".join(finding(self, wording, names))
        return displays.table(caption, header, rows, len(self.pairings), "pairings")

    def save(self, path: PathLike) -> None:
        """Write the JSON file at `path`."""
        write_text(path, json.dumps(self.to_dict(), indent=2) + "\n")


def load_tournament(path: PathLike) -> Tournament:
    """Read the file `tournament.json` at `path`."""
    return read_json(path, Tournament, MAX_MIB)
