"""The test that a task must pass to enter the benchmark, and the file with its figures."""

import contextlib
import json
from collections.abc import Iterator
from statistics import fmean
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator

from swarmchase.envs import Task, make_scenario
from swarmchase.policies.players import Named
from swarmchase.policies.shipped_players import FOLDER, MAIN_NAMES
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .playing import entered, play_test
from .results import Result, Scored

ADMISSION, MAX_MIB = "admission.json", 4
ONCE_A_STEP = "tuned once a step"
# The introductory admission.
LEAST_MARGIN, CEILING = 0.1, 0.9
# That of a task with `needs`.
LEAST_LEADS = {"constant": 0.15, "tuned": 0.15, "simple": 0.15, "learned": 0.1}
LEAST_COST, LEAST_SEEDS = 0.1, 3


class Admission(BaseModel):
    """The figures that decide whether a task measures skill, all from its test.

    `references` has the reference players, `runs` each training seed, and `learner` their
    interquartile mean. For a task with `needs`, `ablated` has the same seeds without what it needs,
    and `ablated_expert` has the expert without it, if the seeds lost too little.

    For any other task, `stock_ppo` is stable-baselines3's own PPO, and `others` has every further
    built-in rule and shipped player that can play. The reference `tuned once a step` is the tuned
    rule when it decides no more often than a policy.
    """

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-admission"] = "swarmchase-admission"
    version: Literal[1, 2] = 2
    task: str
    definition: dict[str, Any]
    references: dict[str, Result]
    runs: list[Result]
    learner: Scored
    stock_ppo: Result | None = None
    others: list[Result] = []
    ablated: list[Result] = []
    ablated_expert: Result | None = None

    @model_validator(mode="after")
    def _require_all_figures(self) -> Self:
        needed = {"random", *((*LEAST_LEADS, "expert") if self.needs else ("constant", "learned"))}
        if needed - self.references.keys() or not (self.needs or self.stock_ppo):
            raise ValueError("the figures of a reference player are missing")
        if bool(self.ablated) != (self.needs not in (None, "tactics")):
            raise ValueError("the ablated runs do not fit what the task needs")
        return self

    @property
    def needs(self) -> str | None:
        """What the task claims to need."""
        return self.definition.get("needs")

    @property
    def margin(self) -> float:
        """How far `learned` lies above the best constant action."""
        return self.references["learned"].mean - self.references["constant"].mean

    @property
    def leads(self) -> dict[str, float]:
        """How far any `expert` lies above `constant`, `tuned`, `simple` and `learned`."""
        expert = self.references.get("expert")
        return {x: expert.mean - self.references[x].mean for x in LEAST_LEADS if expert}

    @property
    def cost(self) -> float | None:
        """What the loss of `needs` costs the expert if that was tried, and else the mean seed."""
        if self.ablated_expert:
            return self.references["expert"].mean - self.ablated_expert.mean
        if not self.ablated:
            return None
        return fmean(x.mean for x in self.runs) - fmean(x.mean for x in self.ablated)

    @property
    def best(self) -> Result:
        """The player with the highest score."""
        players = (*self.references.values(), *self.runs, self.stock_ppo, *self.others)
        return max(filter(None, players), key=lambda result: result.mean)

    @property
    def failures(self) -> list[str]:
        """A sentence for each criterion that the task misses."""
        return list(self._failures_of_claim() if self.needs else self._introductory_failures())

    def _failures_of_claim(self) -> Iterator[str]:
        for kind, lead in self.leads.items():
            if lead < LEAST_LEADS[kind]:
                yield f"Its expert leads {kind} by {lead:.3f}, and not by {LEAST_LEADS[kind]}."
        if self.cost is not None and self.cost < LEAST_COST:
            yield f"Doing without {self.needs} costs {self.cost:.3f}, and not {LEAST_COST}."
        if len(self.runs) < LEAST_SEEDS:
            yield f"The learner needs {LEAST_SEEDS} seeds, and has {len(self.runs)}."
        for run in self.runs:
            if run.low <= (random := self.references["random"]).high:
                yield f"With {run.player}, {run} is not clearly above random's {random}."

    def _introductory_failures(self) -> Iterator[str]:
        ppo, random = self.stock_ppo, self.references["random"]
        if self.margin < LEAST_MARGIN:
            yield f"Its network leads the best constant by only {self.margin:.3f}."
        if self.best.mean > CEILING:
            yield f"{self.best.player} scores {self.best.mean:.3f}, above {CEILING}."
        if ppo and ppo.low <= random.high:
            yield f"Stock PPO's {ppo} is not clearly above random's {random}."

    @property
    def is_admitted(self) -> bool:
        """Whether the task meets all criteria that figures can decide."""
        return not self.failures

    def save(self, path: PathLike) -> None:
        """Write the JSON file at `path`, without the single episodes."""
        write_text(path, json.dumps(_rounded(self.model_dump()), indent=1) + "\n")


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(x) for key, x in value.items() if key != "outcomes"}
    if isinstance(value, list):
        return [_rounded(x) for x in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


def load_admission(path: PathLike) -> Admission:
    """Read the file `admission.json` at `path`."""
    return read_json(path, Admission, MAX_MIB)


def shipped_admission(task: Task) -> Admission | None:
    """The admission that comes with a built-in task."""
    file = FOLDER / "tasks" / task.name / ADMISSION
    return load_admission(file) if file.is_file() else None


def once_a_step(task: Task, rule: Rule) -> Result:
    """The result of the tuned rule when it decides as often as a policy, and is not tuned anew."""
    scenario = make_scenario(task)
    slowed = rule.but(decision_interval=scenario.action_repeat * scenario.dt)
    return play_test(task, slowed, ONCE_A_STEP)


def playable(task: Task) -> dict[str, Named]:
    """Each built-in rule, and each version of the scenario's shipped players, that can play."""
    versioned = [name for name in MAIN_NAMES if "_v" in name]
    players = {}
    for name in (*RULES, *versioned):
        with contextlib.suppress(InputError):
            players[name] = entered(task, name)
    return players


def other_players(task: Task) -> list[Result]:
    """The result of each of those on the test."""
    return [play_test(task, player, name) for name, player in playable(task).items()]
