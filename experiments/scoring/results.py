"""A score, which is also its JSON file."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from swarmchase.envs.batch.mixture import Source
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from ..intervals import Estimate
from .report import fragment

MAX_MIB = 64
Interval = Annotated[Estimate, PlainSerializer(Estimate.to_dict)]


class Scored(BaseModel):
    """An outcome from 0 to 1 with its 95% interval."""

    model_config = ConfigDict(frozen=True)

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:.2f} ({self.low:.2f} to {self.high:.2f})"


class Result(Scored):
    """One player's mean outcome on a task's test, in all and against each opponent.

    `marks` says how it broke the protocol, and `unchecked` what has no record: `steps`, `opponents`
    or both. `steps` is the length of its training, and `sources` has the files that it came from.
    `outcomes` has a row of episodes for each opponent. `exploited` is the mean outcome against an
    opponent that was trained against this player.
    """

    player: str
    by_opponent: dict[str, Interval]
    marks: list[str] = []
    unchecked: list[str] = []
    sources: list[Source] = []
    steps: int | None = None
    outcomes: list[list[float]] = Field([], repr=False)
    exploited: Interval | None = None


def outcomes_of(runs: Sequence[Result]) -> np.ndarray:
    """The outcomes against all opponents, as `[run, episode]`."""
    return np.array([np.ravel(run.outcomes) for run in runs])


class Checkpoint(BaseModel):
    """The outcomes of a task's test after so many steps of training."""

    steps: int
    outcomes: list[float] = Field(min_length=1, repr=False)


class TaskScore(Scored):
    """The score on one task: that of its one run, or the interquartile mean of several.

    By team, `sources` lists the files that the runs and the test opponents came from.
    """

    team: str
    episodes: int
    by_opponent: dict[str, Interval]
    runs: list[Result]
    references: dict[str, Result]
    sources: dict[str, list[Source]] = {}


class Score(Scored):
    """The result of `score`. `mean`, `low` and `high` are over all its tasks and runs.

    `statistic` says what `mean` is. `tasks` has each task's own score; where there is only one,
    `by_opponent`, `runs`, `references` and `sources` are short for that task's.
    """

    format: Literal["swarmchase-score"] = "swarmchase-score"
    version: Literal[1] = 1
    player: str
    statistic: Literal["mean", "interquartile mean"]
    tasks: dict[str, TaskScore] = Field(min_length=1)

    @property
    def by_opponent(self) -> dict[str, Estimate]:
        """The score against each test opponent."""
        return self._only_task().by_opponent

    @property
    def runs(self) -> list[Result]:
        """The result of each training run."""
        return self._only_task().runs

    @property
    def references(self) -> dict[str, Result]:
        """The results of the reference players, from `random` to `expert`, by their names."""
        return self._only_task().references

    @property
    def sources(self) -> dict[str, list[Source]]:
        """By team, the files that the runs and the test opponents came from."""
        return self._only_task().sources

    @property
    def unchecked(self) -> list[str]:
        """A sentence for each run of which the protocol could not be checked."""
        return [
            f"On {name}, {run.player} is unchecked: {_gaps(run)}."
            for name, task in self.tasks.items()
            for run in task.runs
            if run.unchecked
        ]

    @property
    def marks(self) -> list[str]:
        """Each way in which a run broke the protocol, as a sentence."""
        runs = [(name, run) for name, task in self.tasks.items() for run in task.runs]
        return [f"On {name}, {run.player} {mark}." for name, run in runs for mark in run.marks]

    def _only_task(self) -> TaskScore:
        first, *others = self.tasks.values()
        if others:
            raise InputError("This score is of several tasks. Look one up in its `tasks`.")
        return first

    def finding(self) -> str:
        """The score in a sentence, with its place among the reference players."""
        if self.marks or self.unchecked:
            return f"{self._finding()} The score is {'marked' if self.marks else 'unchecked'}."
        return self._finding()

    def _finding(self) -> str:
        (name, task), count = next(iter(self.tasks.items())), len(self.tasks)
        runs = f", the interquartile mean of {len(task.runs)} runs" * (len(task.runs) > 1)
        if count > 1:
            each = f" with {len(task.runs)} runs each" * (len(task.runs) > 1)
            return f"{self.player} has an interquartile mean of {self} on {count} tasks{each}."
        places: dict[str, list[str]] = {"above": [], "level with": [], "below": []}
        for kind, other in task.references.items():
            is_above, is_below = self.low > other.high, self.high < other.low
            places["above" if is_above else "below" if is_below else "level with"].append(kind)
        among = "; ".join(f"{place} {', '.join(kinds)}" for place, kinds in places.items() if kinds)
        return f"{self.player} scores {self} on {name}{runs}{': ' * bool(among)}{among}."

    def to_dict(self) -> dict[str, Any]:
        """What the JSON file holds."""
        return self.model_dump()

    def to_marl_eval(
        self, checkpoints: Mapping[str, list[list[Checkpoint]]] | None = None
    ) -> dict[str, Any]:
        """The runs in the layout that marl-eval reads, with the one metric `outcome`.

        A run has one step, unless `checkpoints` has more, by task and run.
        """
        algorithm = self.player.replace(",", ";")  # marl-eval joins algorithms' names by commas
        tasks = {}
        for name, task in self.tasks.items():
            points = checkpoints[name] if checkpoints else [[]] * len(task.runs)
            runs = map(_marl_eval, task.runs, points)
            tasks[name] = {algorithm: {f"run_{n}": run for n, run in enumerate(runs)}}
        return {"swarmchase": tasks}

    def save(self, path: PathLike) -> None:
        """Write the JSON file at `path`, for `load_score`."""
        write_text(path, json.dumps(self.to_dict()) + "\n")

    def _repr_html_(self) -> str:
        return fragment(self)


def _gaps(run: Result) -> str:
    gaps = f"there is no record of its {' or '.join(run.unchecked)}"
    is_said = "steps" in run.unchecked and run.steps is not None
    return f"{gaps}, and it is said to have made {run.steps:,} steps" if is_said else gaps


def _marl_eval(run: Result, checkpoints: Sequence[Checkpoint]) -> dict[str, Any]:
    final = [(run.steps or 0, [outcome for row in run.outcomes for outcome in row])]
    points = enumerate([(x.steps, x.outcomes) for x in checkpoints] or final, 1)
    steps = {f"step_{n}": {"step_count": count, "outcome": row} for n, (count, row) in points}
    return {**steps, "absolute_metrics": {"outcome": [run.mean]}}


def load_score(path: PathLike) -> Score:
    """Read the file `score.json` at `path`."""
    return read_json(path, Score, MAX_MIB)
