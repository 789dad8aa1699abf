"""The players that every score stands beside."""

import functools
import itertools
from typing import Any

import numpy as np

from swarmchase.envs import Task, make_scenario
from swarmchase.policies.players import shipped_player
from swarmchase.policies.shipped_players import NAMES
from swarmchase.utils.errors import InputError

from .playing import entered, matches_for, outcomes_in, play_test
from .results import Result

KINDS = ("random", "constant", "rule", "tuned", "simple", "learned", "expert")
# Every constant action plays this share of the test, and so many of the best then play all of it.
_SCREENED, _FINALISTS = 0.2, 4


class Constant:
    """A policy that gives one action, whatever it observes."""

    memory_size = 0

    def __init__(self, action: np.ndarray) -> None:
        self.action = action

    def predict(self, observation: Any, *_: Any, **__: Any) -> tuple[np.ndarray, None]:
        """The action, once for each row of observations."""
        return np.broadcast_to(self.action, (len(observation), len(self.action))), None


def constant_actions(dim: int) -> np.ndarray:
    """Rest, each axis at half strength, and at full strength 16 directions, or 26 in 3D."""
    if dim == 2:
        angles = np.arange(16) * np.pi / 8
        full = np.column_stack([np.cos(angles), np.sin(angles)])
    else:
        full = np.array([x for x in itertools.product((-1.0, 0.0, 1.0), repeat=3) if any(x)])
        full /= np.linalg.norm(full, axis=1, keepdims=True)
    return np.vstack([np.zeros(dim), np.eye(dim) / 2, -np.eye(dim) / 2, full]).round(2) + 0.0


@functools.cache
def best_constant(task: Task) -> Result:
    """The constant action, in either frame, that does best on the test itself."""
    scenario = make_scenario(task)
    actions = np.pad(constant_actions(scenario.stage().dim), [(0, 0), (0, scenario.message_size)])
    episodes, screened = max(round(_SCREENED * task.episodes), 2), []
    for frame in ("ego", "world"):
        policy = Constant(actions[0])
        with matches_for(task, policy, episodes=episodes, frame=frame) as matches:
            for policy.action in actions:
                screened.append((outcomes_in(task, matches).mean(), frame, policy.action))
    finalists = sorted(screened, key=lambda entry: -entry[0])[:_FINALISTS]
    results = [
        play_test(task, Constant(action), _name(action, frame), frame=frame)
        for _, frame, action in finalists
    ]
    return max(results, key=lambda result: result.mean)


def _name(action: np.ndarray, frame: str) -> str:
    return f"({', '.join(f'{x:g}' for x in action)}) in the {frame} frame"


@functools.cache
def played_reference(task: Task, kind: str) -> Result | None:
    """The result of one of `KINDS`; `None` for a shipped player if none fits the task."""
    if kind == "constant":
        return best_constant(task)
    scenario = make_scenario(task)
    name = scenario.default_rule(task.team) if kind == "rule" else kind
    try:
        given = shipped_player(kind, scenario, task.team) if kind in NAMES else name
        player = entered(task, given)
    except InputError:
        if kind in NAMES:
            return None
        raise
    return play_test(task, player, name)


def reference(task: Task, kind: str) -> Result | None:
    """The same as a score keeps it, without the single episodes."""
    result = played_reference(task, kind)
    return result and result.model_copy(update={"outcomes": []})
