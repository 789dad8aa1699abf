"""The test that a task must pass to enter the benchmark, and the file with its figures."""

import contextlib
import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from swarmchase.envs import Task, make_scenario
from swarmchase.policies.players import Named
from swarmchase.policies.shipped_players import FOLDER, NAMES
from swarmchase.scripted import RULES, Rule
from swarmchase.utils.errors import InputError
from swarmchase.utils.files import PathLike, write_text
from swarmchase.utils.formats import read_json

from .playing import entered, play_test
from .results import Result, Scored

LEAST_MARGIN, CEILING = 0.1, 0.9
ADMISSION, MAX_MIB = "admission.json", 4
ONCE_A_STEP = "tuned once a step"


class Admission(BaseModel):
    """The figures that decide whether a task measures skill, all from its test.

    `references` has the reference players, `runs` each training seed, `learner` their
    interquartile mean, `stock_ppo` stable-baselines3's own PPO, and `others` every further
    built-in rule and shipped player that can play. The reference `tuned once a step` is the tuned
    rule when it decides no more often than a policy.
    """

    model_config = ConfigDict(frozen=True)

    format: Literal["swarmchase-admission"] = "swarmchase-admission"
    version: Literal[1] = 1
    task: str
    definition: dict[str, Any]
    references: dict[str, Result]
    runs: list[Result]
    learner: Scored
    stock_ppo: Result
    others: list[Result]

    @property
    def margin(self) -> float:
        """How far `learned` lies above the best constant action."""
        return self.references["learned"].mean - self.references["constant"].mean

    @property
    def best(self) -> Result:
        """The player with the highest score."""
        players = (*self.references.values(), *self.runs, self.stock_ppo, *self.others)
        return max(players, key=lambda result: result.mean)

    @property
    def failures(self) -> list[str]:
        """A sentence for each criterion that the task misses."""
        ppo, random = self.stock_ppo, self.references["random"]
        failures = []
        if self.margin < LEAST_MARGIN:
            failures.append(f"Its network leads the best constant by only {self.margin:.3f}.")
        if self.best.mean > CEILING:
            failures.append(f"{self.best.player} scores {self.best.mean:.3f}, above {CEILING}.")
        if ppo.low <= random.high:
            failures.append(f"Stock PPO's {ppo} is not clearly above random's {random}.")
        return failures

    @property
    def is_admitted(self) -> bool:
        """Whether the task meets all three criteria."""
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
    versioned = [name for name in NAMES if "_v" in name]
    players = {}
    for name in (*RULES, *versioned):
        with contextlib.suppress(InputError):
            players[name] = entered(task, name)
    return players


def other_players(task: Task) -> list[Result]:
    """The result of each of those on the test."""
    return [play_test(task, player, name) for name, player in playable(task).items()]
