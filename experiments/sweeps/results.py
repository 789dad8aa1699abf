"""The results of a sweep."""

import contextlib
import io
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from swarmchase.envs.batch.mixture import Source
from swarmchase.envs.kinds import Each
from swarmchase.envs.ranges import Range
from swarmchase.envs.scenario import Metric
from swarmchase.utils.errors import InputError, brief, choose
from swarmchase.utils.files import PathLike
from swarmchase.utils.formats import write_csv

from .. import displays
from ..intervals import Estimate, summarise
from ..wording import Wording, words
from .grid import notes_on
from .plots import plot_sweep
from .storage import Plan, read_outcomes, read_plan
from .workers import Columns, Job, Outcome


@dataclass(frozen=True, eq=False)
class Sweep:
    """The episodes of a sweep. `values[i]` has each measure in each episode of `points[i]`.

    Where episodes draw from a range or a list of players, it also has columns such as
    `drawn_prey_speed` and `drawn_prey`. By team, `sources` lists the files that the players' names
    stood for anywhere in the sweep.
    """

    scenario: str
    axes: list[str]
    metrics: Mapping[str, Metric]
    points: list[dict[str, Any]]
    values: list[Columns]
    cpu_seconds: float
    # The `upper_limits` of each point's metrics, by the point as JSON.
    limits: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    sources: Mapping[str, list[Source]] = field(default_factory=dict)

    @classmethod
    def of(cls, plan: Plan, outcomes: Mapping[Job, Outcome]) -> Self:
        """Put the finished jobs together, in the plan's order."""
        parts: dict[int, list[Columns]] = {}
        for job in sorted(outcomes):
            parts.setdefault(job.point, []).append(outcomes[job].columns)
        points, values = [plan.points[n] for n in parts], [_joined(p) for p in parts.values()]
        seconds = sum(outcome.seconds for outcome in outcomes.values())
        limits = dict(zip(map(json.dumps, plan.points), plan.upper_limits, strict=False))
        return cls(
            plan.scenario,
            plan.axes,
            plan.metrics,
            points,
            values,
            seconds,
            limits,
            plan.sources,
        )

    @property
    def notes(self) -> list[str]:
        """A sentence for each player's name that stood for several files."""
        return notes_on(self.sources)

    def axis(self, name: str) -> str:
        """The column of `points` that `name` spells. A rule's parameter may go without its team."""
        ending = [axis for axis in self.axes if axis.endswith(f".{name}")]
        is_short = len(ending) == 1 and name not in self.points[0]
        return ending[0] if is_short else choose("axis", name, self.points[0])

    def measure(self, name: str) -> str:
        """The metric that `name` spells, or another column with one number an episode."""
        numeric = [x for x in self._flat() if self.values[0][x].dtype.kind != "U"]
        return choose("metric", name, dict.fromkeys([*self.metrics, *numeric]))

    def levels(self, axis: str) -> list[Any]:
        """The values that `axis` takes, in the grid's order."""
        axis = self.axis(axis)
        return list(dict.fromkeys(point[axis] for point in self.points))

    def varied(self) -> list[str]:
        """The axes that take several values, but for the seed, which only adds episodes."""
        return [axis for axis in self.axes if axis != "seed" and len(self.levels(axis)) > 1]

    def split(self, axes: Sequence[str]) -> dict[tuple[Any, ...], Self]:
        """The part of the sweep at each combination of values that the named `axes` take."""
        names, rows = [self.axis(axis) for axis in axes], dict[tuple[Any, ...], list[int]]()
        for n, point in enumerate(self.points):
            rows.setdefault(tuple(point[name] for name in names), []).append(n)
        return {key: self._part(kept) for key, kept in rows.items()}

    def where(self, **at: Any) -> Self:
        """The part of the sweep in which the axes named in `at` have the given values."""
        wanted = {self.axis(name): value for name, value in at.items()}
        kept = [
            n
            for n, point in enumerate(self.points)
            if all(_is(point[k], wanted[k]) for k in wanted)
        ]
        if not kept:
            asked = ", ".join(f"{name}={brief(value)}" for name, value in wanted.items())
            raise InputError(f"The sweep has no point with {asked}.")
        return self._part(kept)

    def column(self, name: str, **at: Any) -> np.ndarray:
        """The measure `name` in each episode, of the points that `at` chooses as in `where`."""
        name = choose("measure", name, self.values[0])
        return np.concatenate([values[name] for values in self.where(**at).values])

    def estimate(self, metric: str, **at: Any) -> Estimate:
        """The mean of `metric`, with its 95% interval, over the points that `at` chooses.

        Points with one seed play the same episodes, and the interval counts each of them once.
        """
        metric = self.measure(metric)
        about, part = self.metrics.get(metric, Metric("")), self.where(**at)
        values = {name: part.column(name) for name in about.ratio or [metric]}
        return summarise({metric: about}, values, part._limits(), part._episodes())[metric]

    def table(self) -> Columns:
        """The tidy table by column, with a row an episode: what `pandas.DataFrame` takes."""
        header, columns = self._header(), zip(*self._rows(), strict=True)
        return {name: np.array(cells) for name, cells in zip(header, columns, strict=True)}

    def write_csv(self, path: PathLike) -> None:
        """Write the tidy table to the file at `path`."""
        write_csv(path, self._header(), self._rows())

    def to_dict(self) -> dict[str, Any]:
        """For JSON: each metric's estimate at each point, the episodes of all seeds together."""
        axes = [axis for axis in self.points[0] if axis != "seed"]
        points = [
            {
                "at": dict(zip(axes, key, strict=True)),
                "episodes": len(part.column(part._flat()[0])),
                "metrics": {name: part.estimate(name).to_dict() for name in self.metrics},
            }
            for key, part in self.split(axes).items()
        ]
        about = {"scenario": self.scenario, "axes": self.axes, "seeds": self.levels("seed")}
        return {
            **about,
            "points": points,
            "sources": self.sources,
            "notes": self.notes,
            "version": 1,
        }

    def _repr_html_(self) -> str:
        rates = frozenset(name for name, metric in self.metrics.items() if metric.is_rate)
        wording, axes = Wording.of(self.scenario)._replace(rates=rates), self.varied()
        names, parts = list(self.metrics)[:2], self.split(axes)
        rows = [
            [*key, *(wording.cell(name, part.estimate(name)) for name in names)]
            for key, part in itertools.islice(parts.items(), displays.MOST_ROWS)
        ]
        picture = io.BytesIO()
        with contextlib.suppress(InputError):  # no axis varies, or too many do
            plot_sweep(self, names[0]).savefig(picture, format="png", dpi=90)
        episodes = sum(len(next(iter(values.values()))) for values in self.values)
        return displays.table(
            " ".join([f"{self.scenario}: a sweep of {episodes:,} episodes.", *self.notes]),
            [*axes, *map(wording.heading, names)],
            rows,
            len(parts),
            "points",
            picture=picture.getvalue(),
            format="png",
            alt=f"A plot of {words(names[0])}",
        )

    def _part(self, kept: list[int]) -> Self:
        points, values = [self.points[n] for n in kept], [self.values[n] for n in kept]
        return replace(self, points=points, values=values)

    def _episodes(self) -> np.ndarray:
        """A number for the episode of each row, which is the same for one seed at all points."""
        numbers, firsts, total = [], dict[int, int](), 0
        for point, values in zip(self.points, self.values, strict=True):
            count = len(next(iter(values.values())))
            if point["seed"] not in firsts:
                firsts[point["seed"]], total = total, total + count
            numbers.append(firsts[point["seed"]] + np.arange(count))
        return np.concatenate(numbers)

    def _limits(self) -> dict[str, float]:
        """The upper limits that hold at all points."""
        each = [self.limits.get(json.dumps(point), {}) for point in self.points]
        return {name: max(one.get(name, math.inf) for one in each) for name in each[0]}

    def _flat(self) -> list[str]:
        return [name for name, column in self.values[0].items() if column.ndim == 1]

    def _header(self) -> list[str]:
        return [*self.points[0], "episode", *self._flat()]

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for point, values in zip(self.points, self.values, strict=True):
            measures = zip(*(values[name].tolist() for name in self._flat()), strict=True)
            for episode, row in enumerate(measures):
                yield (*point.values(), episode, *row)


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _is(value: Any, wanted: Any) -> bool:
    if isinstance(wanted, Each):
        return bool(value == str(wanted))
    if isinstance(wanted, list | tuple):  # a point names a range, or a list of players, in words
        is_range = len(wanted) == 2 and all(isinstance(end, Real) for end in wanted)
        return bool(value == (str(Range(*wanted)) if is_range else " or ".join(map(str, wanted))))
    if isinstance(value, float) and isinstance(wanted, int | float):
        return math.isclose(value, wanted, rel_tol=1e-12)
    return bool(value == wanted)


def load_sweep(folder: PathLike) -> Sweep:
    """The results in the `folder` of a finished sweep."""
    plan = read_plan(folder)
    outcomes, jobs = read_outcomes(folder, plan), plan.jobs()
    if len(outcomes) < len(jobs):
        raise InputError(
            f"The sweep in {folder} has finished {len(outcomes):,} of {len(jobs):,} jobs. "
            "Run it again to resume."
        )
    return Sweep.of(plan, outcomes)
