"""Who plays in a league, who beats whom, and the mixtures that follow from that table."""

from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, Field, model_validator

from swarmchase.envs.tasks.task import RIVALS
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

RECORD = "league.json"
Team = Literal["predator", "prey"]
Share = Annotated[float, Field(ge=0, le=1)]
# Among mixtures with the same worst case, this small weight picks the best on average.
_TIE_BREAK = 1e-4


class Member(BaseModel):
    """A player in a league. One that the league trained has the name of its run's folder.

    `opponents` has the weights of those it trained against. `games` has each team's mean outcome
    against every rival that joined earlier.
    """

    name: str
    team: Team
    kind: Literal["seed", "main", "response"]
    round: int = 0
    opponents: dict[str, float] = {}
    games: dict[str, dict[Team, Share]] = {}


class RoundResult(NamedTuple):
    """One team's main player after a round. The last three are that player's own outcomes."""

    round: int
    team: str
    mean: float  # against all rivals that it could have trained against
    worst: float
    exploited: float  # against a fresh best response


class League(BaseModel):
    """A league's members, in the order in which they joined, and what it was started with."""

    format: Literal["swarmchase-league"] = "swarmchase-league"
    version: Literal[1] = 1
    setup: dict[str, Any]
    members: list[Member] = []

    @model_validator(mode="after")
    def _require_all_games(self) -> Self:
        earlier: dict[str, set[str]] = {team: set() for team in RIVALS}
        for member in self.members:
            is_whole = all(outcomes.keys() == RIVALS.keys() for outcomes in member.games.values())
            if not is_whole or member.games.keys() != earlier[RIVALS[member.team]]:
                raise ValueError(f"the games of {member.name} do not fit the other members")
            earlier[member.team].add(member.name)
        return self

    def names(self, team: str) -> list[str]:
        """The population of a `team`."""
        return [member.name for member in self.members if member.team == team]

    def main(self, team: str) -> str | None:
        """The name of a `team`'s latest main player, if it has one yet."""
        return next(reversed(self._mains(team)), None)

    def best(self, team: str) -> str | None:
        """The name of the main player of a `team` whose mean over all rivals is highest.

        Of equal ones it is the latest.
        """
        means = dict(zip(self.names(team), self.table(team).mean(axis=1), strict=True))
        return max(reversed(self._mains(team)), key=means.__getitem__, default=None)

    def _mains(self, team: str) -> list[str]:
        return [x.name for x in self.members if x.team == team and x.kind == "main"]

    def table(self, team: str) -> np.ndarray:
        """A `team`'s mean outcomes, with a row for each of its members and a column a rival."""
        own, rivals = self.names(team), self.names(RIVALS[team])
        table = np.zeros((len(own), len(rivals)))
        for member in self.members:
            for other, outcomes in member.games.items():
                row, column = (member.name, other) if member.team == team else (other, member.name)
                table[own.index(row), rivals.index(column)] = outcomes[team]  # type: ignore[index]
        return table

    def equilibrium(self, team: str) -> dict[str, float]:
        """The mixture of a `team`'s members whose worst case is best, by their names.

        The payoff is the team's outcome less its rival's. Members without a share are left out.
        """
        from scipy.optimize import linprog

        payoffs = self.table(team) - self.table(RIVALS[team]).T
        n_own, n_rivals = payoffs.shape
        # The unknowns are the shares, and then the payoff that they guarantee.
        solution = linprog(
            c=[*-_TIE_BREAK * payoffs.mean(axis=1), -1],
            A_ub=np.hstack([-payoffs.T, np.ones((n_rivals, 1))]),
            b_ub=np.zeros(n_rivals),
            A_eq=[[1] * n_own + [0]],
            b_eq=[1],
            bounds=[(0, 1)] * n_own + [(None, None)],
        )
        shares = zip(self.names(team), solution.x[:-1].round(6).tolist(), strict=True)
        return {name: share for name, share in shares if share > 0}

    def priorities(self, team: str) -> dict[str, float]:
        """The weight of each rival in the next run of a `team`'s main player.

        Half is shared evenly, and half by regret: how much better another of the team does against
        that rival. Weight on rivals that nobody beats would only undo what the player knows.
        """
        rivals, main = self.names(RIVALS[team]), self.main(team)
        weights = np.full(len(rivals), 1 / len(rivals))
        if main is not None:
            table = self.table(team)
            regrets = table.max(axis=0) - table[self.names(team).index(main)]
            weights = (weights + regrets / regrets.sum()) / 2 if regrets.any() else weights
        return dict(zip(rivals, weights.tolist(), strict=True))

    def results(self) -> list[RoundResult]:
        """How each main player did, for the rounds that are complete."""
        found = []
        for main in (member for member in self.members if member.kind == "main"):
            row = self.table(main.team)[self.names(main.team).index(main.name)]
            rivals = [member for member in self.members if member.team != main.team]
            known = row[[rival.round < main.round for rival in rivals]]
            fresh = row[[x.round == main.round and [*x.opponents] == [main.name] for x in rivals]]
            if len(fresh):
                outcomes = (float(x) for x in (known.mean(), known.min(), fresh.min()))
                found.append(RoundResult(main.round, main.team, *outcomes))
        return found

    def save(self, folder: PathLike) -> None:
        """Write `league.json` into a `folder`."""
        write_text(Path(folder, RECORD), self.model_dump_json(indent=1) + "\n")


def load_league(folder: PathLike) -> League:
    """Read the members and the table of the league in `folder`."""
    return read_json(Path(folder, RECORD), League, max_mib=64)
