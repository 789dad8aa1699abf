"""A comparison, which is also its JSON file."""

import itertools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from swarmchase.utils.errors import InputError, choose
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .. import displays
from ..intervals import Estimate
from ..reports import require_room
from ..scoring import bootstrap
from ..scoring.results import Checkpoint, Result, Score, Scored, outcomes_of
from .report import SECTIONS, findings, report_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_MIB = 256
RESULTS, PAGE, MARL_EVAL = "comparison.json", "comparison.html", "marl-eval/marl-eval.json"


class Comparison(BaseModel):
    """The result of `compare`. `scores` has each algorithm's `Score`.

    `references` has the reference players' results, by task. `checkpoints` has, by algorithm, task
    and run, the `steps` and the `outcomes` of each checkpoint. `budgets` has each task's steps.
    """

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-comparison"] = "swarmchase-comparison"
    version: Literal[1] = 1
    swarmchase: str
    budgets: dict[str, int] = Field(min_length=1)
    scores: dict[str, Score] = Field(min_length=1, repr=False)
    references: dict[str, dict[str, Result]] = Field(repr=False)
    checkpoints: dict[str, dict[str, list[list[Checkpoint]]]] = Field(repr=False)

    @property
    def marks(self) -> list[str]:
        """Each way in which a run broke the protocol, as a sentence."""
        return [f"{name}: {mark}" for name, score in self.scores.items() for mark in score.marks]

    @property
    def unchecked(self) -> list[str]:
        """A sentence for each run of which the protocol could not be checked."""
        return [f"{name}: {x}" for name, score in self.scores.items() for x in score.unchecked]

    @property
    def names(self) -> list[str]:
        """The algorithms, and then each reference player of all tasks, as `simple (reference)`."""
        first, *others = self.references.values()
        kinds = [kind for kind in first if all(kind in other for other in others)]
        return [*self.scores, *(f"{kind} (reference)" for kind in kinds)]

    def _name(self, name: str) -> str:
        """A reference player also goes by its bare name, unless an algorithm has that."""
        bare = {x.removesuffix(" (reference)"): x for x in reversed(self.names)}
        known = {x: x for x in self.names} | bare
        return known[choose("algorithm", name, known)]

    def _tasks(self, task: str | None) -> list[str]:
        return list(self.budgets) if task is None else [choose("task", task, self.budgets)]

    def _outcomes(self, name: str, task: str | None) -> list[np.ndarray]:
        if (name := self._name(name)) in self.scores:
            return [outcomes_of(self.scores[name].tasks[x].runs) for x in self._tasks(task)]
        kind = name.removesuffix(" (reference)")
        return [outcomes_of([self.references[x][kind]]) for x in self._tasks(task)]

    def estimate(self, name: str, task: str | None = None) -> Estimate:
        """The score of a `name` in `names`, as `score` gives it, on one `task` or over all."""
        name, tasks = self._name(name), self._tasks(task)
        found: Scored
        if name in self.scores:
            found = self.scores[name] if tasks[1:] else self.scores[name].tasks[tasks[0]]
        elif tasks[1:]:
            return bootstrap.across_runs(self._outcomes(name, task))
        else:
            found = self.references[tasks[0]][name.removesuffix(" (reference)")]
        return Estimate(found.mean, found.low, found.high)

    def improvement(self, name: str, other: str, task: str | None = None) -> Estimate:
        """The probability that a run of `name` scores above one of `other`; a tie counts half.

        It is the mean over the tasks, unless a `task` is given.
        """
        seeds = self.names.index(self._name(name)), self.names.index(self._name(other))
        return bootstrap.improvement(self._outcomes(name, task), self._outcomes(other, task), seeds)

    def profile(
        self, name: str, thresholds: Sequence[float], task: str | None = None
    ) -> list[Estimate]:
        """For each of the `thresholds`, the share of the runs of `name` that score above it.

        It is the mean over the tasks, unless a `task` is given.
        """
        return bootstrap.profile(self._outcomes(name, task), thresholds)

    def curve(self, name: str, task: str | None = None) -> dict[float, Estimate]:
        """The interquartile mean of the test scores of `name`, by the steps made on a `task`.

        Over several tasks, it is by the share of each task's budget. It has a point for each
        checkpoint of the run that ends first, and the other runs are interpolated.
        """
        if (name := self._name(name)) not in self.checkpoints:
            raise InputError(f"{name} has no curve, since not all of its runs have checkpoints.")
        tasks = self._tasks(task)
        runs = {x: self.checkpoints[name][x] for x in tasks}
        scales = {x: self.budgets[x] if tasks[1:] else 1 for x in tasks}
        places = [[point.steps / scales[x] for point in run] for x in tasks for run in runs[x]]
        start = max(own[0] for own in places)
        return {
            place: bootstrap.across_runs(
                [np.array([_at(run, place * scales[x]) for run in runs[x]]) for x in tasks]
            )
            for place in min(places, key=max)
            if place >= start
        }

    def finding(self) -> str:
        """The scores, and the probability that the highest improves on the next, in sentences."""
        return " ".join(findings(self))

    def figure(self, name: str = "scores") -> "Figure":
        """The figure with the `name` `scores`, `improvement`, `profiles` or `score-curves`."""
        sections = {section.name: section for section in report_of(self).sections}
        return sections[choose("figure", name, sections)].figure()

    def to_dict(self) -> dict[str, Any]:
        """What the JSON file holds, and the probability of `improvement` for each pair."""
        chances: dict[str, dict[str, Any]] = {name: {} for name in self.scores}
        for name, other in itertools.permutations(self.scores, 2):
            chances[name][other] = self.improvement(name, other).to_dict()
        return self.model_dump() | {"improvement": chances}

    def to_marl_eval(self) -> dict[str, Any]:
        """The algorithms' runs with every checkpoint, in the layout that marl-eval reads."""
        tasks: dict[str, Any] = {task: {} for task in self.budgets}
        for name, score in self.scores.items():
            for task, runs in score.to_marl_eval(self.checkpoints.get(name))["swarmchase"].items():
                tasks[task] |= runs
        return {"swarmchase": tasks}

    def write(self, out: PathLike, overwrite: bool = False) -> None:
        """Write what `compare` writes into the folder `out`; with `overwrite`, over older files."""
        require_free_folder(out, overwrite)
        write_text(Path(out, RESULTS), json.dumps(self.to_dict()) + "\n")
        write_text(Path(out, MARL_EVAL), json.dumps(self.to_marl_eval()) + "\n")
        report_of(self).write(out, PAGE, SECTIONS)

    def _repr_html_(self) -> str:
        return displays.of_report(report_of(self))


def _at(run: Sequence[Checkpoint], steps: float) -> np.ndarray:
    """A run's outcomes after so many steps, on the line between its nearest checkpoints."""
    place = float(np.interp(steps, [point.steps for point in run], range(len(run))))
    before, after = run[int(place)].outcomes, run[min(int(place) + 1, len(run) - 1)].outcomes
    return before + place % 1 * np.subtract(after, before)


def require_free_folder(out: PathLike, overwrite: bool) -> None:
    """Refuse a folder in which a comparison's files cannot be written, or would replace others."""
    require_room(out, (RESULTS, PAGE, MARL_EVAL), SECTIONS, overwrite)


def load_comparison(path: PathLike) -> Comparison:
    """Read the file `comparison.json` at `path`, or in that folder."""
    return read_json(Path(path, RESULTS) if Path(path).is_dir() else path, Comparison, MAX_MIB)
